//! A conformal O-grid round a NACA four-digit section.
//!
//! The Kármán-Trefftz map opens the section into a near-circle. A polar grid round that, mapped
//! back, is nearly orthogonal and is finest at the two edges. Points serve as complex numbers.

use super::ring::{attach_circle, growths, o_grid};
use super::spacing::solve;
use super::{SAMPLES, check_cells, curve, require};
use crate::surface::Surface;
use crate::{Error, Mesh, Result};
use glam::{DVec2, dvec2};
use std::f64::consts::{PI, TAU};

const MID_CHORD: DVec2 = dvec2(0.5, 0.0);

/// What [`naca`] makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NacaOptions {
    /// The four digits: camber in hundredths of the chord, its place in tenths, and thickness in
    /// hundredths, up to 40.
    pub section: String,
    /// The number of cells round the section, and outward.
    pub cells: [usize; 2],
    /// The far field's radius about the middle of the chord, from 2 to 10,000 chords.
    pub radius: f64,
}

impl Default for NacaOptions {
    fn default() -> Self {
        Self { section: "0012".into(), cells: [128, 64], radius: 100.0 }
    }
}

/// Makes a 2D O-grid round a section whose chord runs from (0, 0) to a sharp trailing edge at
/// (1, 0). The patches `airfoil` and `farfield` have their curves attached.
pub fn naca(options: &NacaOptions) -> Result<Mesh> {
    let (section, [round, _], radius) = (options.section.parse()?, options.cells, options.radius);
    check_cells(options.cells, [16, 4])?;
    require((2.0..=1e4).contains(&radius), "the far field's radius must be from 2 to 10000")?;
    let map = Map::new(section);
    let (centre, size) = map.circle();
    let start = DVec2::X - centre;
    let turn = |s: f64| start.angle_to(map.open(s) - centre).rem_euclid(TAU);
    let place = |i: usize| match i {
        0 => -1.0,
        _ => solve(turn, TAU * i as f64 / round as f64, [-1.0, 1.0]),
    };
    let places: Vec<f64> = (0..round).map(place).collect();
    let arms: Vec<DVec2> = places.iter().map(|&s| map.open(s) - centre).collect();
    let last = radius / (size * map.scale());
    let point = |arm: DVec2, growth: f64| {
        // The near-circle's bumps die away outward, as they would under an exact map.
        let length = size * (arm.length() / size).powf(growth.powi(-2));
        map.close(centre + arm.normalize() * (length * growth))
    };
    let row = |growth: f64| {
        let pull = (growth - 1.0) / (last - 1.0);
        let pulled = |&arm: &DVec2| {
            let end = point(arm, last) - MID_CHORD;
            point(arm, growth) + (end.normalize() * radius - end) * pull
        };
        arms.iter().map(pulled).collect()
    };
    let wall = places.iter().map(|&s| section.point(s)).collect();
    let rows: Vec<Vec<DVec2>> =
        std::iter::once(wall).chain(growths(options.cells, last).skip(1).map(row)).collect();
    let mut mesh = o_grid(&rows, "airfoil")?;
    mesh.attach_surface("airfoil", section.outline()?)?;
    attach_circle(&mut mesh, "farfield", MID_CHORD, radius)?;
    Ok(mesh)
}

#[derive(Clone, Copy)]
struct Section {
    camber: f64,
    crest: f64,
    thickness: f64,
}

impl std::str::FromStr for Section {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let wrong = |cause| Err(Error::Argument(format!("NACA section '{name}' {cause}")));
        let digits: Option<Vec<u32>> = name.chars().map(|digit| digit.to_digit(10)).collect();
        let Some(&[camber, crest, tens, units]) = digits.as_deref() else {
            return wrong("is not four digits, such as 0012 or 2412");
        };
        if !(1..=40).contains(&(10 * tens + units)) {
            return wrong("must end in a thickness from 01 to 40");
        }
        if camber > 0 && crest == 0 {
            return wrong("has camber, so its second digit cannot be 0");
        }
        let [camber, crest, thickness] =
            [camber, 10 * crest, 10 * tens + units].map(|part| f64::from(part) / 100.0);
        Ok(Self { camber, crest, thickness })
    }
}

impl Section {
    /// The camber line's point and direction.
    fn spine(&self, x: f64) -> (DVec2, DVec2) {
        let run = if x < self.crest { self.crest } else { 1.0 - self.crest };
        let off = (x - self.crest) / run;
        let slope = -2.0 * self.camber * off / run;
        (dvec2(x, self.camber * (1.0 - off * off)), dvec2(1.0, slope).normalize())
    }

    fn outline(&self) -> Result<Surface> {
        // The camber line's curvature jumps at its crest, which leaves a slight kink on each side.
        let kink = self.crest.sqrt();
        let ends: &[f64] = if self.camber > 0.0 { &[-1.0, -kink, kink, 1.0] } else { &[-1.0, 1.0] };
        let part = |ends: &[f64]| {
            let share = |i: usize| i as f64 / SAMPLES as f64;
            let point = |i| self.point(ends[0] * (1.0 - share(i)) + ends[1] * share(i));
            curve(&(0..=SAMPLES).map(point).collect::<Vec<_>>(), false)
        };
        Surface::join(&ends.windows(2).map(part).collect::<Result<Vec<_>>>()?)
    }

    /// The outline runs anticlockwise as `s` goes from -1 to 1, at the station x = s².
    fn point(&self, s: f64) -> DVec2 {
        let x = s * s;
        if x == 1.0 {
            return DVec2::X;
        }
        // With 0.1036 for the original 0.1015, the trailing edge closes.
        let half = 0.2969 * s.abs() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
        let (middle, way) = self.spine(x);
        middle - way.perp() * (5.0 * self.thickness * half * s.signum())
    }
}

/// (ζ - 1) / (ζ + 1) = ((z - 1) / (z - focus))^(1 / power)
struct Map {
    section: Section,
    /// Halfway from the nose to its centre of curvature.
    focus: DVec2,
    power: f64,
}

fn divide(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(dvec2(b.x, -b.y)) / b.length_squared()
}

impl Map {
    fn new(section: Section) -> Self {
        let focus = section.spine(0.0).1 * (0.5 * 1.1019 * section.thickness.powi(2));
        let wedge = 2.0 * (1.21125 * section.thickness).atan();
        Self { section, focus, power: 2.0 - wedge / PI }
    }

    /// The image of a point of the outline.
    fn open(&self, s: f64) -> DVec2 {
        let z = self.section.point(s);
        let ratio = divide(z - DVec2::X, z - self.focus);
        // Camber may carry one side across the chord, where the principal angle jumps.
        let lean = -0.5 * PI * s.signum();
        let angle = lean + DVec2::from_angle(-lean).rotate(ratio).to_angle();
        let root = DVec2::from_angle(angle / self.power) * ratio.length().powf(self.power.recip());
        divide(DVec2::X + root, DVec2::X - root)
    }

    fn close(&self, zeta: DVec2) -> DVec2 {
        let root = divide(zeta - DVec2::X, zeta + DVec2::X);
        let ratio =
            DVec2::from_angle(root.to_angle() * self.power) * root.length().powf(self.power);
        divide(DVec2::X - ratio.rotate(self.focus), DVec2::X - ratio)
    }

    /// |z / ζ| far away.
    fn scale(&self) -> f64 {
        self.focus.distance(DVec2::X) / (2.0 * self.power)
    }

    /// The centre and radius of the near-circle.
    fn circle(&self) -> (DVec2, f64) {
        let points = (-256..=256).map(|i| self.open(f64::from(i) / 256.0));
        let (low, high) = points.fold((DVec2::X, DVec2::X), |(a, b), p| (a.min(p), b.max(p)));
        (low.midpoint(high), 0.25 * (high - low).element_sum())
    }
}

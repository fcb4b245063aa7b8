//! The meshes round standard bodies, against their formulas.

use crate::support::assert_sound;
use approx::{assert_abs_diff_eq, assert_relative_eq};
use polycleave::Mesh;
use polycleave::build::{self, CylinderOptions, HumpOptions, NacaOptions, WigleyOptions};

/// Asserts that a patch's surface passes through each point of a curve, for `t` from 0 to 1.
#[track_caller]
fn assert_on(mesh: &Mesh, patch: &str, size: f64, curve: impl Fn(f64) -> [f64; 3]) {
    let patch = mesh.patches().iter().position(|found| found.name() == patch).unwrap();
    for point in (0..=997).map(|i| curve(f64::from(i) / 997.0)) {
        let foot = mesh.surface_of(patch).unwrap().nearest(point).position;
        let miss = glam::DVec3::from(foot).distance(point.into());
        assert!(miss < 2e-9 * size, "{miss:e} from {point:?}");
    }
}

#[test]
fn the_hump_is_a_circular_arc() {
    let mesh = build::hump(&HumpOptions::default()).unwrap();
    assert_sound(&mesh, "hump");
    let floor = |x: f64| ((1.69 - (x - 1.5).powi(2)).max(0.0).sqrt() - 1.2).max(0.0);
    assert_on(&mesh, "lowerWall", 1.0, |t| [3.0 * t, floor(3.0 * t), 0.0]);
    let segment = 1.69 * (0.5f64 / 1.3).asin() - 0.6;
    assert_abs_diff_eq!(mesh.volume(), 3.0 - segment, epsilon = 1e-4);
}

#[test]
fn the_cylinder_lies_between_two_circles() {
    let mesh = build::cylinder(&CylinderOptions::default()).unwrap();
    assert_sound(&mesh, "cylinder");
    for (patch, r) in [("cylinder", 0.5), ("farfield", 50.0)] {
        assert_on(&mesh, patch, r, |t| [r * (7.0 * t).cos(), r * (7.0 * t).sin(), 0.0]);
    }
    let polygon = 48.0 * (std::f64::consts::TAU / 96.0).sin();
    assert_relative_eq!(
        mesh.volume(),
        polygon * (2500.0 - 0.25),
        epsilon = 0.0,
        max_relative = 1e-12
    );
}

#[test]
fn naca_sections_follow_their_formula() {
    let sections = [("0012", 0., 0.5, 0.12), ("4415", 0.04, 0.4, 0.15), ("6606", 0.06, 0.6, 0.06)];
    for (name, m, p, t) in sections {
        let mut options = NacaOptions::default();
        options.section = name.into();
        let mesh = build::naca(&options).unwrap();
        assert_sound(&mesh, name);
        for side in [-1.0, 1.0] {
            assert_on(&mesh, "airfoil", 1.0, |s| {
                let x: f64 = s * s;
                let powers = [0.2969 * s, -0.126 * x, -0.3516 * x * x, 0.2843 * x.powi(3)];
                let half = side * 5.0 * t * (powers.iter().sum::<f64>() - 0.1036 * x.powi(4));
                let (scale, start) =
                    if x < p { (m / (p * p), 0.0) } else { (m / (1. - p) / (1. - p), 1. - 2. * p) };
                let (y, angle) =
                    (scale * (start + 2. * p * x - x * x), (2. * scale * (p - x)).atan());
                [x - half * angle.sin(), y + half * angle.cos(), 0.0]
            });
        }
    }
}

#[test]
fn the_wigley_hull_has_its_shape_and_a_dual_of_the_papers_size() {
    let mesh = build::wigley(&WigleyOptions::default()).unwrap();
    assert_sound(&mesh, "wigley");
    let displaced = 1.25 - mesh.volume();
    assert_abs_diff_eq!(displaced / (2.0 / 9.0 * 0.1 * 0.0625), 1.0, epsilon = 0.02);
    let dual = build::dual(&mesh).unwrap();
    assert_sound(&dual, "its dual");
    assert_eq!(dual.cell_count(), 11_448);
    assert_on(&dual, "hull", 1.0, |t| {
        let (x, depth) = (t - 0.5, (7.0 * t).fract());
        [x, 0.05 * (1.0 - 4.0 * x * x) * (1.0 - depth * depth), -0.0625 * depth]
    });
}

#[test]
fn bad_options_are_refused() {
    for section in ["12", "00x2", "0000", "2012", "0099", "００１２"] {
        let mut options = NacaOptions::default();
        options.section = section.into();
        assert!(build::naca(&options).unwrap_err().to_string().contains(section));
    }
    for (cells, radius) in [([0, 4], 5.0), ([usize::MAX, 4], 5.0), ([16, 4], f64::NAN)] {
        let mut options = CylinderOptions::default();
        (options.cells, options.radius) = (cells, radius);
        assert!(build::cylinder(&options).is_err());
    }
}

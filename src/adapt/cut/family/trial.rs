//! Scoring one plane's cut of a cell, without changing even its copy.

use super::copy::{Corners, Made};
use crate::adapt::cut::draft::{Flat, Path, Point, Survey, chain_into_ring, edges};
use crate::adapt::cut::plane::{Crossing, LEAST_PART, Slice, measure, parallel_side};
use crate::geometry::{FaceQuality, Facet};
use glam::{DVec3, Vec3A};
use smallvec::SmallVec;

/// A face is plainly good, and is not measured, if the cosine of its non-orthogonality is above the
/// first of these, and that of its angle to the line from its cell's centre above the second.
const CLEAR: [f32; 2] = [0.55, 0.7];

/// What a plane does to a piece.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    /// It goes to the half below (0) or above (1).
    Whole(u8),
    /// Its ring is above the plane from the first of these points to the second.
    Parted([Point; 2]),
}

/// A centre and an area vector.
type Part = (Vec3A, Vec3A);

/// The outcome of the last try, in the survey's points and units.
#[derive(Default)]
pub(super) struct Trial {
    /// The new points, which are numbered on from the survey's.
    pub made: Vec<Made>,
    pub fates: Vec<Fate>,
    /// Below and above, for each piece that is parted.
    pub parts: Vec<[Part; 2]>,
    /// Faces up.
    pub wall: Path,
    pub wall_flat: Part,
    /// The centres and volumes, below and above.
    pub halves: [(Vec3A, f32); 2],
    rings: Vec<[Corners; 2]>,
    points: Vec<Vec3A>,
    slice: Slice,
    /// The edges that bound the pieces above.
    border: Vec<(Point, Point)>,
}

impl Trial {
    /// The quality of the worst face that the cut makes. None unless it gives two cells.
    pub fn run(&mut self, survey: &Survey, normal: Vec3A, snap: f64) -> Option<FaceQuality> {
        self.cut_edges(survey, normal, snap);
        self.fates.clear();
        self.parts.clear();
        self.rings.clear();
        self.border.clear();
        let (mut cones, mut counts) = ([glam::Vec4::ZERO; 2], [0; 2]);
        let mut add = |half: usize, (centre, area): Part| {
            cones[half] += centre.extend(1.0) * area.dot(centre);
            counts[half] += 1;
        };
        for (flat, ring) in survey.rings() {
            let fate = self.fate(survey.points.len(), flat, ring, normal)?;
            match fate {
                Fate::Whole(half) => add(half.into(), (flat.centre, flat.normal * flat.area)),
                Fate::Parted(_) => {
                    (0..2).for_each(|half| add(half, self.parts[self.parts.len() - 1][half]))
                }
            }
            self.fates.push(fate);
        }
        self.wall = chain_into_ring(&self.border)?;
        // A new point that the loop passes by would hang on its edge for nothing.
        let made = self.wall.iter().filter(|&&point| usize::from(point) >= survey.points.len());
        (made.count() == self.made.len()).then_some(())?;
        let (centre, area) = measure(&self.points, &self.wall);
        add(0, (centre, area));
        add(1, (centre, -area));
        self.wall_flat = (centre, area);
        self.halves = cones.map(|cone| (Vec3A::from_vec4(cone) * (0.75 / cone.w), cone.w / 3.0));
        (0..2).all(|half| counts[half] >= 4 && cones[half].w > 0.0).then(|| self.assess(survey))
    }

    fn cut_edges(&mut self, survey: &Survey, normal: Vec3A, snap: f64) {
        let heights = survey.points.iter().map(|&point| f64::from(normal.dot(point)));
        self.slice.classify(heights, &survey.edges, snap);
        self.points.clone_from(&survey.points);
        self.made.clear();
        for &(a, b) in &survey.edges {
            if self.slice.signs[usize::from(a)] * self.slice.signs[usize::from(b)] < 0 {
                let made = Made { ends: [a, b], fraction: self.slice.fraction(a, b) as f32 };
                let [a, b] = made.ends.map(|end| survey.points[usize::from(end)]);
                self.points.push(a.lerp(b, made.fraction));
                self.made.push(made);
            }
        }
    }

    /// `old` is the number of the first new point.
    #[inline]
    fn fate(&mut self, old: usize, flat: &Flat, ring: &[Point], normal: Vec3A) -> Option<Fate> {
        let at = |point: Point| self.points[usize::from(point)].as_dvec3();
        let gates = match self.slice.crossing(at, ring)? {
            Crossing::Below => return Some(Fate::Whole(0)),
            Crossing::Parallel if parallel_side(flat.normal.as_dvec3(), normal.as_dvec3()) == 0 => {
                return Some(Fate::Whole(0));
            }
            Crossing::Above | Crossing::Parallel => {
                self.add_border(ring);
                return Some(Fate::Whole(1));
            }
            Crossing::Through(gates) => gates,
        };
        let after = |at: usize| if at + 1 == ring.len() { 0 } else { at + 1 };
        let mut ends = [0; 2];
        for (end, gate) in ends.iter_mut().zip(gates) {
            let (a, b) = (ring[gate.at], ring[after(gate.at)]);
            let made = || self.made.iter().position(|made| made.ends == [a.min(b), a.max(b)]);
            *end = if gate.on_edge { (old + made()?) as Point } else { a };
        }
        let mut rings = [Corners::default(); 2];
        for (half, part) in rings.iter_mut().enumerate() {
            let (mut at, last) = (gates[1 - half].at, gates[half]);
            part.push(ends[1 - half]);
            while at != last.at {
                at = after(at);
                part.push(ring[at]);
            }
            if last.on_edge {
                part.push(ends[half]);
            }
            (part.whole()?.len() >= 3).then_some(())?;
        }
        let parts = [measure(&self.points, &rings[0]), measure(&self.points, &rings[1])];
        // A chord between snapped points may pass one that lies on the same edge.
        let least = LEAST_PART as f32 * flat.area;
        parts.iter().all(|part| part.1.dot(flat.normal) > least).then_some(())?;
        self.add_border(&rings[1]);
        self.parts.push(parts);
        self.rings.push(rings);
        Some(Fate::Parted(ends))
    }

    #[inline]
    fn add_border(&mut self, ring: &[Point]) {
        let signs = self.slice.signs.as_slice();
        let on_loop = |point: Point| signs.get(usize::from(point)).is_none_or(|&sign| sign == 0);
        for (a, b) in edges(ring).filter(|&(a, b)| on_loop(a) & on_loop(b)) {
            match self.border.iter().position(|&edge| edge == (b, a)) {
                Some(at) => drop(self.border.swap_remove(at)),
                None => self.border.push((a, b)),
            }
        }
    }

    /// Pieces that are plainly good are left to the check that follows the level.
    fn assess(&self, survey: &Survey) -> FaceQuality {
        let centres = self.halves.map(|half| half.0);
        let mut worst = self.quality(&self.wall, self.wall_flat, centres[0], Some(centres[1]));
        let mut judge = |ring: &[Point], flat: &Flat, part: Part, own: Vec3A| {
            let is_within = |line: Vec3A, cosine: f32| {
                let dot = flat.normal.dot(line);
                dot * dot.abs() > cosine * cosine * line.length_squared()
            };
            let is_square = flat.beyond.is_none_or(|far| is_within(far - own, CLEAR[0]));
            if !(is_square & is_within(part.0 - own, CLEAR[1])) {
                worst = worst.max(self.quality(ring, part, own, flat.beyond));
            }
        };
        let mut parted = self.parts.iter().zip(&self.rings);
        for ((flat, ring), fate) in survey.rings().zip(&self.fates) {
            if let Fate::Whole(half) = *fate {
                judge(
                    ring,
                    flat,
                    (flat.centre, flat.normal * flat.area),
                    centres[usize::from(half)],
                );
            } else if let Some((parts, rings)) = parted.next() {
                (0..2).for_each(|half| judge(&rings[half], flat, parts[half], centres[half]));
            }
        }
        worst
    }

    fn quality(&self, ring: &[Point], part: Part, own: Vec3A, far: Option<Vec3A>) -> FaceQuality {
        let points: SmallVec<[DVec3; 12]> =
            ring.iter().map(|&point| self.points[usize::from(point)].as_dvec3()).collect();
        let facet = Facet { centre: part.0.as_dvec3(), area: part.1.as_dvec3() };
        FaceQuality::of(&points, &facet, own.as_dvec3(), far.map(Vec3A::as_dvec3))
    }
}

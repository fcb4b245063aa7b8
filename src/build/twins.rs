//! Finding, from the geometry, the face of the other patch that matches each cyclic face.

use super::FaceList;
use super::rigid::{Screw, fitted_turn, possible_turns};
use crate::geometry::Facet;
use glam::{DAffine3, DMat3, DQuat, DVec3};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

pub(super) fn ring(list: &FaceList, face: usize) -> &[u32] {
    &list.nodes[list.starts[face] as usize..list.starts[face + 1] as usize]
}

/// Each may cost a pass over the faces. The likely ones come first.
const MOST_TURNS: usize = 256;

/// Two patches of one size.
pub(crate) struct Halves<'a> {
    pub list: &'a FaceList,
    pub starts: [usize; 2],
    pub size: usize,
}

/// For each face of the first side, its twin's place in the second, and the place in the twin's
/// ring of the image of its first node.
type Twins = Vec<(usize, usize)>;

impl Halves<'_> {
    fn ring(&self, side: usize, face: usize) -> &[u32] {
        ring(self.list, self.starts[side] + face)
    }

    fn at(&self, node: u32) -> DVec3 {
        self.list.points[node as usize]
    }

    /// The nodes of two rings of one length, each with its image.
    fn images(
        &self,
        face: usize,
        (twin, first): (usize, usize),
    ) -> impl Iterator<Item = (u32, u32)> {
        let (ring, image) = (self.ring(0, face), self.ring(1, twin));
        ring.iter()
            .enumerate()
            .map(move |(at, &node)| (node, image[(image.len() + first - at) % image.len()]))
    }

    fn nodes_in_order(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.size).flat_map(|face| self.images(face, (face, 0)))
    }

    fn sizes_agree(&self) -> bool {
        (0..self.size).all(|face| self.ring(0, face).len() == self.ring(1, face).len())
    }

    /// Whether the faces, paired in order, give each node one image.
    pub fn are_alike(&self) -> bool {
        let mut images = FxHashMap::default();
        self.sizes_agree()
            && self
                .nodes_in_order()
                .all(|(node, image)| *images.entry(node).or_insert(image) == image)
    }

    /// The pairing under which one side is the other, moved rigidly. `given` is the file's own turn,
    /// either way. If the file pairs its faces `in_order`, that is tried first.
    pub fn find_twins(&self, given: Option<DMat3>, in_order: bool) -> Option<Twins> {
        let as_they_are = || (0..self.size).map(|face| (face, 0)).collect();
        if self.size == 0
            || (0..self.size).any(|face| self.ring(0, face).len().min(self.ring(1, face).len()) < 3)
        {
            return Some(as_they_are());
        }
        let centres = self.centres();
        let slack = LazyCell::new(|| self.slack(centres));
        let holds = |turn: &DMat3| self.hold_in_order(&motion(*turn, centres), *slack);
        let mut turns = Vec::from_iter(given.into_iter().flat_map(|turn| [turn, turn.transpose()]));
        turns.push(DMat3::IDENTITY);
        // OpenFOAM's own guess, for its files.
        turns.extend(self.normal_onto_normal().filter(|_| in_order));
        if in_order && turns.iter().any(holds) {
            return Some(as_they_are());
        }
        let line = self.along_line();
        let search = |turn: &DMat3| self.search(&motion(*turn, centres), &line);
        let fitted =
            || turns.iter().copied().chain(self.fitted()).find(holds).map(|_| as_they_are());
        (turns.iter().find_map(search))
            .or_else(|| in_order.then(fitted)?)
            .or_else(|| self.likely_turns(centres).iter().take(MOST_TURNS).find_map(search))
            .or_else(fitted)
    }

    fn centres(&self) -> [DVec3; 2] {
        [0, 1].map(|side| mean((0..self.size).map(|face| self.centre(side, face))))
    }

    /// The turn that the faces imply, paired in order.
    fn fitted(&self) -> Option<DMat3> {
        let pairs = || self.nodes_in_order().map(|(node, image)| [self.at(node), self.at(image)]);
        self.sizes_agree().then(|| fitted_turn(&Vec::from_iter(pairs())))?
    }

    /// The motion between faces that are paired in order.
    pub fn screw(&self) -> Option<Screw> {
        let [from, to] = self.centres();
        Some(Screw::of(self.fitted()?, from, to))
    }

    /// Whether the least turn of one side's normal onto the other's is the right one, as OpenFOAM assumes.
    pub fn follow_normals(&self) -> bool {
        let onto = self.normal_onto_normal().zip(self.fitted());
        onto.is_some_and(|(onto, fitted)| onto.abs_diff_eq(fitted, 1e-4))
    }

    /// Where the connectivity vouches for the order, allow for points rounded to six digits.
    fn slack(&self, centres: [DVec3; 2]) -> f64 {
        let points = self.ring(0, 0).iter().map(|&node| self.at(node)).chain(centres);
        let reach = points.map(DVec3::length).fold(0.0, f64::max);
        if self.are_alike() { 1e-5 * reach } else { 0.0 }
    }

    fn hold_in_order(&self, motion: &DAffine3, slack: f64) -> bool {
        (0..self.size).all(|face| self.gap(motion, face, (face, 0)) <= self.tolerance(face) + slack)
    }

    fn centre(&self, side: usize, face: usize) -> DVec3 {
        mean(self.ring(side, face).iter().map(|&node| self.at(node)))
    }

    /// Less than the distance to any other face's nodes, unless an edge has all but collapsed.
    fn tolerance(&self, face: usize) -> f64 {
        let ring = self.ring(0, face);
        let lengths = (0..ring.len())
            .map(|at| self.at(ring[at]).distance(self.at(ring[(at + 1) % ring.len()])));
        let (shortest, longest) =
            lengths.fold((f64::MAX, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        (0.1 * shortest).max(1e-4 * longest)
    }

    /// How far the face's nodes land from their images, at most.
    fn gap(&self, motion: &DAffine3, face: usize, twin: (usize, usize)) -> f64 {
        if self.ring(0, face).len() != self.ring(1, twin.0).len() {
            return f64::INFINITY;
        }
        let gap = |(node, image)| motion.transform_point3(self.at(node)).distance(self.at(image));
        self.images(face, twin).map(gap).max_by(f64::total_cmp).map_or(f64::INFINITY, f64::abs)
    }

    /// The turn about this line, given by a point and a direction, that takes one side's centre to the other's.
    pub fn turn_about(&self, (origin, axis): (DVec3, DVec3)) -> DMat3 {
        let [from, to] =
            self.centres().map(|centre| (centre - origin).reject_from_normalized(axis));
        DMat3::from_axis_angle(axis, from.cross(to).dot(axis).atan2(from.dot(to)))
    }

    fn normal_onto_normal(&self) -> Option<DMat3> {
        let [from, to] = [0, 1].map(|side| {
            let area = |face| Facet::of(self.ring(side, face), |node| self.at(node)).area;
            (0..self.size).map(area).sum::<DVec3>().try_normalize()
        });
        Some(DMat3::from_quat(DQuat::from_rotation_arc(from?, -to?)))
    }

    /// A symmetric side fits in several ways. A sector is far likelier than a screw, and a small turn than
    /// a large one.
    fn likely_turns(&self, centres: [DVec3; 2]) -> Vec<DMat3> {
        let [from, to] = [0, 1].map(|side| {
            let mut nodes: Vec<u32> =
                (0..self.size).flat_map(|face| self.ring(side, face)).copied().collect();
            nodes.sort_unstable();
            nodes.dedup();
            Vec::from_iter(nodes.into_iter().map(|node| self.at(node) - centres[side]))
        });
        let all = self.normal_onto_normal().into_iter().chain(possible_turns(&from, &to));
        let upright = all.filter(|turn| self.list.extrusion.is_none() || turn.z_axis.z > 0.99);
        let ranked = upright.map(|turn| {
            let screw = Screw::of(turn, centres[0], centres[1]);
            let slides = screw.slide.length() > 1e-3 * centres[0].distance(centres[1]);
            ((slides, (1e3 * screw.angle).round() as i64), turn)
        });
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_by_key(|turn| turn.0);
        ranked.into_iter().map(|turn| turn.1).collect()
    }

    /// The second side's faces, by how far their centres lie along a skew line.
    fn along_line(&self) -> Vec<(f64, usize)> {
        let along = |twin| (self.centre(1, twin).dot(skew_line()), twin);
        let mut sorted: Vec<(f64, usize)> = (0..self.size).map(along).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        sorted
    }

    /// Looks for each face's image among the faces that lie as far along the line.
    fn search(&self, motion: &DAffine3, sorted: &[(f64, usize)]) -> Option<Twins> {
        let line = skew_line();
        let mut taken = vec![false; self.size];
        let find = |face: usize| {
            let (centre, tolerance) =
                (motion.transform_point3(self.centre(0, face)), self.tolerance(face));
            let along = centre.dot(line);
            let near = sorted[sorted.partition_point(|twin| twin.0 < along - tolerance)..].iter();
            let near = near.take_while(|twin| twin.0 <= along + tolerance).map(|twin| twin.1);
            let near = near
                .filter(|&twin| !taken[twin] && self.centre(1, twin).distance(centre) <= tolerance);
            let ways =
                near.flat_map(|twin| (0..self.ring(1, twin).len()).map(move |first| (twin, first)));
            let (gap, twin) = ways
                .map(|twin| (self.gap(motion, face, twin), twin))
                .min_by(|a, b| a.0.total_cmp(&b.0))?;
            taken[twin.0] = true;
            (gap <= tolerance && gap.is_finite()).then_some(twin)
        };
        (0..self.size).map(find).collect()
    }
}

fn skew_line() -> DVec3 {
    DVec3::new(1.0, std::f64::consts::E, std::f64::consts::PI).normalize()
}

fn mean(points: impl ExactSizeIterator<Item = DVec3>) -> DVec3 {
    let count = points.len() as f64;
    points.sum::<DVec3>() / count
}

/// Turns about the first centre, and carries it to the second.
fn motion(turn: DMat3, [from, to]: [DVec3; 2]) -> DAffine3 {
    DAffine3::from_mat3_translation(turn, to - turn * from)
}

//! Finding each cyclic face's twin from the geometry.

use super::FaceList;
use crate::geometry::Facet;
use glam::{DAffine3, DMat3, DQuat, DVec3};
use rustc_hash::FxHashMap;

pub(super) fn ring(list: &FaceList, face: usize) -> &[u32] {
    &list.nodes[list.starts[face] as usize..list.starts[face + 1] as usize]
}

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

    /// The pairing under which one side is the other, moved rigidly. The file's own comes first.
    pub fn find_twins(&self, axis: Option<(DVec3, DVec3)>) -> Option<Twins> {
        let in_order = || (0..self.size).map(|face| (face, 0)).collect();
        if self.size == 0
            || (0..self.size).any(|face| self.ring(0, face).len().min(self.ring(1, face).len()) < 3)
        {
            return Some(in_order());
        }
        let centres = [0, 1].map(|side| mean((0..self.size).map(|face| self.centre(side, face))));
        // Where the connectivity vouches for the order, allow for points rounded to six digits.
        let reach = self
            .ring(0, 0)
            .iter()
            .map(|&node| self.at(node))
            .chain(centres)
            .map(DVec3::length)
            .fold(0.0, f64::max);
        let slack = if self.are_alike() { 1e-5 * reach } else { 0.0 };
        let holds = |motion: &DAffine3| {
            (0..self.size)
                .all(|face| self.gap(motion, face, (face, 0)) <= self.tolerance(face) + slack)
        };
        let motions = self.motions(centres, axis);
        if motions.iter().any(holds) {
            return Some(in_order());
        }
        let found = motions.iter().find_map(|motion| self.search(motion));
        found.or_else(|| self.fitted(centres).filter(holds).map(|_| in_order()))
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

    /// The motions that OpenFOAM would try: about the given axis, none, and normal onto normal.
    fn motions(&self, centres: [DVec3; 2], axis: Option<(DVec3, DVec3)>) -> Vec<DAffine3> {
        let about = axis.map(|(origin, axis)| {
            let [from, to] = centres.map(|centre| (centre - origin).reject_from_normalized(axis));
            DQuat::from_axis_angle(axis, from.cross(to).dot(axis).atan2(from.dot(to)))
        });
        let [from, to] = [0, 1].map(|side| {
            let area = |face| Facet::of(self.ring(side, face), |node| self.at(node)).area;
            (0..self.size).map(area).sum::<DVec3>().try_normalize()
        });
        let onto = from.zip(to).map(|(from, to)| DQuat::from_rotation_arc(from, -to));
        let turns = [about, Some(DQuat::IDENTITY), onto].into_iter().flatten();
        turns.map(|turn| motion(DMat3::from_quat(turn), centres)).collect()
    }

    /// The motion that the file's own pairing implies, from two nodes that lie far apart.
    fn fitted(&self, centres: [DVec3; 2]) -> Option<DAffine3> {
        let furthest = |measure: &dyn Fn(DVec3) -> f64| {
            let arms = self
                .nodes_in_order()
                .map(|(node, image)| [self.at(node) - centres[0], self.at(image) - centres[1]]);
            arms.max_by(|a, b| measure(a[0]).total_cmp(&measure(b[0])))
        };
        let long = self.sizes_agree().then(|| furthest(&DVec3::length))??;
        let wide = furthest(&|arm| arm.cross(long[0]).length())?;
        let [from, to] = [0, 1].map(|side| {
            let (x, z) =
                (long[side].try_normalize()?, long[side].cross(wide[side]).try_normalize()?);
            Some(DMat3::from_cols(x, z.cross(x), z))
        });
        Some(motion(to? * from?.transpose(), centres))
    }

    /// Looks for each face's image among the faces whose centres lie as far along a skew line.
    fn search(&self, motion: &DAffine3) -> Option<Twins> {
        let line = DVec3::new(1.0, std::f64::consts::E, std::f64::consts::PI).normalize();
        let mut sorted: Vec<(f64, usize)> =
            (0..self.size).map(|twin| (self.centre(1, twin).dot(line), twin)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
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

fn mean(points: impl ExactSizeIterator<Item = DVec3>) -> DVec3 {
    let count = points.len() as f64;
    points.sum::<DVec3>() / count
}

/// Turns about the first centre, and carries it to the second.
fn motion(turn: DMat3, [from, to]: [DVec3; 2]) -> DAffine3 {
    DAffine3::from_mat3_translation(turn, to - turn * from)
}

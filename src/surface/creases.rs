//! The edges of a set of faces, and how sharply the faces meet at each.

use glam::DVec3;

/// An edge as one face has it, from the ring's point `at` to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    /// Its points, the lower first.
    pub ends: [u32; 2],
    pub face: u32,
    pub at: u32,
    pub forward: bool,
}

/// The sides of all rings, with those of one edge next to each other.
pub(super) fn sides<'a>(rings: impl Iterator<Item = &'a [u32]>) -> Vec<Side> {
    let mut sides = Vec::new();
    for (ring, face) in rings.zip(0..) {
        for (at, &a) in ring.iter().enumerate() {
            let b = ring[(at + 1) % ring.len()];
            sides.push(Side { ends: [a.min(b), a.max(b)], face, at: at as u32, forward: a < b });
        }
    }
    sides.sort_unstable_by_key(|side| (side.ends, side.face, side.at));
    sides
}

pub(super) fn edges(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.ends == b.ends)
}

/// The angle between two vectors, accurate when it is small.
pub(super) fn angle(a: DVec3, b: DVec3) -> f64 {
    a.cross(b).length().atan2(a.dot(b))
}

/// The angle by which the surface turns at an edge: π unless exactly two faces have it.
pub(super) fn turn(edge: &[Side], normals: &[DVec3]) -> f64 {
    let [a, b] = edge else { return std::f64::consts::PI };
    let sense = if a.forward == b.forward { -1.0 } else { 1.0 };
    angle(normals[a.face as usize], sense * normals[b.face as usize])
}

//! The standard cells and their faces.

use super::same_way;
use smallvec::SmallVec;

type Ring = SmallVec<[u32; 16]>;

/// A cell that its nodes alone describe. They come in Gmsh's order, or in its mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// A ring of three or more nodes in a plane of constant z.
    Polygon,
    /// A triangle, anticlockwise as seen from the apex, then the apex.
    Tetrahedron,
    /// A quadrilateral, anticlockwise as seen from the apex, then the apex.
    Pyramid,
    /// A triangle, anticlockwise as seen from the top, then the node above each corner.
    Prism,
    /// A quadrilateral, anticlockwise as seen from the top, then the node above each corner.
    Hexahedron,
}

impl Shape {
    pub(crate) const SOLIDS: [Self; 4] =
        [Self::Tetrahedron, Self::Pyramid, Self::Prism, Self::Hexahedron];

    /// The number of nodes; for a polygon, the least.
    pub(crate) fn corners(self) -> usize {
        match self {
            Self::Polygon => 3,
            Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Prism => 6,
            Self::Hexahedron => 8,
        }
    }

    /// A solid's faces as rings of corners, facing outward. The base comes last.
    pub(crate) fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Polygon => &[],
            Self::Tetrahedron => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
            Self::Pyramid => &[&[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4], &[0, 3, 2, 1]],
            Self::Prism => &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5], &[3, 4, 5], &[0, 2, 1]],
            Self::Hexahedron => &[
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[4, 5, 6, 7],
                &[0, 4, 7, 3],
                &[0, 1, 5, 4],
                &[0, 3, 2, 1],
            ],
        }
    }
}

/// The cell's nodes as this shape's corners, if it has exactly the shape's faces.
pub(crate) fn corners(shape: Shape, faces: &[Ring]) -> Option<Ring> {
    let pattern = shape.faces();
    if pattern.len() != faces.len() || faces.iter().any(|ring| ring.len() > 4) {
        return None;
    }
    let base = faces.iter().find(|ring| ring.len() == pattern[pattern.len() - 1].len())?;
    let mut corners = base.clone();
    corners[1..].reverse();
    for at in 0..shape.corners() - base.len() {
        let rising = |ring: &Ring| {
            let next = ring[(ring.iter().position(|&node| node == corners[at])? + 1) % ring.len()];
            (!base.contains(&next)).then_some(next)
        };
        let above = faces.iter().find_map(rising)?;
        corners.push(above);
    }
    let present = |face: &&[usize]| {
        let wanted: Ring = face.iter().map(|&corner| corners[corner]).collect();
        faces.iter().any(|ring| same_way(&wanted, ring) == Some(true))
    };
    pattern.iter().all(present).then_some(corners)
}

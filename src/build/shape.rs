//! The standard cells and their faces.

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

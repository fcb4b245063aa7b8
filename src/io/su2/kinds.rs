//! SU2's element types, which have VTK's numbers.

use crate::build::Shape;
use smallvec::{SmallVec, smallvec};

/// Each linear type's number, dimension and shape, and the places of the shape's corners. A prism
/// is the mirror image of ours.
pub(super) const LINEAR: [(u32, usize, Option<Shape>, &[usize]); 8] = [
    (1, 0, None, &[0]),
    (3, 1, None, &[0, 1]),
    (5, 2, Some(Shape::Polygon), &[0, 1, 2]),
    (9, 2, Some(Shape::Polygon), &[0, 1, 2, 3]),
    (10, 3, Some(Shape::Tetrahedron), &[0, 1, 2, 3]),
    (12, 3, Some(Shape::Hexahedron), &[0, 1, 2, 3, 4, 5, 6, 7]),
    (13, 3, Some(Shape::Prism), &[0, 2, 1, 3, 5, 4]),
    (14, 3, Some(Shape::Pyramid), &[0, 1, 2, 3, 4]),
];

/// VTK's quadratic types, their linear types and their sizes. They list their corners first.
const QUADRATIC: [(u32, u32, usize); 10] = [
    (21, 3, 3),
    (22, 5, 6),
    (23, 9, 8),
    (24, 10, 10),
    (25, 12, 20),
    (26, 13, 15),
    (27, 14, 13),
    (28, 9, 9),
    (29, 12, 27),
    (32, 13, 18),
];

pub(super) struct Kind {
    pub dimension: usize,
    pub shape: Option<Shape>,
    pub nodes: usize,
    /// Where the corners are among the nodes.
    pub corners: SmallVec<[usize; 8]>,
}

impl Kind {
    /// The finite-element solver adds 100 (degree - 1) to a type, and 10,000 (1 + the solution's).
    pub fn of(number: u32) -> Option<Self> {
        let quadratic = QUADRATIC.iter().find(|kind| kind.0 == number);
        let linear = quadratic.map_or(number % 100, |kind| kind.1);
        let &(_, dimension, shape, corners) = LINEAR.iter().find(|kind| kind.0 == linear)?;
        let (nodes, corners) = match number as usize % 10_000 / 100 + 1 {
            1 => (quadratic.map_or(corners.len(), |kind| kind.2), corners.into()),
            degree => lattice(linear, degree)?,
        };
        Some(Self { dimension, shape, nodes, corners })
    }
}

/// The size and corners of an element of degree `p`, whose nodes come row by row.
fn lattice(linear: u32, p: usize) -> Option<(usize, SmallVec<[usize; 8]>)> {
    let (triangle, square) = ((p + 1) * (p + 2) / 2, (p + 1) * (p + 1));
    let (three, four) = ([0, p, triangle - 1], [0, p, square - 1, square - 1 - p]);
    let stacked = |base: &[usize], layer: usize| {
        let top = base.iter().map(|corner| corner + p * layer);
        (layer * (p + 1), base.iter().copied().chain(top).collect())
    };
    let pointed = |base: &[usize], size| (size, base.iter().copied().chain([size - 1]).collect());
    Some(match linear {
        3 => (p + 1, smallvec![0, p]),
        5 => (triangle, three[..].into()),
        9 => (square, four[..].into()),
        10 => pointed(&three, triangle * (p + 3) / 3),
        12 => stacked(&four, square),
        13 => stacked(&three, triangle),
        14 => pointed(&four, triangle * (2 * p + 3) / 3),
        _ => return None,
    })
}

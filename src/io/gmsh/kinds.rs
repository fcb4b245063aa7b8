//! Gmsh's element types.

use crate::build::Shape;

/// A family of elements, which all list their corners first.
#[derive(Debug)]
pub(super) struct Family {
    pub dimension: usize,
    pub corners: usize,
    /// What an element becomes as a cell.
    pub shape: Option<Shape>,
    /// Each type's number, and how many nodes it has.
    types: &'static [(i32, usize)],
}

const fn family(dimension: usize, shape: Option<Shape>, types: &'static [(i32, usize)]) -> Family {
    Family { dimension, corners: types[0].1, shape, types }
}

#[rustfmt::skip]
static FAMILIES: [Family; 8] = [
    family(3, Some(Shape::Tetrahedron), &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (71, 84), (72, 120),
        (73, 165), (74, 220), (75, 286), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58), (137, 16),
    ]),
    family(3, Some(Shape::Hexahedron), &[
        (5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (94, 216), (95, 343), (96, 512), (97, 729),
        (98, 1000), (99, 32), (100, 44), (101, 56), (102, 68), (103, 80), (104, 92), (105, 104),
    ]),
    family(3, Some(Shape::Prism), &[
        (6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (107, 196), (108, 288),
        (109, 405), (110, 550), (111, 24), (112, 33), (113, 42), (114, 51), (115, 60), (116, 69),
        (117, 78),
    ]),
    family(3, Some(Shape::Pyramid), &[
        (7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (121, 140), (122, 204),
        (123, 285), (124, 385), (125, 21), (126, 29), (127, 37), (128, 45), (129, 53), (130, 61),
        (131, 69),
    ]),
    family(2, Some(Shape::Polygon), &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28), (43, 36),
        (44, 45), (45, 55), (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    family(2, Some(Shape::Polygon), &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20), (47, 49),
        (48, 64), (49, 81), (50, 100), (51, 121), (57, 24), (58, 28), (59, 32), (60, 36), (61, 40),
    ]),
    family(1, None, &[
        (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11),
    ]),
    family(0, None, &[(15, 1)]),
];

/// An element type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kind {
    pub family: &'static Family,
    pub nodes: usize,
}

impl Kind {
    pub fn of(number: i32) -> Option<Self> {
        FAMILIES.iter().find_map(|family| {
            let &(_, nodes) = family.types.iter().find(|known| known.0 == number)?;
            Some(Self { family, nodes })
        })
    }
}

//! An unstructured zone's numbered elements.

use super::tree::Node;
use crate::Result;
use crate::build::Shape;

pub(super) const BAR: i64 = 3;
pub(super) const TRI: i64 = 5;
pub(super) const QUAD: i64 = 7;
pub(super) const TETRA: i64 = 10;
pub(super) const PYRA: i64 = 12;
pub(super) const PENTA: i64 = 14;
pub(super) const HEXA: i64 = 17;
const MIXED: i64 = 20;
pub(super) const NGON: i64 = 22;
pub(super) const NFACE: i64 = 23;

/// Far above any real face or cell. Work on one costs the square of its size.
const MOST_MEMBERS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Point,
    Edge,
    Polygon,
    Solid(Shape),
    /// Its members are signed elements, not points.
    Polyhedron,
}

impl Family {
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Edge => 1,
            Self::Polygon => 2,
            Self::Solid(_) | Self::Polyhedron => 3,
        }
    }
}

/// Each family's types, each with its number of points. The first is linear.
const TYPES: [(Family, &[(i64, usize)]); 8] = [
    (Family::Point, &[(2, 1)]),
    (Family::Edge, &[(BAR, 2), (4, 3), (24, 4), (40, 5)]),
    (Family::Polygon, &[(TRI, 3), (6, 6), (25, 9), (26, 10), (41, 12), (42, 15)]),
    (Family::Polygon, &[(QUAD, 4), (8, 8), (9, 9), (27, 12), (28, 16), (43, 16), (44, 25)]),
    (
        Family::Solid(Shape::Tetrahedron),
        &[(TETRA, 4), (11, 10), (29, 16), (30, 20), (45, 22), (46, 34), (47, 35)],
    ),
    (
        Family::Solid(Shape::Pyramid),
        &[
            (PYRA, 5),
            (13, 14),
            (21, 13),
            (31, 21),
            (32, 29),
            (33, 30),
            (48, 29),
            (49, 50),
            (50, 55),
        ],
    ),
    (
        Family::Solid(Shape::Prism),
        &[
            (PENTA, 6),
            (15, 15),
            (16, 18),
            (34, 24),
            (35, 38),
            (36, 40),
            (51, 33),
            (52, 66),
            (53, 75),
        ],
    ),
    (
        Family::Solid(Shape::Hexahedron),
        &[
            (HEXA, 8),
            (18, 20),
            (19, 27),
            (37, 32),
            (38, 56),
            (39, 64),
            (54, 44),
            (55, 98),
            (56, 125),
        ],
    ),
];

/// A standard type's family, corners and points.
fn standard(code: i64) -> Option<(Family, usize, usize)> {
    TYPES.iter().find_map(|&(family, types)| {
        Some((family, types[0].1, types.iter().find(|known| known.0 == code)?.1))
    })
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub family: Family,
    /// Corners, or a polyhedron's faces, as the file numbers them.
    pub members: &'a [i64],
}

pub(super) struct Section<'a> {
    pub node: &'a Node,
    pub code: i64,
    pub first: i64,
    pub elements: Vec<Element<'a>>,
    pub high_order: usize,
}

impl<'a> Section<'a> {
    /// `version` is that of the library which wrote the file.
    pub fn read(node: &'a Node, points: usize, version: f64) -> Result<Self> {
        let mut code = node.integers()?.first().copied().unwrap_or(0);
        // NGON_n came straight after MIXED until PYRA_13 was added; version 3.0 put that after
        // PYRA_5, and 3.1 moved it to the end.
        let renumber = |code: i64| match code {
            21 if version < 2.99 => NGON,
            13 if (2.99..3.09).contains(&version) => 21,
            14..=21 if (2.99..3.09).contains(&version) => code - 1,
            _ => code,
        };
        code = renumber(code);
        let &[first @ 1..=0xffff_ffff_ffff, last] = node.needed("ElementRange")?.integers()? else {
            return Err(node.error("has an ElementRange that is not two element numbers"));
        };
        let mut section = Self { node, code, first, elements: Vec::new(), high_order: 0 };
        if last < first {
            return Ok(section);
        }
        let mut rest = node.needed("ElementConnectivity")?.integers()?;
        let offsets = node.child("ElementStartOffset").map(Node::integers).transpose()?;
        for number in first..=last {
            let fail = |cause: String| node.error(format!("element {number} {cause}"));
            let short = || fail("runs past the end of ElementConnectivity".into());
            let mut next = || rest.split_off_first().copied().ok_or_else(short);
            let (family, corners, length) = if matches!(code, NGON | NFACE) {
                let size = match offsets.map(|all| all.get(section.elements.len()..)) {
                    None => next()?,
                    Some(Some([start, end, ..])) => end.saturating_sub(*start),
                    Some(_) => return Err(fail("has no ElementStartOffset".into())),
                };
                if !(2..=MOST_MEMBERS as i64).contains(&size) {
                    return Err(fail(format!("has {size} members, not 2 to {MOST_MEMBERS}")));
                }
                let family = if size == 2 { Family::Edge } else { Family::Polygon };
                (
                    if code == NFACE { Family::Polyhedron } else { family },
                    size as usize,
                    size as usize,
                )
            } else {
                let own = if code == MIXED { renumber(next()?) } else { code };
                standard(own).ok_or_else(|| fail(format!("is of unknown type {own}")))?
            };
            let members = &rest.split_off(..length).ok_or_else(short)?[..corners];
            let absent = members.iter().find(|&&point| point < 1 || point > points as i64);
            if let Some(point) = absent.filter(|_| code != NFACE) {
                return Err(fail(format!("names point {point}, but the zone has 1 to {points}")));
            }
            section.high_order += usize::from(length > corners);
            section.elements.push(Element { family, members });
        }
        Ok(section)
    }

    pub fn numbered(&self) -> impl Iterator<Item = (i64, Element<'a>)> {
        (self.first..).zip(self.elements.iter().copied())
    }

    /// The cells on the left of each face, then those on the right.
    pub fn parents(&self) -> Option<(&'a [i64], &'a [i64])> {
        let node = self.node.child("ParentElements").or(self.node.child("ParentData"))?;
        let count = self.elements.len();
        Some(node.integers().ok()?.get(..2 * count)?.split_at(count))
    }
}

/// The element of this number, among sections in rising order.
pub(super) fn find<'a>(sections: &[Section<'a>], number: i64) -> Option<Element<'a>> {
    let section = sections[..sections.partition_point(|section| section.first <= number)].last()?;
    section.elements.get((number - section.first) as usize).copied()
}

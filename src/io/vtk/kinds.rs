//! VTK's cell types, as the builder's shapes.

use super::piece::Runs;
use crate::build::Shape;
use smallvec::{SmallVec, smallvec};

pub(super) type Nodes = SmallVec<[usize; 8]>;

/// Far above any real cell. Checking a ring costs the square of its size.
const MOST_NODES: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// A vertex, a line or nothing.
    Thin,
    /// A shape whose corners are the cell's first points, so many of them.
    Fixed(Shape, usize),
    /// A pixel or voxel, whose points run as in a lattice.
    Lattice(Shape, usize),
    Polygon,
    Strip,
    /// A prism on a polygon of so many sides.
    Prism(usize),
    Polyhedron,
}

/// What a cell becomes.
pub(super) enum Form {
    Shape(Shape, Nodes),
    Faces(Vec<Nodes>),
}

pub(super) fn is_high_order(code: u32) -> bool {
    code > 20 && code != 42
}

impl Family {
    pub fn of(code: u32) -> Option<Self> {
        Some(match code {
            0..=4 | 21 | 35 | 60 | 68 | 75 => Self::Thin,
            5 | 22 | 34 | 61 | 69 | 76 => Self::Fixed(Shape::Polygon, 3),
            6 => Self::Strip,
            7 | 36 => Self::Polygon,
            8 => Self::Lattice(Shape::Polygon, 4),
            9 | 23 | 28 | 30 | 62 | 70 | 77 => Self::Fixed(Shape::Polygon, 4),
            10 | 24 | 64 | 71 | 78 => Self::Fixed(Shape::Tetrahedron, 4),
            11 => Self::Lattice(Shape::Hexahedron, 8),
            12 | 25 | 29 | 33 | 67 | 72 | 79 => Self::Fixed(Shape::Hexahedron, 8),
            13 | 26 | 31 | 32 | 65 | 73 | 80 => Self::Fixed(Shape::Prism, 6),
            14 | 27 | 37 | 66 | 74 | 81 => Self::Fixed(Shape::Pyramid, 5),
            15 => Self::Prism(5),
            16 => Self::Prism(6),
            42 => Self::Polyhedron,
            _ => return None,
        })
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Thin => 1,
            Self::Fixed(Shape::Polygon, _) | Self::Lattice(Shape::Polygon, _) => 2,
            Self::Polygon | Self::Strip => 2,
            _ => 3,
        }
    }

    /// The cells that a list of points makes. For a polyhedron it is the stream of faces.
    pub fn forms(self, code: u32, list: &[u32]) -> Result<SmallVec<[Form; 1]>, String> {
        let nodes = |list: &[u32]| match list.len() {
            ..=MOST_NODES => Ok(list.iter().map(|&node| node as usize).collect::<Nodes>()),
            _ => Err(format!("has more than {MOST_NODES} points in a ring")),
        };
        let corners = |count: usize| {
            if list.len() < count || list.len() > count && !is_high_order(code) {
                return Err(format!("has {} points, but type {code} needs {count}", list.len()));
            }
            nodes(&list[..count])
        };
        Ok(smallvec![match self {
            Self::Thin => return Ok(SmallVec::new()),
            Self::Fixed(shape, count) => Form::Shape(shape, corners(count)?),
            Self::Lattice(shape, count) => {
                let mut corners = corners(count)?;
                corners.chunks_mut(4).for_each(|layer| layer.swap(2, 3));
                Form::Shape(shape, corners)
            }
            Self::Polygon => {
                let count = if is_high_order(code) { list.len() / 2 } else { list.len() };
                Form::Shape(Shape::Polygon, corners(count.max(3))?)
            }
            Self::Strip => {
                let triangle = |(at, t): (usize, &[u32])| {
                    let ring = if at % 2 == 0 { [t[0], t[1], t[2]] } else { [t[1], t[0], t[2]] };
                    Ok(Form::Shape(Shape::Polygon, nodes(&ring)?))
                };
                return list.windows(3).enumerate().map(triangle).collect();
            }
            Self::Prism(n) => {
                let c = corners(2 * n)?;
                let side = |i: usize| smallvec![c[i], c[(i + 1) % n], c[n + (i + 1) % n], c[n + i]];
                let caps = [c[..n].iter().rev().copied().collect(), c[n..].into()];
                Form::Faces((0..n).map(side).chain(caps).collect())
            }
            Self::Polyhedron => {
                let faces = list.split_first().and_then(|(&count, stream)| {
                    Runs::counted(stream).filter(|faces| faces.len() == count as usize)
                });
                let faces = faces.ok_or("is a polyhedron whose faces are missing or damaged")?;
                if faces.len() < 4 {
                    return Err(format!("is a polyhedron of only {} faces", faces.len()));
                }
                Form::Faces(faces.iter().map(nodes).collect::<Result<_, _>>()?)
            }
        }])
    }
}

impl Form {
    pub fn rings(&mut self) -> &mut [Nodes] {
        match self {
            Self::Shape(_, nodes) => std::slice::from_mut(nodes),
            Self::Faces(faces) => faces,
        }
    }

    /// VTK has changed which way a prism's triangles run, so neither way is a fault.
    pub fn mirror_old_prism(&mut self, points: &[[f64; 3]]) {
        let Self::Shape(Shape::Prism, nodes) = self else { return };
        let at = |corner: usize| {
            glam::DVec3::from(points.get(nodes[corner]).copied().unwrap_or_default())
        };
        let rise: glam::DVec3 = (0..3).map(|corner| at(corner + 3) - at(corner)).sum();
        if (at(1) - at(0)).cross(at(2) - at(0)).dot(rise) < 0.0 {
            nodes.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
        }
    }

    /// Removes edges of no length, and says whether there were any.
    pub fn collapse(&mut self) -> bool {
        if let Self::Shape(shape, nodes) = self
            && *shape != Shape::Polygon
        {
            if (1..nodes.len()).all(|at| !nodes[..at].contains(&nodes[at])) {
                return false;
            }
            let face = |face: &&[usize]| face.iter().map(|&corner| nodes[corner]).collect();
            *self = Self::Faces(shape.faces().iter().map(face).collect());
        }
        let mut changed = false;
        for ring in self.rings() {
            let before = ring.len();
            ring.dedup();
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            changed |= ring.len() < before;
        }
        if let Self::Faces(faces) = self
            && changed
        {
            faces.retain(|face| face.len() > 2);
        }
        changed
    }

    /// Whether too little is left to enclose anything.
    pub fn is_void(&self) -> bool {
        match self {
            Self::Shape(_, nodes) => nodes.len() < 3,
            Self::Faces(faces) => faces.len() < 4,
        }
    }
}

/// Whether faces disagree on which way is out: if they agree, every edge is run once each way, and
/// these terms cancel.
pub(super) fn is_miswound(faces: &[Nodes]) -> bool {
    let term = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|node| (node as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        a.wrapping_mul(b ^ b >> 29).wrapping_sub(b.wrapping_mul(a ^ a >> 29))
    };
    let edges = faces.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    edges.fold(0u64, |sum, (&from, &to)| sum.wrapping_add(term(from, to))) != 0
}

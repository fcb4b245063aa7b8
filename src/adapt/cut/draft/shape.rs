//! Recognising a cell's sides and corners, however its neighbours have split its faces.

use super::shell::{Path, Point, Shell, arc, edges, has_edge, place};
use crate::Mesh;
use crate::geometry::cosine;
use smallvec::{SmallVec, smallvec};

/// Sides whose normals are within 20° of each other may count as one.
const FLAT: f64 = 0.94;

/// How pieces are gathered into sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grouping {
    /// Each piece is a side.
    None,
    /// The pieces of one original face form a side.
    Origin,
    /// So do faces that lie in one plane, as on the split hexahedra that other meshers leave.
    Flat,
}

/// One side of a shape: a disc of pieces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side {
    /// The nodes round it, anticlockwise from outside.
    pub border: Path,
    /// Those of them where three or more sides meet.
    pub corners: Path,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shape {
    pub sides: SmallVec<[Side; 8]>,
    /// For each point, a bit for each side that has it.
    masks: SmallVec<[u64; 32]>,
}

impl Shape {
    /// Labels the shell's pieces with their sides. None if a side is not a disc.
    pub fn of(mesh: &Mesh, shell: &mut Shell, grouping: Grouping) -> Option<Self> {
        let mut count = label_by_origin(mesh, shell, grouping)?;
        if grouping == Grouping::Flat {
            count = merge_flat(shell, count)?;
        }
        let mut masks: SmallVec<[u64; 32]> = smallvec![0; shell.points.len()];
        for piece in &shell.pieces {
            piece.ring.iter().for_each(|&point| masks[usize::from(point)] |= 1 << piece.side);
        }
        let mut shape = Self { sides: SmallVec::new(), masks };
        for side in 0..count {
            let border = shape.border(shell, side)?;
            let corners = border.iter().copied().filter(|&point| shape.is_corner(point)).collect();
            shape.sides.push(Side { border, corners });
        }
        Some(shape)
    }

    fn is_corner(&self, point: Point) -> bool {
        self.masks[usize::from(point)].count_ones() >= 3
    }

    /// Whether a point that the cell had at first lies on a side, its border included.
    pub fn lies_on(&self, point: Point, side: u8) -> bool {
        self.masks.get(usize::from(point)).is_some_and(|mask| mask >> side & 1 == 1)
    }

    fn border(&self, shell: &Shell, side: u8) -> Option<Path> {
        let pieces: SmallVec<[&Path; 8]> = shell
            .pieces
            .iter()
            .filter(|piece| piece.side == side)
            .map(|piece| &piece.ring)
            .collect();
        if let [only] = pieces[..] {
            return Some(only.clone());
        }
        let shared = |a: Point, b: Point| {
            self.masks[usize::from(a)] & self.masks[usize::from(b)] != 1 << side
        };
        let outer = |&(a, b): &(Point, Point)| {
            shared(a, b) && !pieces.iter().any(|ring| has_edge(ring, b, a))
        };
        let outer: SmallVec<[_; 16]> =
            pieces.iter().flat_map(|ring| edges(ring)).filter(outer).collect();
        chain_into_ring(&outer)
    }

    /// The side that has `a` and then `b` as its next corner.
    pub fn side_left_of(&self, a: Point, b: Point) -> Option<u8> {
        let mut both = self.masks[usize::from(a)] & self.masks[usize::from(b)];
        while both != 0 {
            let side = both.trailing_zeros() as usize;
            if has_edge(&self.sides[side].corners, a, b) {
                return Some(side as u8);
            }
            both &= both - 1;
        }
        None
    }

    /// The nodes along the shape's edge from corner `a` to corner `b`.
    pub fn chain(&self, a: Point, b: Point) -> Option<Path> {
        let border = &self.sides[usize::from(self.side_left_of(a, b)?)].border;
        Some(arc(border, place(border, a)?, place(border, b)?))
    }

    /// The corner that follows `b` on the side to the left of the edge from `a` to `b`.
    pub fn turn_left(&self, a: Point, b: Point) -> Option<Point> {
        let corners = &self.sides[usize::from(self.side_left_of(a, b)?)].corners;
        Some(corners[(place(corners, b)? + 1) % corners.len()])
    }

    /// Whether an edge turns by over 25° at an imported node, as where a mesher has collapsed a
    /// layer: the cell has the shape's links, but not its form.
    pub fn has_bent_edge(&self, mesh: &Mesh, shell: &Shell) -> bool {
        let is_bend = |border: &Path, at: usize| {
            let [a, b, c] = [at + border.len() - 1, at, at + 1].map(|k| border[k % border.len()]);
            !self.is_corner(b)
                && mesh.is_imported(shell.nodes[usize::from(b)])
                && cosine(shell.at(b) - shell.at(a), shell.at(c) - shell.at(b)) < 0.9
        };
        let mut longer = self.sides.iter().filter(|side| side.border.len() > side.corners.len());
        longer.any(|side| (0..side.border.len()).any(|at| is_bend(&side.border, at)))
    }

    pub fn sides_with(&self, corners: usize) -> usize {
        self.sides.iter().filter(|side| side.corners.len() == corners).count()
    }
}

/// Orders directed edges into a ring. None unless they make exactly one, with no node twice.
pub(crate) fn chain_into_ring(edges: &[(Point, Point)]) -> Option<Path> {
    let (first, mut next) = *edges.first()?;
    let mut ring: Path = smallvec![first];
    while next != first && ring.len() < edges.len() {
        ring.push(next);
        next = edges.iter().find(|edge| edge.0 == next)?.1;
    }
    (next == first && ring.len() == edges.len() && ring.len() >= 3).then_some(ring)
}

fn label_by_origin(mesh: &Mesh, shell: &mut Shell, grouping: Grouping) -> Option<u8> {
    let mut origins: SmallVec<[u32; 16]> = SmallVec::new();
    for piece in &mut shell.pieces {
        let origin = mesh.faces[piece.face].origin;
        let known =
            origins.iter().position(|&o| o == origin).filter(|_| grouping != Grouping::None);
        piece.side = known.unwrap_or(origins.len()) as u8;
        if known.is_none() {
            origins.push(origin);
        }
        if origins.len() > u64::BITS as usize {
            return None;
        }
    }
    Some(origins.len() as u8)
}

/// None unless the sides come down to those of a standard shape.
fn merge_flat(shell: &mut Shell, count: u8) -> Option<u8> {
    let mut areas: SmallVec<[glam::DVec3; 32]> = smallvec![glam::DVec3::ZERO; count.into()];
    for piece in &shell.pieces {
        areas[usize::from(piece.side)] += shell.area(&piece.ring);
    }
    let mut normals: SmallVec<[glam::DVec3; 6]> = SmallVec::new();
    let mut merged: SmallVec<[u8; 32]> = SmallVec::new();
    for normal in areas.iter().map(|area| area.normalize_or_zero()) {
        let known = normals.iter().position(|other| other.dot(normal) > FLAT);
        merged.push(known.unwrap_or(normals.len()) as u8);
        normals.extend(known.is_none().then_some(normal));
        if normals.len() > 6 {
            return None;
        }
    }
    shell.pieces.iter_mut().for_each(|piece| piece.side = merged[usize::from(piece.side)]);
    (normals.len() < count.into()).then_some(normals.len() as u8)
}

//! The shell: a private copy of one cell's faces, on which a cut is tried out.

use crate::Mesh;
use crate::geometry::Facet;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use smallvec::SmallVec;

/// A node's index in a shell.
pub(crate) type Point = u16;
/// Nodes in order, along a line or round a face.
pub(crate) type Path = SmallVec<[Point; 12]>;

/// A face of the cell, or part of one.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// Always faces outward.
    pub ring: Path,
    /// The face that this is, or was cut from.
    pub face: FaceId,
    /// Which of the shape's sides it lies in.
    pub side: u8,
}

/// An edit of the shell, kept so that it can be repeated on the mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    /// A new point on an edge of a piece.
    Edge { piece: u16, from: Point, to: Point, fraction: f64 },
    /// A piece cut from `p` to `q`. The new piece is the one that has `witness`.
    Chord { piece: u16, p: Point, q: Point, witness: Point },
    /// A new point inside the cell.
    Inner,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shell {
    pub points: Vec<DVec3>,
    /// The mesh's nodes for the first points; the rest are new.
    pub nodes: Vec<NodeId>,
    pub pieces: Vec<Piece>,
    pub edits: Vec<Edit>,
    /// An open-addressed table from nodes to their points.
    lookup: Vec<Point>,
}

/// Each edge of a ring, from the last node round to it again.
#[inline]
pub(crate) fn edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> + Clone {
    ring.iter()
        .scan(ring[ring.len() - 1], |last, &next| Some((std::mem::replace(last, next), next)))
}

/// Replaces the list by each edge of a closed surface once, from its lower point to its higher.
#[inline]
pub(super) fn list_edges<'a>(
    rings: impl Iterator<Item = &'a [Point]>,
    corners: usize,
    list: &mut Vec<(Point, Point)>,
) {
    list.resize(corners, (0, 0));
    let mut count = 0;
    for ring in rings {
        // No branch, as half of them run the other way.
        for (a, b) in edges(ring) {
            list[count] = (a, b);
            count += usize::from(a < b);
        }
    }
    list.truncate(count);
}

/// The nodes of a ring from place `from` forward to place `to`, both included.
pub(crate) fn arc(ring: &[Point], from: usize, to: usize) -> Path {
    if from <= to {
        Path::from_slice(&ring[from..=to])
    } else {
        ring[from..].iter().chain(&ring[..=to]).copied().collect()
    }
}

#[inline]
pub(crate) fn place(ring: &[Point], point: Point) -> Option<usize> {
    ring.iter().position(|&p| p == point)
}

#[inline]
pub(crate) fn has_edge(ring: &[Point], from: Point, to: Point) -> bool {
    place(ring, from).is_some_and(|at| ring[if at + 1 == ring.len() { 0 } else { at + 1 }] == to)
}

impl Shell {
    /// The most nodes that the faces of a cell may list between them, for indices to fit.
    pub const MOST_CORNERS: usize = 30_000;

    pub fn load(&mut self, mesh: &Mesh, cell: CellId, corners: usize) {
        self.points.clear();
        self.nodes.clear();
        self.pieces.clear();
        self.edits.clear();
        self.lookup.clear();
        self.lookup.resize((2 * corners).next_power_of_two(), Point::MAX);
        for &face in mesh.cells[cell].faces() {
            let record = &mesh.faces[face];
            let mut ring = Path::from_elem(0, record.ring.len());
            for (point, &node) in ring.iter_mut().zip(&record.ring) {
                let slot = self.slot(node);
                if self.lookup[slot] == Point::MAX {
                    self.lookup[slot] = self.nodes.len() as Point;
                    self.nodes.push(node);
                }
                *point = self.lookup[slot];
            }
            if record.owner != cell {
                ring[1..].reverse();
            }
            self.pieces.push(Piece { ring, face, side: 0 });
        }
        self.points.extend(self.nodes.iter().map(|&node| mesh.at(node)));
    }

    #[inline]
    fn slot(&self, node: NodeId) -> usize {
        let mask = self.lookup.len() - 1;
        let mut slot = (node.0.wrapping_mul(0x9E37_79B9) >> 16) as usize & mask;
        while self.nodes.get(usize::from(self.lookup[slot])).is_some_and(|&other| other != node) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Replaces the list by each edge once.
    pub fn list_edges(&self, list: &mut Vec<(Point, Point)>) {
        let rings = self.pieces.iter().map(|piece| &piece.ring[..]);
        list_edges(rings.clone(), rings.map(<[_]>::len).sum(), list);
    }

    pub fn point_of(&self, node: NodeId) -> Option<Point> {
        Some(self.lookup[self.slot(node)]).filter(|&point| point != Point::MAX)
    }

    #[inline]
    pub fn at(&self, point: Point) -> DVec3 {
        self.points[usize::from(point)]
    }

    #[inline]
    pub fn facet(&self, ring: &[Point]) -> Facet {
        Facet::of(ring, |point| self.at(point))
    }

    /// The area vector of a ring, more cheaply than its whole facet.
    pub fn area(&self, ring: &[Point]) -> DVec3 {
        let origin = self.at(ring[0]);
        let triangle =
            |pair: &[Point]| (self.at(pair[0]) - origin).cross(self.at(pair[1]) - origin);
        0.5 * ring[1..].windows(2).map(triangle).sum::<DVec3>()
    }

    pub fn length(&self, path: &[Point]) -> f64 {
        path.windows(2).map(|pair| self.at(pair[0]).distance(self.at(pair[1]))).sum()
    }

    fn add(&mut self, position: DVec3, edit: Edit) -> Point {
        self.points.push(position);
        self.edits.push(edit);
        (self.points.len() - 1) as Point
    }

    pub fn add_inner(&mut self, position: DVec3) -> Point {
        self.add(position, Edit::Inner)
    }

    /// Puts a point on an edge, in both pieces that have it.
    pub fn split_edge(&mut self, from: Point, to: Point, fraction: f64) -> Option<Point> {
        let find = |a, b| self.pieces.iter().position(|piece| has_edge(&piece.ring, a, b));
        let (left, right) = (find(from, to)?, find(to, from)?);
        let position = self.at(from).lerp(self.at(to), fraction);
        let point = self.add(position, Edit::Edge { piece: left as u16, from, to, fraction });
        for (piece, before) in [(left, from), (right, to)] {
            let ring = &mut self.pieces[piece].ring;
            ring.insert(place(ring, before)? + 1, point);
        }
        Some(point)
    }

    /// Cuts a piece between two places in its ring. The new piece, which comes last, is the arc
    /// from the first of them forward to the second.
    pub fn split_piece(&mut self, piece: usize, from: usize, to: usize) -> Option<()> {
        let old = &mut self.pieces[piece];
        let (kept, ring) = (arc(&old.ring, to, from), arc(&old.ring, from, to));
        if kept.len() < 3 || ring.len() < 3 {
            return None;
        }
        self.edits.push(Edit::Chord {
            piece: piece as u16,
            p: ring[0],
            q: kept[0],
            witness: ring[1],
        });
        old.ring = kept;
        let new = Piece { ring, face: old.face, side: old.side };
        self.pieces.push(new);
        Some(())
    }

    /// The place in a path before the point `fraction` of the way along, and that point's share of
    /// the next edge. A node that is near there is taken instead, so that both cells on a face agree.
    pub fn locate(&self, path: &[Point], fraction: f64) -> (usize, f64) {
        if path.len() <= 2 {
            return (0, fraction);
        }
        let total = self.length(path);
        let (mut start, mut on_edge, mut on_node) = (0.0, (0, fraction), None);
        let mut reach = 0.45 * fraction.min(1.0 - fraction);
        for at in 0..path.len() - 1 {
            let share = self.length(&path[at..at + 2]) / total;
            if at > 0 && (start - fraction).abs() < reach {
                (reach, on_node) = ((start - fraction).abs(), Some((at, 0.0)));
            }
            if start <= fraction {
                on_edge = (at, (fraction - start) / share);
            }
            start += share;
        }
        on_node.unwrap_or(on_edge)
    }

    /// Finds or makes the point `fraction` of the way along a path, and returns its place in it.
    pub fn point_along(&mut self, path: &mut Path, fraction: f64) -> Option<usize> {
        let (at, share) = self.locate(path, fraction);
        if share == 0.0 {
            return Some(at);
        }
        let point = self.split_edge(path[at], *path.get(at + 1)?, share)?;
        path.insert(at + 1, point);
        Some(at + 1)
    }
}

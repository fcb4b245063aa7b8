//! The half-edge mesh's records, and the walks over them.

use crate::{Error, Patch, Result};
use std::iter::successors;

/// In a link, a removed record; in the place of a patch, a polygon.
pub(super) const NONE: u32 = u32::MAX;

/// A vertex of a [`HalfEdgeMesh`]. It keeps its number until it is removed or the mesh compacted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(pub(super) u32);

/// One direction of an edge of a [`HalfEdgeMesh`]. Edits reuse the numbers of those they touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HalfEdge(pub(super) u32);

impl Vertex {
    /// Its number, for arrays of one's own. A compact mesh leaves no gaps.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl HalfEdge {
    /// Its number, for arrays of one's own. A compact mesh leaves no gaps.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Record {
    pub destination: Vertex,
    pub twin: HalfEdge,
    pub next: HalfEdge,
    /// The patch on the left.
    pub patch: u32,
}

impl Record {
    pub const FREE: Self =
        Self { destination: Vertex(NONE), twin: HalfEdge(NONE), next: HalfEdge(NONE), patch: NONE };
}

/// A mesh of any polygons in the plane, at 20 bytes a vertex and 16 a half-edge.
///
/// A half-edge knows its destination, its twin and the next one about its origin. Polygons are not
/// stored: they are what the half-edges enclose.
///
/// ```text
///        \ next(e)
///         \      polygon(e)
///   origin o ------ e ------> o destination
///            <-- twin(e) ----
/// ```
///
/// Queries take constant time for each item that they give, and may panic on a handle that is not
/// in the mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct HalfEdgeMesh {
    pub(super) points: Vec<[f64; 2]>,
    /// A half-edge out of each vertex.
    pub(super) firsts: Vec<HalfEdge>,
    pub(super) records: Vec<Record>,
    pub(super) patches: Vec<Patch>,
    pub(super) free_vertices: Vec<Vertex>,
    pub(super) free_records: Vec<HalfEdge>,
    /// Where the last edit was, and so where the next search starts.
    pub(super) recent: Vertex,
}

impl HalfEdgeMesh {
    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.points.len() - self.free_vertices.len()
    }

    /// The number of edges, each of which is two half-edges.
    pub fn edge_count(&self) -> usize {
        (self.records.len() - self.free_records.len()) / 2
    }

    /// The parts of the boundary.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The vertices, by number.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        (0..self.points.len() as u32).map(Vertex).filter(|&vertex| self.contains(vertex))
    }

    /// The half-edges, by number.
    pub fn half_edges(&self) -> impl Iterator<Item = HalfEdge> {
        (0..self.records.len() as u32).map(HalfEdge).filter(|&edge| self.holds(edge))
    }

    /// The vertex with this [number](Vertex::index).
    ///
    /// # Errors
    /// If there is none, as after it has been removed.
    pub fn vertex(&self, index: usize) -> Result<Vertex> {
        let found = u32::try_from(index).ok().map(Vertex).filter(|&vertex| self.contains(vertex));
        found.ok_or_else(|| Error::Argument(format!("there is no vertex {index}")))
    }

    /// The half-edge with this [number](HalfEdge::index).
    ///
    /// # Errors
    /// If there is none.
    pub fn half_edge(&self, index: usize) -> Result<HalfEdge> {
        let found = u32::try_from(index).ok().map(HalfEdge).filter(|&edge| self.holds(edge));
        found.ok_or_else(|| Error::Argument(format!("there is no half-edge {index}")))
    }

    /// The first half of each edge.
    pub fn edges(&self) -> impl Iterator<Item = HalfEdge> {
        self.half_edges().filter(|&edge| edge < self.twin(edge))
    }

    /// The corners of each polygon, anticlockwise.
    pub fn polygons(&self) -> impl Iterator<Item = Vec<Vertex>> {
        self.faces().map(|edge| self.polygon(edge))
    }

    /// Whether the vertex is in the mesh.
    pub fn contains(&self, vertex: Vertex) -> bool {
        self.firsts.get(vertex.index()).is_some_and(|first| first.0 != NONE)
    }

    /// Where a vertex is.
    #[inline]
    pub fn position(&self, vertex: Vertex) -> [f64; 2] {
        self.points[vertex.index()]
    }

    /// The half-edges out of a vertex, anticlockwise.
    #[inline]
    pub fn outgoing(&self, vertex: Vertex) -> impl Iterator<Item = HalfEdge> {
        let first = self.firsts[vertex.index()];
        successors(Some(first), move |&edge| Some(self.next(edge)).filter(|&next| next != first))
    }

    /// The vertex that a half-edge leaves.
    #[inline]
    pub fn origin(&self, edge: HalfEdge) -> Vertex {
        self.destination(self.twin(edge))
    }

    /// The vertex that a half-edge points to.
    #[inline]
    pub fn destination(&self, edge: HalfEdge) -> Vertex {
        self.records[edge.index()].destination
    }

    /// The other half of its edge.
    #[inline]
    pub fn twin(&self, edge: HalfEdge) -> HalfEdge {
        self.records[edge.index()].twin
    }

    /// The next half-edge out of its origin, anticlockwise.
    #[inline]
    pub fn next(&self, edge: HalfEdge) -> HalfEdge {
        self.records[edge.index()].next
    }

    /// The index of the patch on a half-edge's left; none if a polygon is there.
    #[inline]
    pub fn patch(&self, edge: HalfEdge) -> Option<usize> {
        let patch = self.records[edge.index()].patch;
        (patch != NONE).then_some(patch as usize)
    }

    /// The corners of the polygon or boundary loop on a half-edge's left, from its origin onward.
    pub fn polygon(&self, edge: HalfEdge) -> Vec<Vertex> {
        self.sides(edge).into_iter().map(|side| self.origin(side)).collect()
    }

    pub(super) fn holds(&self, edge: HalfEdge) -> bool {
        self.records.get(edge.index()).is_some_and(|record| record.twin.0 != NONE)
    }

    /// The side that leads to `edge` round the face on its left.
    pub(super) fn before(&self, edge: HalfEdge) -> HalfEdge {
        self.twin(self.next(edge))
    }

    /// The sides of the face on the left, backward from `edge`.
    pub(super) fn around(&self, edge: HalfEdge) -> impl Iterator<Item = HalfEdge> {
        successors(Some(edge), move |&side| Some(self.before(side)).filter(|&side| side != edge))
    }

    /// The same, forward.
    pub(super) fn sides(&self, edge: HalfEdge) -> Vec<HalfEdge> {
        let mut sides: Vec<_> = self.around(edge).collect();
        sides[1..].reverse();
        sides
    }

    /// The lowest side of each polygon.
    pub(super) fn faces(&self) -> impl Iterator<Item = HalfEdge> {
        self.half_edges().filter(|&edge| {
            self.patch(edge).is_none() && self.around(edge).all(|side| side >= edge)
        })
    }

    /// Where each half-edge starts.
    pub(super) fn corners(&self, sides: &[HalfEdge]) -> Vec<[f64; 2]> {
        sides.iter().map(|&side| self.position(self.origin(side))).collect()
    }

    pub(super) fn ends(&self, edge: HalfEdge) -> [[f64; 2]; 2] {
        [self.origin(edge), self.destination(edge)].map(|vertex| self.position(vertex))
    }
}

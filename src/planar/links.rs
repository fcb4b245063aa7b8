//! The primitive edits, which relink half-edges and cannot fail.

use super::mesh::{HalfEdge, HalfEdgeMesh, NONE, Record, Vertex};
use super::polygon::in_circle;

impl HalfEdgeMesh {
    /// A vertex with no edges yet.
    pub(super) fn add_vertex(&mut self, point: [f64; 2]) -> Vertex {
        let vertex = self.free_vertices.pop().unwrap_or_else(|| {
            self.points.push(point);
            self.firsts.push(HalfEdge(NONE));
            Vertex(self.points.len() as u32 - 1)
        });
        self.points[vertex.index()] = point;
        self.recent = vertex;
        vertex
    }

    /// An edge that is in neither vertex's ring yet.
    pub(super) fn add_edge(&mut self, from: Vertex, to: Vertex) -> [HalfEdge; 2] {
        let [edge, twin] = [(); 2].map(|()| {
            self.free_records.pop().unwrap_or_else(|| {
                self.records.push(Record::FREE);
                HalfEdge(self.records.len() as u32 - 1)
            })
        });
        self.records[edge.index()] = Record { destination: to, twin, next: edge, patch: NONE };
        self.records[twin.index()] =
            Record { destination: from, twin: edge, next: twin, patch: NONE };
        [edge, twin]
    }

    /// Puts `edge` into the ring of its origin, just anticlockwise of `after`.
    pub(super) fn link(&mut self, edge: HalfEdge, after: HalfEdge) {
        self.records[edge.index()].next = self.next(after);
        self.records[after.index()].next = edge;
    }

    /// Takes `edge` out of its ring, and returns the half-edge that was clockwise of it.
    fn unlink(&mut self, edge: HalfEdge) -> HalfEdge {
        let mut previous = edge;
        while self.next(previous) != edge {
            previous = self.next(previous);
        }
        self.records[previous.index()].next = self.next(edge);
        let origin = self.origin(edge);
        self.firsts[origin.index()] = if previous == edge { HalfEdge(NONE) } else { previous };
        previous
    }

    /// Joins the origins of two sides of one face, and returns the half from `a` to `b`.
    pub(super) fn connect(&mut self, a: HalfEdge, b: HalfEdge) -> HalfEdge {
        let [edge, twin] = self.add_edge(self.origin(a), self.origin(b));
        self.link(edge, a);
        self.link(twin, b);
        edge
    }

    pub(super) fn disconnect(&mut self, edge: HalfEdge) {
        let halves = [self.twin(edge), edge];
        for half in halves {
            self.unlink(half);
        }
        for half in halves {
            self.records[half.index()] = Record::FREE;
            self.free_records.push(half);
        }
    }

    /// Puts a vertex on an edge, and returns its half-edges toward `b` and toward `a`.
    ///
    /// ```text
    /// a ---- edge ---> b        a -- edge --> new --> b
    /// ```
    pub(super) fn divide(&mut self, edge: HalfEdge, point: [f64; 2]) -> [HalfEdge; 2] {
        let (twin, vertex) = (self.twin(edge), self.add_vertex(point));
        let [onward, back] = self.add_edge(self.origin(edge), self.destination(edge));
        self.link(back, onward);
        self.firsts[vertex.index()] = onward;
        for (old, same_way, opposite) in [(edge, onward, back), (twin, back, onward)] {
            self.records[same_way.index()].patch = self.records[old.index()].patch;
            self.records[old.index()].destination = vertex;
            self.records[old.index()].twin = opposite;
            self.records[opposite.index()].twin = old;
        }
        [onward, back]
    }

    /// Cuts the `ears` off the face with these sides, and makes its triangles Delaunay.
    pub(super) fn triangulate(&mut self, mut sides: Vec<HalfEdge>, ears: &[usize]) {
        let mut diagonals = Vec::with_capacity(ears.len());
        for &ear in ears {
            let (before, after) = ((ear + sides.len() - 1) % sides.len(), (ear + 1) % sides.len());
            sides[before] = self.connect(sides[before], sides[after]);
            diagonals.push(sides[before]);
            sides.remove(ear);
        }
        while diagonals.iter().filter(|&&diagonal| self.improve(diagonal)).count() > 0 {}
    }

    /// Flips the edges that face `vertex` until they are Delaunay, as Lawson does.
    pub(super) fn legalise(&mut self, vertex: Vertex) {
        let facing = |mesh: &Self, spoke| mesh.before(mesh.before(spoke));
        let mut spokes: Vec<_> = self.outgoing(vertex).collect();
        while let Some(spoke) = spokes.pop() {
            if self.improve(facing(self, spoke)) {
                spokes.extend([spoke, self.next(spoke)]);
            }
        }
    }

    /// Flips an edge between two triangles if it is not Delaunay. It keeps its two numbers.
    ///
    /// ```text
    ///     c            c
    ///   /   \        / | \
    ///  a --> b      a  |  b
    ///   \   /        \ | /
    ///     d            d
    /// ```
    fn improve(&mut self, edge: HalfEdge) -> bool {
        let halves = [edge, self.twin(edge)];
        if halves.iter().any(|&half| self.patch(half).is_some() || self.around(half).count() != 3) {
            return false;
        }
        let [from_c, from_d] = halves.map(|half| self.before(half));
        let ([c, a], [d, b]) = (self.ends(from_c), self.ends(from_d));
        let flips = in_circle([a, b, c], d);
        if flips {
            self.disconnect(edge);
            self.connect(from_c, from_d);
        }
        flips
    }
}

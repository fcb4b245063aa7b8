//! Renumbering, so that what a solver reads together lies together.

use super::mesh::{HalfEdge, HalfEdgeMesh, NONE, Record, Vertex};

impl HalfEdgeMesh {
    /// Closes the gaps that edits left. Vertices are numbered in reversed breadth-first order, and
    /// each one's half-edges follow one another in memory. Takes time in proportion to the mesh.
    ///
    /// Returns what each old vertex has become, by its [`index`](Vertex::index).
    pub fn compact(&mut self) -> Vec<Option<Vertex>> {
        let order = self.banded();
        let mut vertices = vec![None; self.points.len()];
        let mut numbers = vec![HalfEdge(NONE); self.records.len()];
        let mut edges = Vec::with_capacity(2 * self.edge_count());
        let mut firsts = Vec::with_capacity(order.len());
        for (&vertex, number) in order.iter().zip(0..) {
            vertices[vertex.index()] = Some(Vertex(number));
            firsts.push(HalfEdge(edges.len() as u32));
            for edge in self.outgoing(vertex) {
                numbers[edge.index()] = HalfEdge(edges.len() as u32);
                edges.push(edge);
            }
        }
        let renumber = |edge: &HalfEdge| {
            let old = self.records[edge.index()];
            Record {
                destination: vertices[old.destination.index()].expect("edges end on vertices"),
                twin: numbers[old.twin.index()],
                next: numbers[old.next.index()],
                patch: old.patch,
            }
        };
        self.records = edges.iter().map(renumber).collect();
        self.points = order.iter().map(|&vertex| self.position(vertex)).collect();
        (self.firsts, self.recent) = (firsts, Vertex(0));
        (self.free_vertices, self.free_records) = (Vec::new(), Vec::new());
        vertices
    }

    fn banded(&self) -> Vec<Vertex> {
        let mut seen = vec![false; self.points.len()];
        let mut order = self.spread(self.vertices(), &mut seen);
        // Each region's last vertex is at one end of it, where the fronts start narrow.
        seen.fill(false);
        order = self.spread(order.into_iter().rev(), &mut seen);
        order.reverse();
        order
    }

    fn spread(&self, seeds: impl Iterator<Item = Vertex>, seen: &mut [bool]) -> Vec<Vertex> {
        let mut is_new = |vertex: &Vertex| !std::mem::replace(&mut seen[vertex.index()], true);
        let (mut order, mut done) = (Vec::with_capacity(self.vertex_count()), 0);
        for seed in seeds {
            order.extend(Some(seed).filter(&mut is_new));
            while let Some(&vertex) = order.get(done) {
                let neighbours = self.outgoing(vertex).map(|edge| self.destination(edge));
                order.extend(neighbours.filter(&mut is_new));
                done += 1;
            }
        }
        order
    }
}

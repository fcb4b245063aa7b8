//! Checking a half-edge mesh's links and areas.

use super::mesh::{HalfEdge, HalfEdgeMesh};
use super::polygon::area;
use crate::{Error, Result};

impl HalfEdgeMesh {
    /// Checks that the links agree, that the boundary closes, and that every polygon has an area
    /// and runs anticlockwise. Takes time in proportion to the mesh.
    pub fn validate(&self) -> Result<()> {
        let mut led_to = vec![false; self.records.len()];
        for edge in self.half_edges() {
            let (twin, next) = (self.twin(edge), self.next(edge));
            let is_sound = self.holds(twin)
                && self.holds(next)
                && self.twin(twin) == edge
                && self.contains(self.destination(edge))
                && !std::mem::replace(&mut led_to[next.index()], true);
            if !is_sound {
                return Err(Error::Invalid(format!("half-edge {} is badly linked", edge.0)));
            }
        }
        let mut reached = 0;
        for vertex in self.vertices() {
            if !self.holds(self.firsts[vertex.index()])
                || self.outgoing(vertex).inspect(|_| reached += 1).any(|e| self.origin(e) != vertex)
            {
                return Err(Error::Invalid(format!("vertex {} is badly linked", vertex.0)));
            }
        }
        if reached != 2 * self.edge_count() || self.vertices().count() != self.vertex_count() {
            return Err(Error::Invalid("some half-edges or vertices are cut off".into()));
        }
        for edge in self.half_edges() {
            let is_outside = self.patch(edge).is_some();
            if self.origin(edge) == self.destination(edge) {
                return Err(self.fault(edge, "an edge joins a vertex to itself"));
            }
            if is_outside && self.patch(self.twin(edge)).is_some() {
                return Err(self.fault(edge, "an edge has no polygon"));
            }
            if is_outside != self.patch(self.before(edge)).is_some() {
                return Err(self.fault(edge, "the boundary does not close"));
            }
        }
        let has_area = |&edge: &HalfEdge| area(&self.corners(&self.sides(edge))) > 0.0;
        match self.faces().find(|edge| !has_area(edge)) {
            Some(edge) => Err(self.fault(edge, "a polygon is flat or inside out")),
            None => Ok(()),
        }
    }

    fn fault(&self, edge: HalfEdge, cause: &str) -> Error {
        let [x, y] = self.position(self.origin(edge));
        Error::Invalid(format!("{cause} at ({x}, {y})"))
    }
}

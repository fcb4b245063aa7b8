//! Finding the polygon or edge that holds a point.

use super::mesh::{HalfEdge, HalfEdgeMesh};
use super::polygon::{encloses, is_on};
use glam::DVec2;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) enum Place {
    Vertex,
    Edge(HalfEdge),
    /// The polygon on this half-edge's left.
    Polygon(HalfEdge),
}

impl HalfEdgeMesh {
    /// Spreads from the last edit across the edges nearest to the point, which walks straight
    /// there in the open and feels its way round holes.
    pub(super) fn locate(&self, point: [f64; 2]) -> Option<Place> {
        let mut seen = FxHashSet::default();
        let mut front = BinaryHeap::new();
        // The other seeds reach regions that are not connected to this one.
        for seed in self.outgoing(self.recent).chain(self.half_edges()) {
            front.push(Reverse((0, seed)));
            while let Some(Reverse((_, edge))) = front.pop() {
                if self.patch(edge).is_some() || seen.contains(&edge) {
                    continue;
                }
                let sides = self.sides(edge);
                if let Some(place) = self.place(&sides, point) {
                    return Some(place);
                }
                for side in sides {
                    seen.insert(side);
                    // Floats that are not negative sort as their bits do.
                    let distance = distance_squared(self.ends(side), point).to_bits();
                    front.push(Reverse((distance, self.twin(side))));
                }
            }
        }
        None
    }

    fn place(&self, sides: &[HalfEdge], point: [f64; 2]) -> Option<Place> {
        let ring = self.corners(sides);
        if ring.contains(&point) {
            return Some(Place::Vertex);
        }
        let side = sides.iter().find(|&&side| is_on(self.ends(side), point));
        side.map(|&side| Place::Edge(side))
            .or_else(|| encloses(&ring, point).then_some(Place::Polygon(sides[0])))
    }
}

fn distance_squared([a, b]: [[f64; 2]; 2], point: [f64; 2]) -> f64 {
    let (along, to) = (DVec2::from(b) - DVec2::from(a), DVec2::from(point) - DVec2::from(a));
    (to - along * (to.dot(along) / along.length_squared()).clamp(0.0, 1.0)).length_squared()
}

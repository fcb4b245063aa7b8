//! The median dual of a half-edge mesh, as a grid.
//!
//! ```text
//!       left centre
//!            \
//!   a ------ middle ------> b      The face between a and b. On the boundary it stops at the
//!            /                     middle, from which a rim runs to each of them.
//!      right centre
//! ```

use super::grid::{Grid, Link, Rim, unit};
use crate::planar::{HalfEdge, HalfEdgeMesh, Vertex};
use crate::{Error, Result};
use glam::{DMat2, DVec2};
use rustc_hash::FxHashMap;

struct Face {
    edge: HalfEdge,
    normal: [f64; 2],
    area: f64,
}

pub(super) struct MedianDual<'a> {
    mesh: &'a HalfEdgeMesh,
    vertices: Vec<Vertex>,
    positions: Vec<[f64; 2]>,
    volumes: Vec<f64>,
    faces: Vec<Face>,
    /// The faces on boundary edges, whose fluxes are not taken at those edges' middles.
    shifted: Vec<Link<2>>,
    rims: Vec<Rim<2>>,
    /// What each half-edge's destination weighs in its origin's gradient.
    weights: Vec<[f64; 2]>,
}

impl<'a> MedianDual<'a> {
    /// The mesh must be compact. `middles` moves those of boundary edges onto their curves.
    pub fn new(mesh: &'a HalfEdgeMesh, middles: &FxHashMap<HalfEdge, DVec2>) -> Result<Self> {
        let mut dual = Self {
            mesh,
            vertices: mesh.vertices().collect(),
            positions: mesh.vertices().map(|vertex| mesh.position(vertex)).collect(),
            volumes: vec![0.0; mesh.vertex_count()],
            faces: Vec::with_capacity(mesh.edge_count()),
            shifted: Vec::new(),
            rims: Vec::new(),
            weights: weights(mesh),
        };
        for edge in mesh.edges() {
            let edge = if mesh.patch(edge).is_some() { mesh.twin(edge) } else { edge };
            dual.add_edge(edge, middles.get(&mesh.twin(edge)).copied());
        }
        dual.rims.sort_by_key(|rim| rim.patch);
        if let Some(at) = dual.volumes.iter().position(|&volume| volume <= 0.0) {
            let [x, y] = dual.positions[at];
            return Err(Error::Invalid(format!("the vertex at ({x}, {y}) has no control volume")));
        }
        Ok(dual)
    }

    /// `edge` has a polygon on its left.
    fn add_edge(&mut self, edge: HalfEdge, curved: Option<DVec2>) {
        let (mesh, twin) = (self.mesh, self.mesh.twin(edge));
        let ends = [mesh.origin(edge), mesh.destination(edge)].map(Vertex::index);
        let [a, b] = ends.map(|end| DVec2::from(self.positions[end]));
        let (left, mut middle) = (centroid(mesh, edge), a.midpoint(b));
        if let Some(curved) = curved {
            // In a boundary layer, the curve may pass beyond the first polygon's centre.
            let room = (b - a).normalize().perp_dot(left - middle).abs();
            middle += (curved - middle).clamp_length_max(0.5 * room);
        }
        let right = if mesh.patch(twin).is_some() { middle } else { centroid(mesh, twin) };
        for (end, from, sign) in [(ends[0], a, 0.5), (ends[1], b, -0.5)] {
            self.volumes[end] += sign * (middle - from).perp_dot(left - right);
        }
        let (normal, area) = unit((right - left).perp().to_array());
        let Some(patch) = mesh.patch(twin) else {
            return self.faces.push(Face { edge, normal, area });
        };
        // These places close the balance for linear fluxes, given those at the other edges' middles.
        let is_triangle = mesh.polygon(edge).len() == 3;
        let (place, reach) =
            if is_triangle { (middle, 1.0 / 3.0) } else { (middle.midpoint(left), 0.5) };
        let arms = [a, b].map(|end| (place - end).to_array());
        self.shifted.push(Link { ends: ends.map(|end| end as u32), normal, area, arms });
        for (end, from, sign) in [(ends[0], a, -1.0), (ends[1], b, 1.0)] {
            let (normal, area) = unit((sign * (middle - from).perp()).to_array());
            let arm = (reach * (middle - from)).to_array();
            self.rims.push(Rim { inside: end as u32, patch: patch as u32, normal, area, arm });
        }
    }
}

fn centroid(mesh: &HalfEdgeMesh, edge: HalfEdge) -> DVec2 {
    let ring = mesh.polygon(edge);
    let at = |corner: usize| DVec2::from(mesh.position(ring[corner]));
    let (mut moment, mut area) = (DVec2::ZERO, 0.0);
    for [b, c] in (2..ring.len()).map(|k| [at(k - 1) - at(0), at(k) - at(0)]) {
        moment += (b + c) * b.perp_dot(c);
        area += b.perp_dot(c);
    }
    at(0) + moment / (3.0 * area)
}

/// By unweighted least squares. Neighbours that lie in one line give the slope along it.
fn weights(mesh: &HalfEdgeMesh) -> Vec<[f64; 2]> {
    let mut weights = vec![[0.0; 2]; 2 * mesh.edge_count()];
    for vertex in mesh.vertices() {
        let from = DVec2::from(mesh.position(vertex));
        let span = |edge| DVec2::from(mesh.position(mesh.destination(edge))) - from;
        let spans = mesh.outgoing(vertex).map(span);
        let moments: DMat2 = spans.map(|d| DMat2::from_cols(d * d.x, d * d.y)).sum();
        let trace = moments.x_axis.x + moments.y_axis.y;
        let scaled = moments / trace;
        let inverse = if scaled.determinant() > 1e-14 { scaled.inverse() } else { scaled } / trace;
        for edge in mesh.outgoing(vertex) {
            weights[edge.index()] = (inverse * span(edge)).to_array();
        }
    }
    weights
}

impl Grid<2> for MedianDual<'_> {
    fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    fn positions(&self) -> &[[f64; 2]] {
        &self.positions
    }

    fn links(&self) -> impl Iterator<Item = Link<2>> {
        let inner = self.faces.iter().map(
            #[inline(always)]
            |&Face { edge, normal, area }| {
                let ends = [self.mesh.origin(edge).index(), self.mesh.destination(edge).index()];
                let (a, b) = (self.positions[ends[0]], self.positions[ends[1]]);
                let [x, y] = [0.5 * (b[0] - a[0]), 0.5 * (b[1] - a[1])];
                Link { ends: ends.map(|end| end as u32), normal, area, arms: [[x, y], [-x, -y]] }
            },
        );
        inner.chain(self.shifted.iter().copied())
    }

    fn rims(&self) -> &[Rim<2>] {
        &self.rims
    }

    fn stencil(&self, at: usize) -> impl Iterator<Item = (u32, [f64; 2])> {
        let term = |edge: HalfEdge| {
            (self.mesh.destination(edge).index() as u32, self.weights[edge.index()])
        };
        self.mesh.outgoing(self.vertices[at]).map(term)
    }
}

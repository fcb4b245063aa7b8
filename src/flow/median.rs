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

/// The mesh must be compact. `middles` moves those of boundary edges onto their curves.
pub(super) fn median_dual(
    mesh: &HalfEdgeMesh,
    middles: &FxHashMap<HalfEdge, DVec2>,
) -> Result<Grid<2>> {
    let mut dual = Grid {
        states_on_walls: true,
        positions: mesh.vertices().map(|vertex| mesh.position(vertex)).collect(),
        volumes: vec![0.0; mesh.vertex_count()],
        links: Vec::with_capacity(mesh.edge_count()),
        terms: Vec::with_capacity(2 * mesh.edge_count()),
        ..Grid::default()
    };
    let is_outside = |edge: HalfEdge| mesh.patch(edge).is_some();
    let edges = mesh.edges().map(|edge| if is_outside(edge) { mesh.twin(edge) } else { edge });
    for edge in edges {
        add_edge(&mut dual, mesh, edge, middles.get(&mesh.twin(edge)).copied());
    }
    dual.rims.sort_by_key(|rim| rim.patch);
    if let Some(at) = dual.volumes.iter().position(|&volume| volume <= 0.0) {
        let [x, y] = dual.positions[at];
        return Err(Error::Invalid(format!("the vertex at ({x}, {y}) has no control volume")));
    }
    mesh.vertices().for_each(|vertex| dual.add_stencil(stencil(mesh, vertex)));
    Ok(dual)
}

/// `edge` has a polygon on its left.
fn add_edge(dual: &mut Grid<2>, mesh: &HalfEdgeMesh, edge: HalfEdge, curved: Option<DVec2>) {
    let twin = mesh.twin(edge);
    let ends = [mesh.origin(edge), mesh.destination(edge)].map(Vertex::index);
    let [a, b] = ends.map(|end| DVec2::from(dual.positions[end]));
    let (left, mut middle) = (centroid(mesh, edge), a.midpoint(b));
    if let Some(curved) = curved {
        // In a boundary layer, the curve may pass beyond the first polygon's centre.
        let room = (b - a).normalize().perp_dot(left - middle).abs();
        middle += (curved - middle).clamp_length_max(0.5 * room);
    }
    let right = if mesh.patch(twin).is_some() { middle } else { centroid(mesh, twin) };
    for (end, from, sign) in [(ends[0], a, 0.5), (ends[1], b, -0.5)] {
        dual.volumes[end] += sign * (middle - from).perp_dot(left - right);
    }
    let (normal, area) = unit((right - left).perp().to_array());
    let link = |arms: [DVec2; 2]| Link {
        ends: ends.map(|end| end as u32),
        normal,
        area,
        arms: arms.map(Into::into),
    };
    let Some(patch) = mesh.patch(twin) else {
        let half = 0.5 * (b - a);
        return dual.links.push(link([half, -half]));
    };
    // These places close the balance for linear fluxes, given those at the other edges' middles.
    let is_triangle = mesh.polygon(edge).len() == 3;
    let (place, reach) =
        if is_triangle { (middle, 1.0 / 3.0) } else { (middle.midpoint(left), 0.5) };
    dual.links.push(link([place - a, place - b]));
    for (end, from, sign) in [(ends[0], a, -1.0), (ends[1], b, 1.0)] {
        let (normal, area) = unit((sign * (middle - from).perp()).to_array());
        let arm = (reach * (middle - from)).to_array();
        dual.rims.push(Rim { inside: end as u32, patch: patch as u32, normal, area, arm });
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
fn stencil(mesh: &HalfEdgeMesh, vertex: Vertex) -> impl Iterator<Item = (u32, [f64; 2])> {
    let from = DVec2::from(mesh.position(vertex));
    let span = move |edge| DVec2::from(mesh.position(mesh.destination(edge))) - from;
    let spans = mesh.outgoing(vertex).map(span);
    let moments: DMat2 = spans.map(|d| DMat2::from_cols(d * d.x, d * d.y)).sum();
    let trace = moments.x_axis.x + moments.y_axis.y;
    let scaled = moments / trace;
    let inverse = if scaled.determinant() > 1e-14 { scaled.inverse() } else { scaled } / trace;
    let term =
        move |edge| (mesh.destination(edge).index() as u32, (inverse * span(edge)).to_array());
    mesh.outgoing(vertex).map(term)
}

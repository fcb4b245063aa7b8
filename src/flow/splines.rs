//! Splines through the nodes of a wall, to stand for the curved wall between them.

use crate::Result;
use crate::planar::{HalfEdge, HalfEdgeMesh};
use crate::surface::Surface;
use glam::DVec2;
use rustc_hash::FxHashMap;

/// A wall that turns by more than this has a corner.
const CORNER: f64 = 40.0 * std::f64::consts::PI / 180.0;
/// So has one that bends this many times as sharply as at a neighbour, such as a shallow ramp.
const KINK: f64 = 4.0;

/// The middle of each wall edge, by its outer half, on cubic splines that run from corner to corner.
pub(super) fn middles(
    mesh: &HalfEdgeMesh,
    is_wall: impl Fn(usize) -> bool,
) -> Result<FxHashMap<HalfEdge, DVec2>> {
    let mut middles = FxHashMap::default();
    let mut seen = vec![false; 2 * mesh.edge_count()];
    for first in mesh.half_edges().filter(|&edge| mesh.patch(edge).is_some_and(&is_wall)) {
        // Backward round the boundary, so that each edge runs from the next point to its own.
        let (mut edges, mut edge) = (Vec::new(), first);
        while !std::mem::replace(&mut seen[edge.index()], true) {
            edges.push(edge);
            edge = mesh.twin(mesh.next(edge));
        }
        let n = edges.len();
        let points: Vec<_> = edges.iter().map(|&e| mesh.position(mesh.destination(e))).collect();
        let on_wall = |k: usize| mesh.patch(edges[k % n]).is_some_and(&is_wall);
        let sharp = corners(&points);
        let mut ends: Vec<_> =
            (0..n).filter(|&k| sharp[k] || !on_wall(k) || !on_wall(k + n - 1)).collect();
        let closed = ends.is_empty() && n > 0;
        ends.extend(closed.then_some(0));
        ends.extend(ends.first().map(|first| first + n));
        for run in ends.windows(2).filter(|run| run[1] > run[0] + 1) {
            let knots: Vec<_> = (run[0]..=run[1]).map(|k| points[k % n]).collect();
            let spline = Surface::curve(&knots, closed)?;
            for (k, pair) in (run[0]..).zip(knots.windows(2)) {
                let middle = DVec2::from(pair[0]).midpoint(pair[1].into());
                let [x, y, _] = spline.nearest([middle.x, middle.y, 0.0]).position;
                middles.insert(edges[k % n], DVec2::new(x, y));
            }
        }
    }
    Ok(middles)
}

/// Which points of a loop are corners. A false one costs little: a spline is accurate to its ends.
fn corners(points: &[[f64; 2]]) -> Vec<bool> {
    let n = points.len();
    let bend = |k: usize| {
        let [a, b, c] = [n - 1, 0, 1].map(|step| DVec2::from(points[(k + step) % n]));
        let turn = (b - a).perp_dot(c - b).atan2((b - a).dot(c - b)).abs();
        (turn, turn / (a.distance(b) + b.distance(c)))
    };
    let is_corner = |k: usize| {
        let (turn, curvature) = bend(k);
        turn > CORNER || turn > 1e-6 && curvature > KINK * bend(k + 1).1.min(bend(k + n - 1).1)
    };
    (0..n).map(is_corner).collect()
}

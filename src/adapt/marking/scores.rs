//! What splitting each cell would gain, and what merging it would lose.

use super::metrics::Metrics;
use super::shapes::Shape;
use crate::Mesh;
use crate::adapt::cut::{Cut, Halving};
use crate::geometry::principal_axes;
use crate::mesh::{CellId, Id};
use glam::{DMat3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Halving an edge takes this share off its square.
const HALVED: f64 = 0.75;
/// Where the best cut would pass the last level, no cut is made of an edge with less than this share of
/// the cell's squared size.
const WORTH_A_CUT: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Score {
    /// The indicator.
    pub value: f64,
    /// How much a split lowers the weighted error, for each cell that it adds. 0 if none may be made.
    pub gain: f64,
    /// The way that the best single cut faces, and the length in the metric of the edge that it halves.
    pub normal: DVec3,
    pub length: f64,
    /// None for an imported cell, and for one whose siblings have been split further.
    pub merge: Option<Merge>,
}

/// What a leaf's parent would be like.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merge {
    /// The parent's indicator, and how far it is above its children's.
    pub value: f64,
    pub rise: f64,
    /// The gain of the split that made the family.
    pub loss: f64,
    /// The length in the metric of the longest edge that the split has halved.
    pub length: f64,
}

/// How cells are split.
#[derive(Clone, Copy)]
pub(super) struct Splitting {
    pub is_directional: bool,
    /// The halvings in one step.
    pub generations: usize,
    /// No cut makes a cell thinner than this many levels would.
    pub max_level: Option<usize>,
}

pub(super) fn scores(mesh: &Mesh, metrics: &Metrics, splitting: Splitting) -> Vec<Score> {
    let mut roots: FxHashMap<CellId, Shape> = FxHashMap::default();
    if splitting.is_directional && splitting.max_level.is_some() {
        for family in metrics.cells.chunk_by(|&a, &b| mesh.root(a) == mesh.root(b)) {
            let shapes = family.iter().map(|cell| metrics.shapes[cell.index()]);
            roots.insert(mesh.root(family[0]), Shape::of_union(shapes));
        }
    }
    let score = |cut: &mut Cut, &cell: &CellId| {
        let (shape, metric) = (&metrics.shapes[cell.index()], &metrics.metrics[cell.index()]);
        let square = shape.square_in(metric);
        let (mut normal, mut halved) = (DVec3::ZERO, 0.0);
        let left = if !splitting.is_directional {
            square * 0.25f64.powf(splitting.generations as f64 / mesh.dimension() as f64)
        } else if square > 0.0 {
            // Half a level's leeway, as planes do not halve widths exactly.
            let is_allowed = |way: &Halving| {
                splitting.max_level.is_none_or(|most| {
                    let ratio = roots[&mesh.root(cell)].square_along(way.normal)
                        / shape.square_along(way.normal);
                    0.5 * ratio.log2() < most as f64 - 0.5
                })
            };
            for way in halvings(mesh, cut, cell, shape, metric).into_iter().filter(is_allowed) {
                let edge = way.span.dot(*metric * way.span).min(square);
                // Ways that differ only by rounding go in their own order.
                if edge > (1.0 + 1e-9) * halved && edge >= WORTH_A_CUT * square {
                    (normal, halved) = (way.normal, edge);
                }
            }
            square - HALVED * halved
        } else {
            0.0
        };
        let fall = metrics.error(square) - metrics.error(left);
        Score {
            value: metrics.scale * metrics.error(square),
            gain: fall * per_cell(metrics, shape.volume, 1 << splitting.generations),
            normal,
            length: halved.sqrt(),
            merge: merge(mesh, metrics, cell, splitting.generations),
        }
    };
    metrics.cells.par_iter().with_min_len(256).map_init(Cut::default, score).collect()
}

/// What weights the fall of the error in a cell that gets so many children.
fn per_cell(metrics: &Metrics, volume: f64, children: usize) -> f64 {
    (volume / (children - 1).max(1) as f64).powf(metrics.weight)
}

/// A standard shape's own cuts. A plane or a chord can face any way, and the best ways are the axes of
/// the metric, as seen from the cell.
fn halvings(
    mesh: &Mesh,
    cut: &mut Cut,
    cell: CellId,
    shape: &Shape,
    metric: &DMat3,
) -> SmallVec<[Halving; 4]> {
    let patterns = cut.halvings(mesh, cell);
    if !patterns.is_empty() {
        return patterns;
    }
    let frame = shape.frame(mesh.dimension());
    let halving = |(_, axis): (f64, DVec3)| {
        let normal = (frame.inverse.transpose() * axis).try_normalize()?;
        Some(Halving { normal, span: frame.edges * axis })
    };
    principal_axes(frame.local(*metric)).into_iter().filter_map(halving).collect()
}

fn merge(mesh: &Mesh, metrics: &Metrics, cell: CellId, step: usize) -> Option<Merge> {
    // Planes make a level by several cuts, which merge as one.
    let generation = |cell: CellId| usize::from(mesh.cells[cell].generation);
    let floor = generation(cell).checked_sub(1)? / step * step;
    let mut ancestors =
        std::iter::successors(mesh.cells[cell].parent(), |&up| mesh.cells[up].parent());
    let top = ancestors.find(|&up| generation(up) <= floor)?;
    let is_in_reach = |leaf: CellId| generation(leaf) <= floor + step;
    let leaves = mesh.leaves_under(top).map(|leaf| is_in_reach(leaf).then_some(leaf));
    let children: SmallVec<[CellId; 10]> = leaves.collect::<Option<_>>()?;
    let shapes = children.iter().map(|child| metrics.shapes[child.index()]);
    let parent = Some(Shape::of_union(shapes.clone())).filter(|parent| parent.volume > 0.0)?;
    let share = |shape: &Shape| shape.volume / parent.volume;
    let parts = shapes.clone().zip(&children);
    let metric: DMat3 =
        parts.map(|(shape, child)| metrics.metrics[child.index()] * share(&shape)).sum();
    // One metric measures both, so that only the cut tells them apart.
    let error = |shape: &Shape| metrics.error(shape.square_in(&metric));
    let rise =
        error(&parent) - shapes.clone().map(|shape| share(&shape) * error(&shape)).sum::<f64>();
    let edge = |shape: Shape| {
        let span = 4.0 * (shape.centre - parent.centre);
        span.dot(metric * span).max(0.0).sqrt()
    };
    Some(Merge {
        value: metrics.scale * error(&parent),
        rise: metrics.scale * rise,
        loss: rise * per_cell(metrics, parent.volume, children.len()),
        length: shapes.map(edge).fold(0.0, f64::max),
    })
}

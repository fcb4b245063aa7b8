//! What splitting each cell would gain, and what merging it would lose.

use super::metrics::Metrics;
use super::shapes::Shape;
use crate::Mesh;
use crate::adapt::cut::{Cut, Halving};
use crate::adapt::refine::{is_tetrahedron, takes_planes};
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
/// No plane makes a polyhedron thinner once it is this many times as wide. Flatter ones meet their
/// neighbours at faces that no move of a node can mend.
const FLATTEST: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Score {
    /// The indicator.
    pub value: f64,
    /// How much a split lowers the weighted error, for each cell that it adds. 0 if none may be made.
    pub gain: f64,
    /// The way that the best single cut faces, or zero for the cell's longest way, or a tetrahedron's level.
    pub normal: DVec3,
    /// The length in the metric of the longest edge that may be halved.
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
    let scoring = Scoring { mesh, metrics, splitting, roots };
    let score = |cut: &mut Cut, &cell: &CellId| scoring.score(cut, cell);
    metrics.cells.par_iter().with_min_len(256).map_init(Cut::default, score).collect()
}

struct Scoring<'a> {
    mesh: &'a Mesh,
    metrics: &'a Metrics,
    splitting: Splitting,
    /// The imported cells, if levels are counted in each direction.
    roots: FxHashMap<CellId, Shape>,
}

impl Scoring<'_> {
    fn score(&self, cut: &mut Cut, cell: CellId) -> Score {
        let Self { mesh, metrics, splitting, .. } = *self;
        let (shape, metric) = (&metrics.shapes[cell.index()], &metrics.metrics[cell.index()]);
        let square = shape.square_in(metric);
        let value = metrics.scale * metrics.error(square);
        let mut score = Score { value, gain: 0.0, normal: DVec3::ZERO, length: 0.0, merge: None };
        if !splitting.is_directional {
            score.gain = self.even_gain(shape, square, splitting.generations);
            return Score { merge: self.merge(cell, false), ..score };
        }
        if is_tetrahedron(mesh, cell) {
            score.gain = self.even_gain(shape, square, 3);
            score.length = principal_axes(shape.frame(3).local(*metric))[0].0.max(0.0).sqrt();
            return Score { merge: self.merge(cell, false), ..score };
        }
        let patterns = cut.halvings(mesh, cell).filter(|_| !takes_planes(mesh, cell));
        let by_planes = patterns.is_none();
        let ways = patterns.filter(|ways| !ways.is_empty());
        let ways = ways.unwrap_or_else(|| axes(shape, metric, mesh.dimension()));
        let mut best: Option<(Halving, f64)> = None;
        for way in ways.into_iter().filter(|way| self.is_allowed(cell, way)) {
            let edge = way.span.dot(*metric * way.span).min(square);
            // Ways that differ only by rounding go in their own order.
            if edge > best.map_or(WORTH_A_CUT * square, |best| (1.0 + 1e-9) * best.1) {
                best = Some((way, edge));
            }
        }
        if let Some((way, edge)) = best {
            let fall = metrics.error(square) - metrics.error(square - HALVED * edge);
            (score.normal, score.length) = (way.normal, edge.sqrt());
            score.gain = fall * per_cell(metrics, shape.volume, 2);
            if by_planes && is_too_flat(shape, &way) {
                // It must get narrower before it gets thinner, so from here on it gains as by levels.
                (score.normal, score.gain) = (DVec3::ZERO, self.even_gain(shape, square, 3));
            }
        }
        Score { merge: self.merge(cell, by_planes), ..score }
    }

    /// The gain of so many halvings, if all directions get their share.
    fn even_gain(&self, shape: &Shape, square: f64, halvings: usize) -> f64 {
        let left = square * (1.0 - HALVED).powf(halvings as f64 / self.mesh.dimension() as f64);
        let fall = self.metrics.error(square) - self.metrics.error(left);
        fall * per_cell(self.metrics, shape.volume, 1 << halvings)
    }

    /// There is half a level's leeway, as planes do not halve widths exactly.
    fn is_allowed(&self, cell: CellId, way: &Halving) -> bool {
        self.splitting.max_level.is_none_or(|most| {
            let (root, own) =
                (&self.roots[&self.mesh.root(cell)], &self.metrics.shapes[cell.index()]);
            let ratio = root.square_along(way.normal) / own.square_along(way.normal);
            0.5 * ratio.log2() < most as f64 - 0.5
        })
    }

    fn merge(&self, cell: CellId, by_planes: bool) -> Option<Merge> {
        let (metrics, children) =
            (self.metrics, family(self.mesh, cell, self.splitting.generations)?);
        let shapes = children.iter().map(|child| metrics.shapes[child.index()]);
        let parent = Some(Shape::of_union(shapes.clone())).filter(|parent| parent.volume > 0.0)?;
        let share = |shape: &Shape| shape.volume / parent.volume;
        let parts = shapes.clone().zip(&children);
        let metric: DMat3 =
            parts.map(|(shape, child)| metrics.metrics[child.index()] * share(&shape)).sum();
        // One metric measures both, so that only the cut tells them apart.
        let error = |shape: &Shape| metrics.error(shape.square_in(&metric));
        let mean: f64 = shapes.clone().map(|shape| share(&shape) * error(&shape)).sum();
        let (value, rise) = (error(&parent), error(&parent) - mean);
        let length = |span: DVec3| span.dot(metric * span).max(0.0).sqrt();
        let lengths = shapes.map(|shape| length(4.0 * (shape.centre - parent.centre)));
        let mut merge = Merge {
            value: metrics.scale * value,
            rise: metrics.scale * rise,
            loss: rise * per_cell(metrics, parent.volume, children.len()),
            length: lengths.fold(0.0, f64::max),
        };
        // A cut that has made room for the next is worth as much as when it was made.
        if by_planes
            && let Some(way) = axes(&parent, &metric, 3).first()
            && is_too_flat(&parent, way)
        {
            merge.loss = merge.loss.max(self.even_gain(&parent, parent.square_in(&metric), 3));
            merge.length = merge.length.max(length(way.span));
        }
        Some(merge)
    }
}

/// What weights the fall of the error in a cell that gets so many children.
fn per_cell(metrics: &Metrics, volume: f64, children: usize) -> f64 {
    (volume / (children - 1).max(1) as f64).powf(metrics.weight)
}

/// The best ways for a plane or a chord: the axes of the metric, as seen from the cell, the best first.
fn axes(shape: &Shape, metric: &DMat3, dimension: usize) -> SmallVec<[Halving; 4]> {
    let frame = shape.frame(dimension);
    let halving = |(_, axis): (f64, DVec3)| {
        let normal = (frame.inverse.transpose() * axis).try_normalize()?;
        Some(Halving { normal, span: frame.edges * axis })
    };
    principal_axes(frame.local(*metric)).into_iter().filter_map(halving).collect()
}

fn is_too_flat(shape: &Shape, way: &Halving) -> bool {
    principal_axes(shape.spread)[0].0 > FLATTEST * FLATTEST * shape.square_along(way.normal)
}

/// The leaves that would merge with this one, by a step of so many halvings.
fn family(mesh: &Mesh, cell: CellId, step: usize) -> Option<SmallVec<[CellId; 10]>> {
    // Planes make a level by several cuts, which merge as one.
    let generation = |cell: CellId| usize::from(mesh.cells[cell].generation);
    let floor = generation(cell).checked_sub(1)? / step * step;
    let parent = |cell: &CellId| mesh.cells[*cell].parent();
    let top = std::iter::successors(parent(&cell), parent).find(|&up| generation(up) <= floor)?;
    mesh.leaves_under(top).map(|leaf| (generation(leaf) <= floor + step).then_some(leaf)).collect()
}

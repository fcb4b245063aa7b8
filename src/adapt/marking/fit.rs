//! A quadratic through the values round a cell, by weighted least squares.
//!
//! It is exact for a quadratic on any cells, so its gradient is of second order. Where one ring of
//! neighbours does not fix it, as at a boundary, it takes more. All lengths are in the cell's own
//! edges, so a thin cell is no harder than a cube.

use super::shapes::{Frame, Shape};
use crate::Mesh;
use crate::mesh::{CellId, Id, NodeId};
use crate::select::{Sampled, Samples};
use glam::{DMat3, DVec3};
use rustc_hash::FxHashSet;

/// The constant, three slopes and six curvatures.
const TERMS: usize = 10;
/// How many rings of face neighbours a stencil has at most.
const RINGS: usize = 4;
/// A term is not fixed by the points if the earlier terms leave less than this share of it.
const DETERMINED: f64 = 0.02;
/// Even the widest stencil leaves out a term with less than this.
const NOISE: f64 = 1e-6;

/// In lengths of the cell's edges, about its centre.
pub(super) struct Quadratic {
    pub frame: Frame,
    pub gradient: DVec3,
    pub hessian: DMat3,
}

/// A value near the cell.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub arm: DVec3,
    terms: [f64; TERMS],
    /// Less the first point's.
    pub value: f64,
    /// What the quadratic misses it by.
    pub residual: f64,
}

/// Room to work in, which is reused from cell to cell.
#[derive(Default)]
pub(super) struct Stencil {
    cells: Vec<CellId>,
    seen: FxHashSet<u32>,
    nodes: FxHashSet<NodeId>,
    points: Vec<Point>,
    /// How many of the points are the cell's own nodes, or itself and its face neighbours.
    near: usize,
}

impl Stencil {
    /// The points of the last fit.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The nearest of them.
    pub fn near(&self) -> &[Point] {
        &self.points[..self.near]
    }

    pub fn fit(
        &mut self,
        mesh: &Mesh,
        shapes: &[Shape],
        samples: &Samples,
        cell: CellId,
    ) -> Quadratic {
        let (dimension, own) = (mesh.dimension(), &shapes[cell.index()]);
        let (frame, on_nodes) = (own.frame(dimension), samples.sampled == Sampled::AtNodes);
        let unknowns = (dimension + 1) * (dimension + 2) / 2;
        let first = if on_nodes {
            mesh.faces[mesh.cells[cell].faces()[0]].ring[0].index()
        } else {
            cell.index()
        };
        let point = |place: DVec3, spread: DMat3, slot: usize| {
            let arm = frame.inverse * (place - own.centre);
            let value = samples.values[slot] - samples.values[first];
            Point { arm, terms: terms(arm, spread), value, residual: 0.0 }
        };
        self.start(cell);
        let (mut done, mut solution) = (0, [0.0; TERMS]);
        for ring in 0..=RINGS {
            let end = self.cells.len();
            for &other in &self.cells[done..] {
                let shape = &shapes[other.index()];
                if on_nodes {
                    let nodes = mesh.nodes_of(other).into_iter().filter(|&n| self.nodes.insert(n));
                    self.points.extend(nodes.map(|n| point(mesh.at(n), DMat3::ZERO, n.index())));
                } else if samples.sampled == Sampled::AsCellMeans {
                    let spread = frame.inverse * shape.spread * frame.inverse.transpose();
                    self.points.push(point(shape.centre, spread, other.index()));
                } else {
                    self.points.push(point(shape.centre, DMat3::ZERO, other.index()));
                }
            }
            if ring == usize::from(!on_nodes) {
                self.near = self.points.len();
            }
            let is_last = ring == RINGS || done == end;
            if is_last || (ring > 0 && 2 * self.points.len() >= 3 * unknowns) {
                let fixed;
                (solution, fixed) = solve(&self.points, if is_last { NOISE } else { DETERMINED });
                if is_last || fixed == unknowns {
                    break;
                }
            }
            self.widen(mesh, std::mem::replace(&mut done, end));
        }
        for point in &mut self.points[..self.near] {
            let fitted: f64 = point.terms.iter().zip(solution).map(|(term, c)| term * c).sum();
            point.residual = point.value - fitted;
        }
        let [_, x, y, z, xx, yy, zz, xy, xz, yz] = solution;
        let hessian = DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]);
        Quadratic { frame, gradient: DVec3::new(x, y, z), hessian }
    }

    fn start(&mut self, cell: CellId) {
        self.cells.clear();
        self.seen.clear();
        self.nodes.clear();
        self.points.clear();
        self.cells.push(cell);
        self.seen.insert(cell.0);
    }

    /// Adds the face neighbours of the cells from `first` on.
    fn widen(&mut self, mesh: &Mesh, first: usize) {
        for at in first..self.cells.len() {
            let cell = self.cells[at];
            let beside = mesh.cells[cell].faces().iter().filter_map(|&f| mesh.faces[f].other(cell));
            self.cells.extend(beside.filter(|other| self.seen.insert(other.0)));
        }
    }
}

/// The mean of each term over a cell with this centre and spread.
fn terms(DVec3 { x, y, z }: DVec3, spread: DMat3) -> [f64; TERMS] {
    let [xx, xy, xz, _, yy, yz, _, _, zz] = (spread / 12.0).to_cols_array();
    let squares = [x * x + xx, y * y + yy, z * z + zz].map(|square| 0.5 * square);
    [1.0, x, y, z, squares[0], squares[1], squares[2], x * y + xy, x * z + xz, y * z + yz]
}

/// The coefficients, and how many of them the points fix. The others are zero.
fn solve(points: &[Point], least_share: f64) -> ([f64; TERMS], usize) {
    // The upper triangle of the normal equations, with the right side last.
    let mut rows = [[0.0; TERMS + 1]; TERMS];
    for point in points {
        let weight = (point.arm.length_squared() + 0.25).powi(-3);
        for (i, row) in rows.iter_mut().enumerate() {
            let term = weight * point.terms[i];
            row[i..TERMS].iter_mut().zip(&point.terms[i..]).for_each(|(sum, t)| *sum += term * t);
            row[TERMS] += term * point.value;
        }
    }
    let whole: [f64; TERMS] = std::array::from_fn(|i| rows[i][i]);
    let (floor, mut is_fixed) = (1e-14 * whole[0], [false; TERMS]);
    for i in 0..TERMS {
        let pivot = rows[i];
        is_fixed[i] = pivot[i] > least_share * whole[i] && pivot[i] > floor;
        for j in (i + 1..TERMS).filter(|_| is_fixed[i]) {
            let factor = pivot[j] / pivot[i];
            rows[j][j..].iter_mut().zip(&pivot[j..]).for_each(|(entry, p)| *entry -= factor * p);
        }
    }
    let mut solution = [0.0; TERMS];
    for i in (0..TERMS).rev().filter(|&i| is_fixed[i]) {
        let known: f64 = (i + 1..TERMS).map(|j| rows[i][j] * solution[j]).sum();
        solution[i] = (rows[i][TERMS] - known) / rows[i][i];
    }
    (solution, is_fixed.iter().filter(|&&is_fixed| is_fixed).count())
}

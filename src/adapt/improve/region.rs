//! Choosing the cells to smooth: the bad ones, and distorted ones round them if those would gain much.

use super::work::{Work, neighbours};
use crate::Mesh;
use crate::adapt::limits::Bounds;
use crate::adapt::movement::{Effort, Scope, relax};
use crate::mesh::CellId;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// 1 - cos of 10°.
const DISTORTED: f64 = 0.015;
/// Cells gain much if 1 - cos of their steepest faces falls to this share: the angles to two fifths.
const MUCH: f64 = 0.16;
/// One bad cell is no reason to move more than this many.
const MOST_PER_BAD_CELL: usize = 250;
const TRIAL: Effort = Effort { steps: 10, flatness: 4.0, reach: 0.5, balance: 0.0, steepness: 0.0 };

/// The own cells of the region, with a margin of one.
///
/// Angles that come of scattered nodes go when relaxed. Those that come of how the cells are joined,
/// as at an octree's steps in size, do not, and are no reason to move every node.
pub(super) fn region(work: &mut Work) -> Vec<CellId> {
    let distorted = spread(work, |cell| work.standings[cell].worst.one_minus_cos > DISTORTED);
    let is_in_proportion = work.comm.count(distorted.len())
        <= MOST_PER_BAD_CELL * work.comm.count(work.bad_cells().len());
    if is_in_proportion && gains_much(work, &distorted) {
        distorted
    } else {
        spread(work, |cell| work.standings[cell].is_bad)
    }
}

fn gains_much(work: &mut Work, cells: &[CellId]) -> bool {
    let before = cells.iter().map(|&cell| work.standings[cell].worst.one_minus_cos).sum();
    let after = steepness_if_relaxed(work, cells);
    work.comm.sum(after) < MUCH * work.comm.sum(before)
}

/// The bad cells, those that they reach through cells that pass `is_open`, and a margin.
fn spread(work: &Work, is_open: impl Fn(CellId) -> bool) -> Vec<CellId> {
    let (mesh, mut open, mut seen) = (&*work.mesh, work.bad_cells(), FxHashSet::default());
    while work.comm.any(!open.is_empty()) {
        let mut ghosts = Vec::new();
        while let Some(cell) = open.pop() {
            if !mesh.is_own(cell) {
                ghosts.push(cell);
            } else if work.leeway.includes(mesh, cell) && seen.insert(cell) && is_open(cell) {
                open.extend(neighbours(mesh, cell));
            }
        }
        work.comm.hand_over(mesh, &mut ghosts);
        open = ghosts;
    }
    mesh.leaf_ids().into_iter().filter(|cell| seen.contains(cell)).collect()
}

/// The sum of 1 - cos over the cells' steepest faces, in a trial that is taken back. Each rank tries
/// alone, on its ghosts too.
fn steepness_if_relaxed(work: &mut Work, cells: &[CellId]) -> f64 {
    if cells.is_empty() {
        return 0.0;
    }
    let with_ghosts = [cells, &work.mesh.leaf_ids()[work.mesh.own_leaves()..]].concat();
    let leeway = work.leeway;
    let movable = |mesh: &Mesh, node| leeway.is_free(mesh, node);
    let trial = |mesh: &mut Mesh| {
        relax(
            mesh,
            &with_ghosts,
            &Scope { movable: &movable, bounds: Bounds::VALID, leaves_mild: false },
            TRIAL,
        );
        let steepest = |&cell: &CellId| {
            let faces = mesh.cells[cell].faces().iter();
            faces.map(|&face| mesh.face_quality(face).one_minus_cos).fold(0.0, f64::max)
        };
        Err::<(), Vec<f64>>(cells.par_iter().map(steepest).collect())
    };
    work.mesh.transaction(trial).err().into_iter().flatten().sum()
}

//! Choosing the cells to relax: the bad ones, and the distorted ones round them that gain much by it.

use super::cost::warp;
use super::work::{Work, neighbours};
use crate::Mesh;
use crate::adapt::limits::Bounds;
use crate::adapt::movement::{Effort, Scope, relax};
use crate::mesh::CellId;
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// 1 - cos of 10°.
const DISTORTED: f64 = 0.015;
/// A cell gains much if 1 - cos of its steepest face falls to this share, and so the angle to a third.
const MUCH: f64 = 0.125;
const TRIAL: Effort = Effort { steps: 10, flatness: 4.0, reach: 0.5 };

/// The own cells of the region, with a margin of one.
///
/// Angles that come of stray nodes go when relaxed. Those that come of how the cells are joined, as
/// at the steps in size of an octree, do not. A trial that is taken back tells them apart.
pub(super) fn region(work: &mut Work) -> Vec<CellId> {
    let distorted = spread(work, |cell| work.standings[cell].worst.one_minus_cos > DISTORTED);
    let gaining = gaining(work, &distorted);
    let is_open = |cell| {
        let is_near = || neighbours(work.mesh, cell).any(|other| gaining.contains(&other));
        work.standings[cell].is_bad || gaining.contains(&cell) || super::knob("GAP", 1.0) > 0.0 && is_near()
    };
    spread(work, is_open)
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

/// Each rank tries alone, on its ghosts too.
fn gaining(work: &mut Work, cells: &[CellId]) -> FxHashSet<CellId> {
    if cells.is_empty() {
        return FxHashSet::default();
    }
    let (leeway, standings) = (work.leeway, &work.standings);
    let with_ghosts = [cells, &work.mesh.leaf_ids()[work.mesh.own_leaves()..]].concat();
    let movable = |mesh: &Mesh, node| leeway.is_free(mesh, node);
    let warps: Vec<f64> = cells.par_iter().map(|&cell| worst_warp(work.mesh, cell)).collect();
    let trial = |mesh: &mut Mesh| {
        relax(mesh, &with_ghosts, &Scope { movable: &movable, bounds: Bounds::VALID }, TRIAL);
        let gains = |&(&cell, &warp): &(&CellId, &f64)| {
            let angles = mesh.cells[cell].faces().iter().map(|&f| mesh.face_quality(f).one_minus_cos);
            let before = standings[cell].worst.one_minus_cos;
            before > DISTORTED && angles.fold(0.0, f64::max) < super::knob("MUCH", MUCH) * before && worst_warp(mesh, cell) <= warp + super::knob("WARP", 1e-4)
        };
        Err::<(), Vec<CellId>>(cells.par_iter().zip(&warps).filter(gains).map(|pair| *pair.0).collect())
    };
    work.mesh.transaction(trial).err().into_iter().flatten().collect()
}

fn worst_warp(mesh: &Mesh, cell: CellId) -> f64 {
    let of = |&face| warp(&mesh.points(face).collect::<SmallVec<[DVec3; 12]>>(), &mesh.facet(face));
    mesh.cells[cell].faces().iter().map(of).fold(0.0, f64::max)
}

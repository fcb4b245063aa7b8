//! After a batch of cuts: move the new nodes, and cut afresh whatever is still bad.

use super::attribution::{standard, suspects};
use super::smooth::Smoother;
use crate::adapt::coarsen::{cleanup, unite};
use crate::adapt::limits::{Defect, faults_among};
use crate::adapt::movement::Snapper;
use crate::adapt::outcome::Refusal;
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::job::RefineJob;
use crate::adapt::refine::plan::plan;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, Communicator};
use rustc_hash::FxHashSet;

/// How often a cell is cut afresh for an invalid face, before it gets fewer cuts.
const RETRIES: u8 = 8;
/// How often it is for a face that is valid but poor.
const POOR_RETRIES: u8 = 5;
/// After this many, a standard shape beside it is cut afresh too.
const PATIENCE: u8 = 2;
/// After this many rounds, only invalid faces count.
const POOR_ROUNDS: usize = 8;

pub(crate) fn repair(batch: &mut Batch, comm: &dyn Communicator, snapper: &mut Snapper) {
    let mut cut: Vec<usize> = (0..batch.jobs.len()).collect();
    let mut smoother = Smoother::new(batch);
    for round in 0.. {
        snapper.run(batch.mesh, comm);
        let found = smoother.run(batch, comm, &cut, snapper);
        cut = take_back(batch, comm, &found, round < POOR_ROUNDS && batch.options.move_nodes);
        // Spreading from each new face in turn would run all over a poor mesh.
        if batch.options.grade && round < 2 {
            cut.extend(spread(batch, &found));
        }
        if comm.all(cut.is_empty()) {
            return;
        }
        batch.run(comm, cut.clone());
        // A defect that was left to a neighbour's retry must be looked at again.
        for defect in &found {
            if batch.mesh.cells.contains(defect.cell) {
                batch.mesh.touch(defect.cell);
            }
        }
    }
}

/// Whether a face is bad enough to be worth more cutting.
fn is_poor(batch: &Batch, defect: &Defect) -> bool {
    !standard(batch, defect, 64.5, 7.0).hold(&FaceQuality { skew: 0.0, ..defect.quality })
}

/// Merges the jobs that are to blame for defects, ready for their next attempts.
fn take_back(
    batch: &mut Batch,
    comm: &dyn Communicator,
    found: &[Defect],
    choosy: bool,
) -> Vec<usize> {
    let (mut blamed, mut seen) = (Vec::new(), FxHashSet::default());
    let found: Vec<Defect> =
        found.iter().copied().filter(|defect| defect.is_judged_here(batch.mesh)).collect();
    let faults = faults_among(batch.mesh, &found);
    let poor = found.iter().filter(|defect| choosy && is_poor(batch, defect));
    for (at, defect) in faults.iter().chain(poor).enumerate() {
        let mut suspects = suspects(batch, defect);
        if suspects.iter().any(|job| seen.contains(job)) {
            continue;
        }
        // A standard shape goes first, and may leave its neighbour no good cut.
        let is_stuck = suspects.iter().any(|&job| batch.jobs[job].attempt >= PATIENCE);
        let can_differ = |job: &RefineJob| {
            (job.scored || is_stuck || defect.quality.one_minus_cos > 0.58)
                && !job.layered
                && job.attempt < POOR_RETRIES
        };
        suspects.retain(|&job| at < faults.len() || can_differ(&batch.jobs[job]));
        if let Some(job) = suspects.into_iter().min_by_key(|&job| batch.jobs[job].attempt) {
            seen.insert(job);
            blamed.push(job);
        }
    }
    let mut cells: Vec<CellId> = blamed.iter().map(|&job| batch.jobs[job].cell).collect();
    comm.hand_over(batch.mesh, &mut cells);
    let mut once = FxHashSet::default();
    cells.retain(|&cell| once.insert(cell));
    let blamed: Vec<usize> = cells.iter().filter_map(|&cell| batch.job_of(cell)).collect();
    comm.in_turns(
        batch.mesh,
        cells,
        |_, &cell| cell,
        |mesh, cells| {
            cells.iter().for_each(|&cell| unite(mesh, cell));
            cleanup(mesh, &cells);
            mesh.refresh_centres(&cells);
        },
    );
    for &index in &blamed {
        let job = &mut batch.jobs[index];
        job.attempt += 1;
        job.refusal = (job.attempt > RETRIES).then_some(Refusal::BadQuality);
        job.goal -= u16::from(job.attempt > RETRIES);
    }
    blamed
}

/// Adds the uncut cells that meet finer ones at a poor face, and returns their jobs.
fn spread(batch: &mut Batch, found: &[Defect]) -> Vec<usize> {
    let mut added = Vec::new();
    for defect in found {
        let mesh = &*batch.mesh;
        let is_there = |cell: CellId| mesh.cells.contains(cell) && mesh.cells[cell].is_leaf();
        let Some(face) =
            defect.face.filter(|&face| is_there(defect.cell) && mesh.faces.contains(face))
        else {
            continue;
        };
        let sides: Vec<CellId> = defect.cells(mesh).collect();
        let coarser = sides.iter().copied().find(|&cell| {
            sides.iter().any(|&other| mesh.cells[other].generation > mesh.cells[cell].generation)
        });
        let steep = Defect {
            quality: FaceQuality { tangled: false, ..mesh.face_quality(face) },
            ..*defect
        };
        if let Some(cell) =
            coarser.filter(|&cell| mesh.is_own(cell) && batch.job_of(cell).is_none())
            && !suspects(batch, defect).is_empty()
            && is_poor(batch, &steep)
        {
            added.extend(plan(mesh, cell, batch.options).and_then(|job| batch.add(job)));
        }
    }
    added
}

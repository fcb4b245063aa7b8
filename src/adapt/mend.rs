//! After a batch of cuts: move the new nodes, and cut afresh whatever is still bad.

use super::Refusal;
use super::batch::Batch;
use super::blame::{standard, suspects};
use super::conform::Conformer;
use super::faults::{Flaw, faults_among, grade};
use super::refine::plan;
use super::smooth::Smoother;
use super::tidy::{tidy, unite};
use super::unit::Unit;
use crate::geometry::Grade;
use crate::mesh::{CellId, Team};
use rustc_hash::FxHashSet;

/// How often a cell is cut afresh for an invalid face, before it gets fewer cuts.
const RETRIES: u8 = 8;
/// How often it is for a face that is valid but poor.
const POOR_RETRIES: u8 = 5;
/// After this many, a standard shape beside it is cut afresh too.
const PATIENCE: u8 = 2;
/// After this many rounds, only invalid faces count.
const POOR_ROUNDS: usize = 8;

pub(super) fn mend(batch: &mut Batch, team: &dyn Team, conformer: &mut Conformer) {
    let mut cut: Vec<usize> = (0..batch.units.len()).collect();
    let mut smoother = Smoother::new(batch);
    for round in 0.. {
        conformer.run(batch.mesh, team);
        let found = smoother.run(batch, team, &cut, conformer);
        cut = take_back(batch, team, &found, round < POOR_ROUNDS && batch.options.move_nodes);
        // Spreading from each new face in turn would run all over a poor mesh.
        if batch.options.grade && round < 2 {
            cut.extend(spread(batch, &found));
        }
        if team.all(cut.is_empty()) {
            return;
        }
        batch.run(team, cut.clone());
        // A flaw that was left to a neighbour's retry must be looked at again.
        for flaw in &found {
            if batch.mesh.cells.contains(flaw.cell) {
                batch.mesh.touch(flaw.cell);
            }
        }
    }
}

/// Whether a face is bad enough to be worth more cutting.
fn is_poor(batch: &Batch, flaw: &Flaw) -> bool {
    !standard(batch, flaw, 64.5, 7.0).hold(&Grade { skew: 0.0, ..flaw.grade })
}

/// Merges the units that are to blame for flaws, ready for their next attempts.
fn take_back(batch: &mut Batch, team: &dyn Team, found: &[Flaw], choosy: bool) -> Vec<usize> {
    let (mut blamed, mut seen) = (Vec::new(), FxHashSet::default());
    let found: Vec<Flaw> =
        found.iter().copied().filter(|flaw| flaw.is_judged_here(batch.mesh)).collect();
    let faults = faults_among(batch.mesh, &found);
    let poor = found.iter().filter(|flaw| choosy && is_poor(batch, flaw));
    for (at, flaw) in faults.iter().chain(poor).enumerate() {
        let mut suspects = suspects(batch, flaw);
        if suspects.iter().any(|unit| seen.contains(unit)) {
            continue;
        }
        // A standard shape goes first, and may leave its neighbour no good cut.
        let is_stuck = suspects.iter().any(|&unit| batch.units[unit].attempt >= PATIENCE);
        let can_differ = |unit: &Unit| {
            (unit.scored || is_stuck || flaw.grade.lean > 0.58)
                && !unit.layered
                && unit.attempt < POOR_RETRIES
        };
        suspects.retain(|&unit| at < faults.len() || can_differ(&batch.units[unit]));
        if let Some(unit) = suspects.into_iter().min_by_key(|&unit| batch.units[unit].attempt) {
            seen.insert(unit);
            blamed.push(unit);
        }
    }
    let mut cells: Vec<CellId> = blamed.iter().map(|&unit| batch.units[unit].cell).collect();
    team.hand_over(batch.mesh, &mut cells);
    let mut once = FxHashSet::default();
    cells.retain(|&cell| once.insert(cell));
    let blamed: Vec<usize> = cells.iter().filter_map(|&cell| batch.unit_of(cell)).collect();
    team.in_turns(
        batch.mesh,
        cells,
        |_, &cell| cell,
        |mesh, cells| {
            cells.iter().for_each(|&cell| unite(mesh, cell));
            tidy(mesh, &cells);
            mesh.refresh_centres(&cells);
        },
    );
    for &index in &blamed {
        let unit = &mut batch.units[index];
        unit.attempt += 1;
        unit.refusal = (unit.attempt > RETRIES).then_some(Refusal::BadQuality);
        unit.goal -= u16::from(unit.attempt > RETRIES);
    }
    blamed
}

/// Adds the uncut cells that meet finer ones at a poor face, and returns their units.
fn spread(batch: &mut Batch, found: &[Flaw]) -> Vec<usize> {
    let mut added = Vec::new();
    for flaw in found {
        let mesh = &*batch.mesh;
        let is_there = |cell: CellId| mesh.cells.contains(cell) && mesh.cells[cell].is_leaf();
        let Some(face) = flaw.face.filter(|&face| is_there(flaw.cell) && mesh.faces.contains(face))
        else {
            continue;
        };
        let sides: Vec<CellId> = flaw.cells(mesh).collect();
        let coarser = sides.iter().copied().find(|&cell| {
            sides.iter().any(|&other| mesh.cells[other].generation > mesh.cells[cell].generation)
        });
        let steep = Flaw { grade: Grade { tangled: false, ..grade(mesh, face) }, ..*flaw };
        if let Some(cell) =
            coarser.filter(|&cell| mesh.is_own(cell) && batch.unit_of(cell).is_none())
            && !suspects(batch, flaw).is_empty()
            && is_poor(batch, &steep)
        {
            added.extend(plan(mesh, cell, batch.options).and_then(|unit| batch.add(unit)));
        }
    }
    added
}

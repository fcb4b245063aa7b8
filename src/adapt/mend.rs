//! After a batch of cuts: move the new nodes, and cut afresh whatever is still bad.

use super::Refusal;
use super::batch::Batch;
use super::conform::Conformer;
use super::faults::{Bounds, Flaw, faults_among, flaws, grade};
use super::movement::{Effort, Scope, polish, relax, strain};
use super::refine::plan;
use super::schedule::sort_by_place;
use super::tidy::{settle, tidy, unite};
use crate::Mesh;
use crate::geometry::Grade;
use crate::mesh::{CellId, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a cell is cut afresh for an invalid face, before it gets fewer cuts.
const RETRIES: u8 = 8;
/// How often it is for a face that is valid but poor.
const POOR_RETRIES: u8 = 5;

pub(super) fn mend(batch: &mut Batch, conformer: &mut Conformer) {
    let mut cut: Vec<usize> = (0..batch.units.len()).collect();
    for round in 0.. {
        conformer.run(batch.mesh);
        let found = smooth(batch, &cut, conformer);
        cut = take_back(batch, &found);
        // Spreading from each new face in turn would run all over a poor mesh.
        if batch.options.grade && round < 2 {
            cut.extend(spread(batch, &found));
        }
        if cut.is_empty() {
            return;
        }
        batch.run(cut.iter().copied());
        // A flaw that was left to a neighbour's retry must be looked at again.
        for flaw in &found {
            if batch.mesh.cells.contains(flaw.cell) {
                batch.mesh.touch(flaw.cell);
            }
        }
    }
}

/// Moves the new nodes of these units, and returns the flaws of all touched cells.
fn smooth(batch: &mut Batch, units: &[usize], conformer: &Conformer) -> Vec<Flaw> {
    let guarded = batch.protected.iter().flat_map(|&cell| batch.mesh.nodes_of(cell));
    let (pinned, moves): (FxHashSet<NodeId>, _) = (guarded.collect(), batch.options.move_nodes);
    let movable = |mesh: &Mesh, node| mesh.is_fresh(node) && !pinned.contains(&node);
    let scope = Scope { movable: &movable, bounds: Bounds::GOOD };
    // Standard shapes are as good as their parents, and stay as straight.
    let scored = units.iter().map(|&unit| &batch.units[unit]).filter(|unit| moves && unit.scored);
    let mut tops: Vec<CellId> = scored.map(|unit| unit.cell).collect();
    sort_by_place(batch.mesh, &mut tops, |&cell| cell);
    let cells: Vec<CellId> = tops.iter().flat_map(|&top| batch.mesh.leaves_under(top)).collect();
    let effort = Effort { steps: 6, flatness: 2.0, reach: 1.5 };
    let mut found = relax(batch.mesh, &cells, &scope, effort);
    found = conformer.excuse(batch.mesh, found);
    let cells = if moves { distorted(batch, &found) } else { Vec::new() };
    if !cells.is_empty() {
        found.iter().for_each(|flaw| batch.mesh.touch(flaw.cell));
        found = relax(batch.mesh, &cells, &scope, Effort { steps: 24, flatness: 4.0, reach: 0.5 });
        found = conformer.excuse(batch.mesh, found);
    }
    let bounds = |flaw: &Flaw| {
        Some((flaw.face?, Bounds(Grade { tangled: false, ..standard(batch, flaw, 62.0, 3.0).0 })))
    };
    let targets: Vec<_> = found.iter().filter(|_| moves).filter_map(bounds).collect();
    let bounds: FxHashMap<_, _> = targets.iter().copied().collect();
    let is_mended = |mesh: &Mesh, face| bounds[&face].hold(&grade(mesh, face));
    polish(
        batch.mesh,
        targets.iter().map(|target| target.0).collect(),
        &scope,
        8,
        &strain,
        is_mended,
    );
    found.iter().for_each(|flaw| batch.mesh.touch(flaw.cell));
    let touched = settle(batch.mesh);
    let mut found = flaws(batch.mesh, &touched, Bounds::GOOD);
    // No other cut mends a face that a surface has made poor.
    found.retain(|flaw| {
        flaw.face.is_none() || flaw.grade.is_invalid() || !conformer.has_bent(batch.mesh, flaw)
    });
    found
}

/// The leaves of the standard shapes that have come out worse than they were.
fn distorted(batch: &Batch, found: &[Flaw]) -> Vec<CellId> {
    let worse = found.iter().filter(|flaw| !standard(batch, flaw, 62.0, 3.0).hold(&flaw.grade));
    let mut units: Vec<usize> = worse.flat_map(|flaw| suspects(batch, flaw)).collect();
    units.retain(|&unit| !batch.units[unit].scored);
    units.sort_unstable();
    units.dedup();
    units.into_iter().flat_map(|unit| batch.mesh.leaves_under(batch.units[unit].cell)).collect()
}

/// What a face may be: `degrees`, or `slack` more than the cells that were cut there had.
fn standard(batch: &Batch, flaw: &Flaw, degrees: f64, slack: f64) -> Bounds {
    let units = suspects(batch, flaw).into_iter();
    let before = units.map(|unit| batch.units[unit].before).fold(Grade::default(), Grade::max);
    let angle = (1.0 - before.lean).max(0.0).acos() + slack.to_radians();
    let lean = (1.0 - angle.max(degrees.to_radians()).cos()).min(Grade::INVALID);
    Bounds(Grade { lean, skew: Bounds::GOOD.0.skew, tangled: before.tangled })
}

/// Whether a face is bad enough to be worth more cutting.
fn is_poor(batch: &Batch, flaw: &Flaw) -> bool {
    !standard(batch, flaw, 64.5, 7.0).hold(&Grade { skew: 0.0, ..flaw.grade })
}

/// Merges the units that are to blame for flaws, ready for their next attempts.
fn take_back(batch: &mut Batch, found: &[Flaw]) -> Vec<usize> {
    let (mut blamed, mut seen) = (Vec::new(), FxHashSet::default());
    let faults = faults_among(batch.mesh, found);
    let poor = found.iter().filter(|flaw| batch.options.move_nodes && is_poor(batch, flaw));
    for (at, flaw) in faults.iter().chain(poor).enumerate() {
        let mut suspects = suspects(batch, flaw);
        if suspects.iter().any(|unit| seen.contains(unit)) {
            continue;
        }
        let can_differ = |unit: &super::batch::Unit| {
            (unit.scored || flaw.grade.lean > 0.58) && !unit.layered && unit.attempt < POOR_RETRIES
        };
        suspects.retain(|&unit| at < faults.len() || can_differ(&batch.units[unit]));
        if let Some(unit) = suspects.into_iter().min_by_key(|&unit| batch.units[unit].attempt) {
            seen.insert(unit);
            blamed.push(unit);
        }
    }
    let cells: Vec<CellId> = blamed.iter().map(|&unit| batch.units[unit].cell).collect();
    cells.iter().for_each(|&cell| unite(batch.mesh, cell));
    tidy(batch.mesh, &cells);
    batch.mesh.refresh_centres(&cells);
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
        if let Some(cell) = coarser.filter(|&cell| batch.unit_of(cell).is_none())
            && !suspects(batch, flaw).is_empty()
            && is_poor(batch, &steep)
        {
            added.extend(plan(mesh, cell, batch.options).and_then(|unit| batch.add(unit)));
        }
    }
    added
}

/// The units whose cuts may have caused a flaw: those that it lies in, or else those that have
/// put nodes on its cells.
fn suspects(batch: &Batch, flaw: &Flaw) -> Vec<usize> {
    let mesh = &*batch.mesh;
    let cut_unit =
        |leaf: CellId| batch.unit_of(leaf).filter(|&unit| batch.units[unit].cell != leaf);
    let inside: Vec<usize> = flaw.cells(mesh).filter_map(cut_unit).collect();
    if !inside.is_empty() {
        return inside;
    }
    let nodes =
        flaw.cells(mesh).flat_map(|cell| mesh.nodes_of(cell).into_iter().map(move |n| (cell, n)));
    let beside = flaw.cells(mesh).flat_map(|cell| {
        mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f))
    });
    let round = nodes.flat_map(|(cell, node)| mesh.cells_round_from(cell, node));
    beside.chain(round).filter_map(cut_unit).collect()
}

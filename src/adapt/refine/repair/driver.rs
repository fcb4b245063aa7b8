//! The remedies for a face over its limit, from the mildest on: move nodes, cut a coarse neighbour too,
//! cut the cell another way, leave a surface, and last of all take the cut back.

use super::attribution::suspects;
use super::refuse::Refusals;
use super::retry::{avoid_tangles, retry};
use super::smooth::{enlarge, smooth, smooth_tetrahedra};
use super::trial::Trials;
use crate::Mesh;
use crate::adapt::limits::{Defect, MANY_DEFECTS};
use crate::adapt::movement::{Mobility, Optimiser, Pass, Snapper};
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::grading;
use crate::adapt::refine::plan::is_tetrahedron;
use crate::mesh::{CellId, Communicator, NodeId, Skeleton};
use rustc_hash::FxHashSet;

/// How many cells deep cuts spread from the faces that stay over their limits.
const SPREADS: usize = 12;
/// They stop once they have doubled the edit, and added this many cells: they are then making as many
/// such faces as they mend.
const SPARE_JOBS: usize = 300;
/// How often the cells round such faces are cut other ways.
const RETRIES: usize = 3;

/// Returns the defects that are left.
pub(crate) fn repair(
    batch: &mut Batch,
    comm: &dyn Communicator,
    snapper: &mut Snapper,
    optimiser: &mut Optimiser,
) -> Vec<Defect> {
    let pinned: FxHashSet<NodeId> =
        batch.protected.iter().flat_map(|&cell| batch.mesh.nodes_of(cell)).collect();
    let (moves, as_elements) = (batch.options.move_nodes, batch.options.limits.as_elements);
    let movable = |mesh: &Mesh, node| {
        // The elements that close a hanging node need it on its edge.
        let hangs = |&cell: &CellId| Skeleton::of(mesh, cell).is_some_and(|s| !s.is_corner(node));
        moves
            && mesh.is_fresh(node)
            && !pinned.contains(&node)
            && mesh.may_move(node)
            && !(as_elements && mesh.cells_round(node).iter().any(hangs))
    };
    let mobility = Mobility { movable: &movable, leave_surfaces: false };
    let mut trials = Trials { snapper, optimiser, mobility: &mobility, changed: Vec::new() };
    let mut left = mend(batch, comm, &mut trials);
    if trials.optimiser.take_on_all() {
        left = optimise(batch, comm, &mut trials, Pass::GRAVE);
    }
    if moves {
        avoid_tangles(batch, comm, &mut trials, &left);
        enlarge(batch, comm, trials.optimiser, &mobility);
        left = trials.optimiser.survey(batch.mesh);
    }
    if !batch.mesh.surfaces.is_empty() {
        left = leave_surfaces(batch.mesh, comm, &mut trials);
    }
    let mut refusals = Refusals::default();
    // Mere tangles get what is left of the budget. Beside a face that arrived invalid, that can do harm.
    for passes in [&[Pass::Slight][..], &[]] {
        while refusals.take_back(batch, comm, &mut trials.optimiser.standard, &left) {
            left = optimise(batch, comm, &mut trials, Pass::GRAVE);
        }
        left = optimise(batch, comm, &mut trials, passes);
    }
    batch.mesh.settle();
    left.retain(|defect| !refusals.was_there(defect));
    left
}

/// Moves nodes, cuts neighbours and cuts cells again, in turn, for as long as any of that may help.
fn mend(batch: &mut Batch, comm: &dyn Communicator, trials: &mut Trials) -> Vec<Defect> {
    let mut cut: Vec<usize> = (0..batch.jobs.len()).collect();
    let (mut spreads, mut retries, most_jobs) = (0, 0, 2 * cut.len() + SPARE_JOBS);
    loop {
        if comm.any(!cut.is_empty()) {
            trials.snapper.run(batch.mesh, comm);
            smooth(batch, comm, &cut, trials.mobility, trials.optimiser.standard.bounds());
        }
        let left = if spreads + retries == 0 && batch.options.move_nodes {
            optimise_first(batch, comm, trials)
        } else {
            optimise(batch, comm, trials, Pass::GRAVE)
        };
        let is_last_hope = retries == RETRIES;
        cut.clear();
        if batch.options.grade && spreads < SPREADS && comm.all(batch.jobs.len() < most_jobs) {
            cut = spread(batch, comm, trials.optimiser, &left, retries);
        }
        if comm.any(!cut.is_empty()) {
            // Cells that are cut as a last hope get their own retries.
            (spreads, retries) =
                if is_last_hope { (spreads + SPREADS / 3, 0) } else { (spreads + 1, retries) };
            batch.run(comm, cut.clone());
        } else if !is_last_hope && comm.any(!left.is_empty()) {
            retries += 1;
            retry(batch, comm, trials, &left);
        } else {
            return left;
        }
    }
}

/// The first round of moves. In a large edit it begins with the cheapest.
fn optimise_first(batch: &mut Batch, comm: &dyn Communicator, trials: &mut Trials) -> Vec<Defect> {
    smooth_tetrahedra(batch, comm, &mut trials.optimiser.standard, trials.mobility);
    let Trials { optimiser, snapper, mobility, .. } = trials;
    let mut found = optimiser.survey(batch.mesh);
    if !comm.any(found.len() > MANY_DEFECTS) {
        return optimise(batch, comm, trials, Pass::GRAVE);
    }
    // A tetrahedron's centre follows each of its nodes too closely.
    let mesh = &*batch.mesh;
    found.retain(|defect| !snapper.excuses(mesh, defect) && !is_tetrahedron(mesh, defect.cell));
    comm.in_turns(
        batch.mesh,
        found,
        |_, defect| defect.cell,
        |mesh, defects| optimiser.move_rings(mesh, &defects, mobility),
    );
    let defects = optimiser.survey(batch.mesh).len();
    optimiser.ration(comm, defects);
    optimise(batch, comm, trials, &[Pass::Near]);
    // A tangle that has resisted so far is sooner mended by another cut.
    let strictest = trials.optimiser.standard.bounds().0;
    let pick = |mesh: &Mesh, defect: &Defect| {
        defect.quality.exceeds(&strictest) && !trials.snapper.excuses(mesh, defect)
    };
    trials.optimiser.run(batch.mesh, comm, trials.mobility, &Pass::GRAVE[1..], &pick)
}

fn optimise(
    batch: &mut Batch,
    comm: &dyn Communicator,
    trials: &mut Trials,
    passes: &[Pass],
) -> Vec<Defect> {
    let (moves, snapper) = (batch.options.move_nodes, &*trials.snapper);
    let pick = |mesh: &Mesh, defect: &Defect| moves && !snapper.excuses(mesh, defect);
    trials.optimiser.run(batch.mesh, comm, trials.mobility, passes, &pick)
}

/// Lets nodes go back from their surfaces, where they have bent faces too far.
fn leave_surfaces(mesh: &mut Mesh, comm: &dyn Communicator, trials: &mut Trials) -> Vec<Defect> {
    let Trials { snapper, optimiser, mobility, .. } = trials;
    optimiser.restart();
    let is_bent = |mesh: &Mesh, defect: &Defect| {
        snapper.has_bent(mesh, defect) && !snapper.excuses(mesh, defect)
    };
    let mobility = Mobility { leave_surfaces: true, ..**mobility };
    let left = optimiser.run(mesh, comm, &mobility, Pass::GRAVE, &is_bent);
    snapper.mark_short(mesh, &optimiser.moved);
    left
}

/// Adds the uncut cells that meet finer ones at a face over its limit, and after the last of
/// the `retries` those whose edges finer ones have split there. Returns the new jobs.
fn spread(
    batch: &mut Batch,
    comm: &dyn Communicator,
    optimiser: &mut Optimiser,
    left: &[Defect],
    retries: usize,
) -> Vec<usize> {
    let (mesh, mut cells, first) = (&*batch.mesh, Vec::new(), batch.jobs.len());
    for defect in left.iter().filter(|defect| optimiser.standard.is_over_limit(mesh, defect)) {
        // Among tetrahedra the next face would be as steep, so other cuts are tried first.
        if retries == 0 && defect.cells(mesh).any(|cell| is_tetrahedron(mesh, cell)) {
            continue;
        }
        let generation = |cell: CellId| mesh.cells[cell].generation;
        let finest = defect.cells(mesh).map(generation).max().unwrap_or(0);
        // No cell goes deeper than the cuts that are to blame, or each edit would call for the next.
        let goal =
            suspects(batch, defect).iter().map(|&job| batch.jobs[job].goal).max().unwrap_or(0);
        let goal = if retries == RETRIES { goal } else { goal.min(finest) };
        let is_due = |&cell: &CellId| generation(cell) < goal && batch.job_of(cell).is_none();
        cells.extend(defect.cells(mesh).find(is_due));
    }
    comm.hand_over(mesh, &mut cells);
    for cell in cells {
        if batch.job_of(cell).is_none() {
            // One that cannot be cut leaves its face to the later remedies.
            let _ = batch.add_neighbour(cell);
        }
    }
    grading::spread(batch, comm, &mut optimiser.standard, first);
    (first..batch.jobs.len()).collect()
}

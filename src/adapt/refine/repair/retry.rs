//! Cutting a cell another way, and keeping that only if it does less harm.

use super::attribution::suspects;
use super::smooth::smooth;
use crate::Mesh;
use crate::adapt::coarsen::{cleanup, unite};
use crate::adapt::layers::{Thickness, Thin};
use crate::adapt::limits::Defect;
use crate::adapt::movement::{Mobility, Optimiser, Pass, Snapper};
use crate::adapt::outcome::Refusal;
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::plan::{keep_thickness, next_attempt};
use crate::mesh::{CellId, Communicator, Serial};
use rustc_hash::FxHashSet;

/// Other ways that are tried on one cell in a row.
const TRIES: usize = 3;
/// A cut with under this many times the harm of the present one is worth more work.
const PROMISING: f64 = 3.0;
/// A child with less of the mean volume does harm: with a quarter, as much as a face over its limit.
const FAIR_SHARE: f64 = 0.6;
const SMALL_CHILD: f64 = 60.0;
/// What drafting a family costs, in faces measured.
const WORK: usize = 3000;

/// Tries the cells that are to blame for these defects. The cells of those that are left stay touched.
pub(super) fn retry(
    batch: &mut Batch,
    comm: &dyn Communicator,
    (snapper, optimiser): (&mut Snapper, &mut Optimiser),
    mobility: &Mobility,
    defects: &[Defect],
) {
    let (mesh, mut blamed) = (&*batch.mesh, Vec::new());
    for defect in defects {
        let is_slight = optimiser.standard.is_slight(mesh, defect) || snapper.excuses(mesh, defect);
        let harm = optimiser.standard.harm(mesh, defect);
        blamed.extend(
            suspects(batch, defect)
                .into_iter()
                .filter(|_| !is_slight)
                .map(|job| (harm, batch.jobs[job].cell)),
        );
    }
    blamed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut cells, mut seen): (Vec<CellId>, _) =
        (blamed.into_iter().map(|entry| entry.1).collect(), FxHashSet::default());
    comm.hand_over(mesh, &mut cells);
    cells.retain(|&cell| seen.insert(cell));
    comm.in_turns(
        batch,
        cells,
        |_, &cell| cell,
        |batch, cells| {
            let mut touched = batch.mesh.settle();
            for cell in cells {
                let Some(job) = batch.job_of(cell) else { continue };
                for _ in 0..TRIES {
                    match try_another_way(batch, job, (snapper, optimiser), mobility) {
                        Some(changed) => touched.extend(changed),
                        None => break,
                    }
                }
            }
            touched.retain(|&cell| batch.mesh.cells.contains(cell));
            touched.into_iter().for_each(|cell| batch.mesh.touch(cell));
        },
    );
}

/// Returns the cells that have changed, or none if the job needs or has no other way.
fn try_another_way(
    batch: &mut Batch,
    job: usize,
    (snapper, optimiser): (&mut Snapper, &mut Optimiser),
    mobility: &Mobility,
) -> Option<Vec<CellId>> {
    (!optimiser.is_spent()).then_some(())?;
    let (kept, promised) = (batch.jobs[job], batch.promised);
    let round = cells_round(batch.mesh, kept.cell);
    let before = defects_near(batch.mesh, optimiser, kept.cell, &round);
    let own: Vec<Defect> =
        before.iter().filter(|defect| suspects(batch, defect).contains(&job)).copied().collect();
    let is_grave = !optimiser.standard.faults(batch.mesh, &own).is_empty();
    let is_too_flat =
        own.iter().any(|defect| defect.face.is_none() && batch.job_of(defect.cell) == Some(job));
    let is_thin = kept.layered
        && batch
            .mesh
            .leaves_under(kept.cell)
            .all(|leaf| Thickness::of(batch.mesh, leaf).is_under(Thin::WARPED));
    // Alone, a cell of a thin stack would no longer fit those above and below it.
    (is_grave || !is_thin).then_some(())?;
    let attempt = next_attempt(&kept, is_grave).filter(|_| !own.is_empty())?;
    let harm = |mesh: &Mesh, optimiser: &mut Optimiser, defects: &[Defect]| -> f64 {
        defects.iter().map(|defect| optimiser.standard.harm(mesh, defect)).sum()
    };
    let old = harm(batch.mesh, optimiser, &before) + imbalance(batch.mesh, kept.cell);
    optimiser.spend(WORK);
    batch.jobs[job].attempt = attempt;
    let changed = Mesh::transaction_of(batch, |batch| {
        unite(batch.mesh, kept.cell);
        cleanup(batch.mesh, &[kept.cell]);
        let mut changed = batch.mesh.settle();
        (batch.jobs[job].scored, batch.jobs[job].refusal) = (false, None);
        let is_short = is_too_flat && keep_thickness(batch.mesh, &mut batch.jobs[job]);
        batch.run_alone(job);
        snapper.run(batch.mesh, &Serial);
        smooth(batch, &Serial, &[job], mobility, optimiser.standard.bounds());
        changed.extend(batch.mesh.settle());
        changed.extend(batch.mesh.leaves_under(kept.cell).chain(round.iter().copied()));
        let mut after = defects_near(batch.mesh, optimiser, kept.cell, &round);
        let mut new = harm(batch.mesh, optimiser, &after) + imbalance(batch.mesh, kept.cell);
        new -= optimiser.pass(batch.mesh, &after, mobility, Pass::Near);
        // The cut that is there has had that chance too.
        if new < PROMISING * old {
            after.retain(|defect| suspects(batch, defect).contains(&job));
            new -= optimiser.pass(batch.mesh, &after, mobility, Pass::Wide);
        }
        changed.extend(batch.mesh.settle());
        (new < old - 0.1 && batch.jobs[job].refusal.is_none()).then_some(()).ok_or(())?;
        batch.jobs[job].refusal = is_short.then_some(Refusal::BadQuality);
        Ok::<_, ()>(changed)
    });
    if changed.is_err() {
        (batch.jobs[job], batch.promised) = (kept, promised);
        batch.jobs[job].attempt = attempt;
    }
    Some(changed.unwrap_or_default())
}

/// The harm of the leaves of a family that lack their share of its volume.
fn imbalance(mesh: &Mesh, top: CellId) -> f64 {
    let volumes: Vec<f64> = mesh.leaves_under(top).map(|leaf| mesh.solid(leaf).volume).collect();
    let mean = volumes.iter().sum::<f64>() / volumes.len() as f64;
    SMALL_CHILD * volumes.iter().map(|volume| (FAIR_SHARE - volume / mean).max(0.0)).sum::<f64>()
}

/// The leaves outside a family that have a node of it.
fn cells_round(mesh: &Mesh, top: CellId) -> Vec<CellId> {
    let (mut nodes, mut seen): (FxHashSet<_>, FxHashSet<CellId>) =
        (FxHashSet::default(), mesh.leaves_under(top).collect());
    let mut cells = Vec::new();
    for leaf in mesh.leaves_under(top) {
        for node in mesh.nodes_of(leaf).into_iter().filter(|&node| nodes.insert(node)) {
            cells.extend(
                mesh.cells_round_from(leaf, node).into_iter().filter(|&cell| seen.insert(cell)),
            );
        }
        let images = mesh.cells[leaf].faces().iter().filter_map(|&face| mesh.adjacent(leaf, face));
        cells.extend(images.filter(|&cell| seen.insert(cell)));
    }
    cells
}

fn defects_near(
    mesh: &mut Mesh,
    optimiser: &mut Optimiser,
    top: CellId,
    round: &[CellId],
) -> Vec<Defect> {
    let cells: Vec<CellId> = mesh.leaves_under(top).chain(round.iter().copied()).collect();
    optimiser.standard.defects(mesh, &cells)
}

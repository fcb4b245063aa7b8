//! Which cells are cut again, and in which other ways.

use super::attribution::suspects;
use super::trial::Trials;
use crate::adapt::cut::Cut;
use crate::adapt::layers::{Thickness, Thin, stack_of};
use crate::adapt::limits::Defect;
use crate::adapt::outcome::Refusal;
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::plan::{cut_as_stack, keep_thickness, next_attempt};
use crate::mesh::{CellId, Communicator};
use rustc_hash::FxHashSet;

/// Other ways that are tried on one cell in a row.
const TRIES: usize = 3;
/// How many chords are tried on a whole stack.
const STACK_ATTEMPTS: u8 = 6;
/// Leaving cells uncut must gain most of a tangle's harm,
const WORTH_A_REFUSAL: f64 = 15.0;
/// and no tangle is worth more of them than this.
const MOST_REFUSED: usize = 24;

/// Tries other cuts of the cells that are to blame for these defects.
pub(super) fn retry(
    batch: &mut Batch,
    comm: &dyn Communicator,
    trials: &mut Trials,
    defects: &[Defect],
) {
    for_each_suspect(batch, comm, trials, defects, |batch, trials, job| {
        (0..TRIES).map_while(|_| cut_another_way(batch, trials, job)).count();
    });
}

/// Leaves uncut the cells that arrived without tangles, and have one however they are cut.
pub(super) fn avoid_tangles(
    batch: &mut Batch,
    comm: &dyn Communicator,
    trials: &mut Trials,
    defects: &[Defect],
) {
    let mut tangles = defects.to_vec();
    tangles.retain(|defect| defect.quality.tangled);
    for_each_suspect(batch, comm, trials, &tangles, |batch, trials, job| {
        let kept = batch.jobs[job];
        if batch.mesh.cells[kept.cell].is_leaf() || is_in_stack(batch, job) {
            return;
        }
        let site = trials.survey(batch, &[job]);
        let standard = &mut trials.optimiser.standard;
        if !site
            .own
            .iter()
            .any(|defect| defect.quality.tangled && !standard.is_slight(batch.mesh, defect))
        {
            return;
        }
        // A node on the edge of a face that is barely sound is enough to tangle it.
        let mut group = vec![job];
        while group.len() <= MOST_REFUSED {
            let site = trials.survey(batch, &group);
            let Err(makers) = trials.run(batch, site, WORTH_A_REFUSAL, |mesh, job| {
                job.goal = mesh.cells[job.cell].generation;
                Some(Refusal::BadQuality)
            }) else {
                return;
            };
            let size = group.len();
            for maker in makers {
                if !group.contains(&maker) {
                    group.push(maker);
                }
            }
            if group.len() == size {
                return;
            }
        }
    });
}

/// Works on the jobs that are to blame for these defects, the worst first. Their cells stay touched.
fn for_each_suspect(
    batch: &mut Batch,
    comm: &dyn Communicator,
    trials: &mut Trials,
    defects: &[Defect],
    work: impl Fn(&mut Batch, &mut Trials, usize),
) {
    let is_spent = trials.optimiser.is_spent(false);
    let (mesh, standard, mut blamed) = (&*batch.mesh, &mut trials.optimiser.standard, Vec::new());
    for defect in defects {
        let is_due = !is_spent || standard.is_over_ceiling(mesh, defect);
        if is_due && !standard.is_slight(mesh, defect) && !trials.snapper.excuses(mesh, defect) {
            let harm = standard.harm(mesh, defect);
            blamed.extend(suspects(batch, defect).iter().map(|&job| (harm, batch.jobs[job].cell)));
        }
    }
    blamed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut cells: Vec<CellId> = blamed.into_iter().map(|entry| entry.1).collect();
    comm.hand_over(mesh, &mut cells);
    let mut seen = FxHashSet::default();
    cells.retain(|&cell| seen.insert(cell));
    comm.in_turns(
        batch,
        cells,
        |_, &cell| cell,
        |batch, cells| {
            trials.changed = batch.mesh.settle();
            for cell in cells {
                if let Some(job) = batch.job_of(cell) {
                    work(batch, trials, job);
                }
            }
            trials.changed.retain(|&cell| batch.mesh.cells.contains(cell));
            trials.changed.drain(..).for_each(|cell| batch.mesh.touch(cell));
        },
    );
}

/// Whether the cell is so thin that, cut alone, it would no longer fit those above and below it.
fn is_in_stack(batch: &Batch, job: usize) -> bool {
    let (mesh, job) = (&*batch.mesh, &batch.jobs[job]);
    let is_thin = |leaf| Thickness::of(mesh, leaf).is_under(Thin::WARPED);
    job.layered && mesh.leaves_under(job.cell).all(is_thin)
}

/// None if the job needs or has no other way.
fn cut_another_way(batch: &mut Batch, trials: &mut Trials, job: usize) -> Option<()> {
    (!trials.optimiser.is_spent(true)).then_some(())?;
    let (kept, site) = (batch.jobs[job], trials.survey(batch, &[job]));
    let is_grave = !trials.optimiser.standard.faults(batch.mesh, &site.own).is_empty();
    let is_flat = |defect: &Defect| defect.face.is_none() && batch.job_of(defect.cell) == Some(job);
    let is_too_flat = site.own.iter().any(is_flat);
    (!site.own.is_empty() && !trials.optimiser.is_spent(is_grave)).then_some(())?;
    let keeps_pattern = batch.options.limits.as_elements && !kept.scored;
    if !is_too_flat
        && !keeps_pattern
        && is_in_stack(batch, job)
        && (!is_grave || kept.attempt < STACK_ATTEMPTS)
    {
        return cut_stack_another_way(batch, trials, job);
    }
    // Beside coarser or finer cells, the children of a tetrahedron are polyhedra already.
    let has_split_faces =
        batch.mesh.leaves_under(kept.cell).any(|leaf| batch.mesh.cells[leaf].faces().len() > 4);
    let is_beside_uncut = site
        .own
        .iter()
        .any(|defect| defect.cells(batch.mesh).any(|cell| batch.job_of(cell).is_none()));
    (!keeps_pattern || kept.is_tetrahedron).then_some(())?;
    let any_shape = !keeps_pattern && (is_grave || has_split_faces || is_beside_uncut);
    batch.jobs[job].attempt = next_attempt(&kept, any_shape)?;
    _ = trials.run(batch, site, 0.1, |mesh, job| {
        (is_too_flat && keep_thickness(mesh, job)).then_some(Refusal::BadQuality)
    });
    Some(())
}

fn cut_stack_another_way(batch: &mut Batch, trials: &mut Trials, job: usize) -> Option<()> {
    let kept = batch.jobs[job];
    let attempt = Some(kept.attempt + 1).filter(|&attempt| attempt <= STACK_ATTEMPTS)?;
    let peer = |leaf: CellId| {
        let other = &batch.jobs[batch.job_of(leaf)?];
        let is_alike = other.goal == kept.goal && other.refusal.is_none();
        (is_alike && batch.mesh.may_cut(leaf) && !batch.mesh.cells[other.cell].is_leaf())
            .then_some(other.cell)
    };
    let stack: Vec<usize> = stack_of(batch.mesh, kept.cell, peer)
        .into_iter()
        .filter_map(|cell| batch.job_of(cell))
        .collect();
    stack.iter().for_each(|&job| batch.jobs[job].attempt = attempt);
    let site = trials.survey(batch, &stack);
    _ = trials.run(batch, site, 0.1, |mesh, job| {
        cut_as_stack(job, Cut::layer_axis(mesh, job.cell));
        None
    });
    Some(())
}

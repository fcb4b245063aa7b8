//! Spending a budget of cells on the most urgent cuts, each with the grading that it needs.
//!
//! The cells that grading adds are known only afterwards. So cuts are made in portions of half the budget
//! that is left, and a portion that does not fit is taken back and halved.

use super::batch::Batch;
use super::directional::DirectionalCuts;
use super::grading::spread;
use super::job::RefineJob;
use crate::adapt::limits::Standard;
use crate::adapt::outcome::Refusal;
use crate::adapt::ranking::share_of_highest;
use crate::mesh::{CellId, Communicator};

/// After so many single cuts that do not fit, the rest are not tried.
const MISFITS: usize = 4;

/// Takes on `jobs`, which come with their urgencies, the highest first. Directional ones are cut here,
/// and others only planned. Returns the cells that were left out.
pub(super) fn fill(
    batch: &mut Batch,
    comm: &dyn Communicator,
    standard: &mut Standard,
    (jobs, urgencies): (&[RefineJob], &[f64]),
    mut directional: Option<&mut DirectionalCuts>,
) -> Vec<(CellId, Refusal)> {
    let limit = batch.options.max_cells.unwrap_or(usize::MAX);
    let before = comm.count(batch.mesh.own_leaves());
    let room = |batch: &Batch| limit.checked_sub(before + comm.count(batch.growth()));
    let each = (1 << batch.options.step.generations(batch.mesh)) - 1;
    let (mut next, mut most, mut misfits, mut refused) = (0, usize::MAX, 0, Vec::new());
    while let Some(space) = room(batch).filter(|&space| space >= each && misfits < MISFITS)
        && let left @ 1.. = comm.count(jobs.len() - next)
    {
        let size = (space / each).div_ceil(2).min(left).min(most);
        let portion = &jobs[next..][..share_of_highest(comm, &urgencies[next..], size)];
        let (first, promised, known) = (batch.jobs.len(), batch.promised, refused.len());
        for &job in portion {
            // Grading may have got here first.
            if batch.mesh.cells[job.cell].is_leaf() && batch.job_of(job.cell).is_none() {
                refused.extend(batch.add(job).err().map(|why| (job.cell, why)));
            }
        }
        if batch.options.grade {
            spread(batch, comm, standard, first);
        }
        if let Some(cuts) = &mut directional {
            cuts.run(batch, comm, standard, first, &|batch| room(batch).is_some());
        }
        if room(batch).is_none() {
            directional.iter_mut().for_each(|cuts| cuts.take_back(batch, comm, first));
            batch.forget(first, promised);
            refused.truncate(known);
            if size > 1 {
                most = size / 2;
                continue;
            }
            misfits += 1;
            refused.extend(portion.iter().map(|job| (job.cell, Refusal::MaxCells)));
        }
        next += portion.len();
    }
    let is_left = |job: &&RefineJob| batch.job_of(job.cell).is_none();
    refused.extend(jobs[next..].iter().filter(is_left).map(|job| (job.cell, Refusal::MaxCells)));
    batch.set_room(room(batch).unwrap_or(0) / comm.size());
    refused
}

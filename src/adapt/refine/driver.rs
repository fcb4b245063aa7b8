//! Refining many cells: choose, grade, cut, and mend whatever came out bad.

use super::batch::Batch;
use super::grading::spread;
use super::plan::plan_all;
use super::repair::repair;
use crate::adapt::limits::Standard;
use crate::adapt::movement::{Optimiser, Snapper};
use crate::adapt::options::RefineOptions;
use crate::adapt::outcome::Outcome;
use crate::adapt::selection::{leaf_ids, protected_ids};
use crate::field::carrying;
use crate::mesh::{Communicator, Serial};
use crate::{CellKey, Mesh, Result};
use rayon::prelude::*;

/// Splits each of `cells` by one step, and those neighbours that grading needs. Then moves the nodes
/// that it has made, and no others, toward orthogonal faces.
///
/// Afterwards every face and cell passes checkMesh's tests, or failed them as badly on import, and
/// faces are within their [limits](crate::adapt::Limits) or listed in the outcome. So is a cell that
/// cannot be cut that way. The cost follows the number of cells cut, not the size of the mesh.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// let mut mesh = grid(&GridOptions::new([2, 2, 2]))?;
/// let corner = mesh.cells()[0];
/// let outcome = polycleave::adapt::refine(&mut mesh, &[corner], &Default::default())?;
/// assert!(outcome.refused().is_empty());
/// assert_eq!((mesh.children(corner)?.len(), mesh.cell_count()), (8, 15));
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a key is stale or names a cell that has been split. The mesh is then unchanged.
pub fn refine(mesh: &mut Mesh, cells: &[CellKey], options: &RefineOptions) -> Result<Outcome> {
    refine_among(mesh, &Serial, cells, options)
}

pub(crate) fn refine_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
    options: &RefineOptions,
) -> Result<Outcome> {
    carrying(mesh, comm, |mesh| refine_cells(mesh, comm, cells, options))
}

fn refine_cells(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
    options: &RefineOptions,
) -> Result<Outcome> {
    options.limits.check()?;
    let mut cells = comm.agreed(leaf_ids(mesh, cells))?;
    let protected = protected_ids(mesh, comm, &options.protect)?;
    mesh.begin_epoch();
    let was_imported =
        mesh.leaves == mesh.imported.cells && mesh.nodes.len() == mesh.imported.nodes;
    let free = cells.iter().filter(|cell| !protected.contains(cell)).count();
    let need = (free << options.step.generations(mesh)) - free;
    let room = options.max_cells.map_or(usize::MAX, |limit| comm.room(mesh, limit, need));
    if need > room {
        // The bits of positive numbers sort as the numbers do.
        cells.sort_by_cached_key(|&cell| {
            std::cmp::Reverse(mesh.solid(cell).volume.max(0.0).to_bits())
        });
    }
    let plans: Vec<Vec<_>> =
        cells.par_chunks(128).map(|cells| plan_all(mesh, cells, options)).collect();
    let (everywhere, mut refused) = (comm.all(cells.len() == mesh.own_leaves()), Vec::new());
    let mut batch = Batch::new(mesh, options, protected, room);
    batch.reserve(cells.len());
    for (cell, plan) in cells.into_iter().zip(plans.into_iter().flatten()) {
        refused.extend(plan.and_then(|job| batch.add(job)).err().map(|why| (cell, why)));
    }
    batch.asked = batch.jobs.len();
    let mut standard = Standard::new(options.limits);
    if options.grade && !everywhere {
        spread(&mut batch, comm, &mut standard, 0);
    }
    batch.run(comm, (0..batch.jobs.len()).collect());
    if was_imported {
        batch.jobs[..batch.asked]
            .iter()
            .filter(|job| job.before.one_minus_cos > 0.0)
            .for_each(|job| standard.anchor(job.cell, job.before));
    }
    let mut snapper = Snapper::sparing(batch.mesh, &batch.protected, Standard::new(options.limits));
    let mut optimiser = Optimiser::new(standard, batch.jobs.len());
    let left = repair(&mut batch, comm, &mut snapper, &mut optimiser);
    refused
        .extend(batch.jobs[..batch.asked].iter().filter_map(|job| Some((job.cell, job.refusal?))));
    if let Some(progress) = &options.progress {
        progress.report(1.0);
    }
    let over_limit = optimiser.standard.report(mesh, &left);
    Ok(Outcome { short: snapper.short(mesh), over_limit, ..Outcome::of(mesh, refused) })
}

//! Refining many cells: choose them, add neighbours for grading, cut, and repair the faces that came out bad.

use super::batch::Batch;
use super::buffer::add_buffer;
use super::directional::DirectionalCuts;
use super::grading::spread;
use super::job::RefineJob;
use super::plan::{plan, plan_all, plan_facing};
use super::portions::fill;
use super::repair::repair;
use crate::adapt::limits::Standard;
use crate::adapt::movement::{Optimiser, Snapper};
use crate::adapt::options::{Layers, RefineOptions, Step};
use crate::adapt::outcome::{Outcome, Refusal};
use crate::adapt::selection::{leaf_ids, protected_ids, unit_in_mesh};
use crate::field::carrying;
use crate::mesh::{CellId, Communicator, Serial};
use crate::{CellKey, Mesh, Result};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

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

/// Cuts each of `cells` once, so that it gets shorter in the direction that comes with it.
///
/// Hexahedra, prisms, quadrilaterals and triangles take the one of their own cuts that faces most nearly
/// that way, tetrahedra a whole level, and other cells a plane. A cut runs on through a stack of thin cells as far as the
/// [limits](crate::adapt::Limits) need, and is refused if it would still break them.
/// All else is as in [`refine`], but the options' `step`,
/// `direction`, `buffer` and `layers` are not used.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// let mut mesh = grid(&GridOptions::new([2, 2, 2]))?;
/// let corner = mesh.cells()[0];
/// polycleave::adapt::refine_facing(&mut mesh, &[(corner, [0.1, 1.0, 0.0])], &Default::default())?;
/// assert_eq!(mesh.cell_centre(mesh.children(corner)?[0])?[0], 0.25);
/// assert_eq!(mesh.cell_count(), 9);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// As [`refine`], and if a direction is zero, not finite, or straight through a 2D mesh.
pub fn refine_facing(
    mesh: &mut Mesh,
    cells: &[(CellKey, [f64; 3])],
    options: &RefineOptions,
) -> Result<Outcome> {
    refine_facing_among(mesh, &Serial, cells, options)
}

pub(crate) fn refine_facing_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[(CellKey, [f64; 3])],
    options: &RefineOptions,
) -> Result<Outcome> {
    let mark = |&(key, direction): &(CellKey, _)| Mark::facing(mesh, mesh.leaf_id(key)?, direction);
    let mut marks = comm.agreed(cells.iter().map(mark).collect::<Result<Vec<_>>>())?;
    let mut seen = FxHashSet::default();
    marks.retain(|mark| mesh.is_own(mark.cell) && seen.insert(mark.cell));
    carrying(mesh, comm, |mesh| refine_marked(mesh, comm, marks, true, options))
}

pub(crate) fn refine_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
    options: &RefineOptions,
) -> Result<Outcome> {
    let mut cells = comm.agreed(leaf_ids(mesh, cells))?;
    if options.buffer > 0 {
        let generation = |cell: CellId| mesh.cells[cell].generation;
        let step = options.generations(mesh);
        let wants =
            add_buffer(mesh, comm, &mut cells, options.buffer, |cell| generation(cell) + step);
        cells.retain(|cell| generation(*cell) < wants[cell]);
    }
    let Some(direction) = options.direction else {
        return carrying(mesh, comm, |mesh| refine_cells(mesh, comm, cells, options));
    };
    let marks = cells.into_iter().map(|cell| Mark::facing(mesh, cell, direction));
    let marks = comm.agreed(marks.collect())?;
    carrying(mesh, comm, |mesh| refine_marked(mesh, comm, marks, true, options))
}

/// A leaf that is to be refined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub cell: CellId,
    /// Under a limit on cells, the highest go first.
    pub urgency: f64,
    /// The way that a directional cut faces, or zero for the cell's longest way.
    pub normal: DVec3,
}

impl Mark {
    fn facing(mesh: &Mesh, cell: CellId, direction: [f64; 3]) -> Result<Self> {
        let normal = unit_in_mesh(mesh, cell, direction)?;
        Ok(Self { cell, urgency: mesh.solid(cell).volume, normal })
    }
}

fn refine_cells(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    mut cells: Vec<CellId>,
    options: &RefineOptions,
) -> Result<Outcome> {
    edit(mesh, comm, options, |batch, standard| {
        let mesh = &*batch.mesh;
        let free = cells.iter().filter(|cell| !batch.protected.contains(cell)).count();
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
        batch.set_room(room);
        batch.reserve(cells.len());
        for (cell, plan) in cells.into_iter().zip(plans.into_iter().flatten()) {
            let added = plan.and_then(|job| batch.add(RefineJob { is_asked: true, ..job }));
            refused.extend(added.err().map(|why| (cell, why)));
        }
        if options.grade && !everywhere {
            spread(batch, comm, standard, 0);
        }
        batch.run(comm, (0..batch.jobs.len()).collect());
        refused
    })
}

/// Refines own leaves, the most urgent first, for as long as they and their grading fit.
pub(crate) fn refine_marked(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    mut marks: Vec<Mark>,
    is_directional: bool,
    options: &RefineOptions,
) -> Result<Outcome> {
    let single = RefineOptions { step: Step::Cut, layers: Layers::Both, ..options.clone() };
    let options = if is_directional { &single } else { options };
    if options.max_cells.is_some() {
        marks.sort_by(|a, b| b.urgency.total_cmp(&a.urgency));
    }
    edit(mesh, comm, options, |batch, standard| {
        if is_directional {
            batch.is_directional = true;
            standard.make_strict();
        }
        let mesh = &*batch.mesh;
        let plan = |mark: &Mark| match is_directional {
            true => plan_facing(mesh, mark.cell, mark.normal),
            false => plan(mesh, mark.cell, options),
        };
        let plans: Vec<_> = marks.par_iter().with_min_len(128).map(plan).collect();
        let (mut jobs, mut urgencies, mut refused) = (Vec::new(), Vec::new(), Vec::new());
        for (mark, plan) in marks.iter().zip(plans) {
            match plan {
                Ok(job) => {
                    jobs.push(RefineJob { is_asked: true, ..job });
                    urgencies.push(mark.urgency);
                }
                Err(why) => refused.push((mark.cell, why)),
            }
        }
        let mut cuts = is_directional.then(DirectionalCuts::default);
        refused.extend(fill(batch, comm, standard, (&jobs, &urgencies), cuts.as_mut()));
        match cuts {
            Some(cuts) => cuts.finish(batch.mesh),
            None => batch.run(comm, (0..batch.jobs.len()).collect()),
        }
        refused
    })
}

/// Lets `cut` cut cells and say which it has refused, and then repairs what that has left.
fn edit(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    options: &RefineOptions,
    cut: impl FnOnce(&mut Batch, &mut Standard) -> Vec<(CellId, Refusal)>,
) -> Result<Outcome> {
    options.limits.check()?;
    let protected = protected_ids(mesh, comm, &options.protect)?;
    mesh.begin_epoch();
    let was_imported =
        mesh.leaves == mesh.imported.cells && mesh.nodes.len() == mesh.imported.nodes;
    let (mut batch, mut standard) =
        (Batch::new(mesh, options, protected), Standard::new(options.limits));
    let mut refused = cut(&mut batch, &mut standard);
    if was_imported {
        let measured =
            batch.jobs.iter().filter(|job| job.is_asked && job.before.one_minus_cos > 0.0);
        measured.for_each(|job| standard.anchor(job.cell, job.before));
    }
    let mut snapper = Snapper::sparing(batch.mesh, &batch.protected, Standard::new(options.limits));
    let mut optimiser = Optimiser::new(standard, batch.jobs.len());
    if batch.is_directional && !batch.jobs.iter().any(|job| job.is_tetrahedron) {
        optimiser.hurry();
    }
    let left = repair(&mut batch, comm, &mut snapper, &mut optimiser);
    let asked = batch.jobs.iter().filter(|job| job.is_asked);
    refused.extend(asked.filter_map(|job| Some((job.cell, job.refusal?))));
    if let Some(progress) = &options.progress {
        progress.report(1.0);
    }
    let over_limit = optimiser.standard.report(mesh, &left);
    Ok(Outcome { short: snapper.short(mesh), over_limit, ..Outcome::of(mesh, refused) })
}

//! Merging siblings back into their parents (Algorithm 3).

use super::cleanup::{cleanup, unite};
use crate::adapt::limits::{Defect, new_faults};
use crate::adapt::options::{CoarsenOptions, Depth};
use crate::adapt::outcome::{Outcome, Refusal};
use crate::adapt::selection::leaf_ids;
use crate::field::carrying;
use crate::mesh::{CellId, Communicator, Serial};
use crate::{CellKey, Mesh, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// Merges each family whose control volumes are all among `cells`, as far up as `options` say.
///
/// Split faces rejoin and nodes that nothing needs go, so undoing a refinement gives back the mesh
/// that it began with, exactly. A merge that would leave an invalid face beside finer neighbours
/// is listed in the outcome instead. The cost follows the number of cells given.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// use polycleave::adapt::{coarsen, refine};
///
/// let mut mesh = grid(&GridOptions::new([2, 2, 2]))?;
/// let coarse = mesh.cells();
/// refine(&mut mesh, &coarse, &Default::default())?;
/// let fine = mesh.cells();
/// coarsen(&mut mesh, &fine, &Default::default())?;
/// assert_eq!(mesh.cells(), coarse);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a key is stale or names a cell that has been split. The mesh is then unchanged.
pub fn coarsen(mesh: &mut Mesh, cells: &[CellKey], options: &CoarsenOptions) -> Result<Outcome> {
    coarsen_among(mesh, &Serial, cells, options)
}

pub(crate) fn coarsen_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
    options: &CoarsenOptions,
) -> Result<Outcome> {
    carrying(mesh, comm, |mesh| coarsen_cells(mesh, comm, cells, options))
}

fn coarsen_cells(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
    options: &CoarsenOptions,
) -> Result<Outcome> {
    let cells = comm.agreed(leaf_ids(mesh, cells))?;
    let parents = mergeable(mesh, &cells, options.depth);
    let refused = if options.depth == Depth::All && comm.all(cells.len() == mesh.own_leaves()) {
        // The imported mesh needs no checking, and so no journal either.
        merge_all(mesh, comm, &parents);
        Vec::new()
    } else {
        merge_valid(mesh, comm, parents)
    };
    mesh.return_lent_surfaces(comm);
    Ok(Outcome::of(mesh, refused.into_iter().map(|cell| (cell, Refusal::BadQuality))))
}

/// The ancestors to turn into leaves, deepest first.
pub(crate) fn mergeable(mesh: &Mesh, cells: &[CellId], depth: Depth) -> Vec<CellId> {
    let floor = |cell: CellId| {
        let (generation, per_level) = (usize::from(mesh.cells[cell].generation), mesh.dimension());
        match depth {
            Depth::All => 0,
            Depth::Levels(levels) => {
                generation.div_ceil(per_level).saturating_sub(levels) * per_level
            }
            Depth::Cuts(cuts) => {
                let ancestors =
                    std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
                mesh.cells[ancestors.take(cuts.saturating_add(1)).last().unwrap_or(cell)]
                    .generation
                    .into()
            }
        }
    };
    // For each ancestor: how many of its children agree, and the least generation that all allow.
    let mut votes: FxHashMap<CellId, (usize, usize)> = FxHashMap::default();
    let mut parents = Vec::new();
    for &leaf in cells {
        let (mut cell, mut lowest) = (leaf, floor(leaf));
        while let Some(parent) = mesh.cells[cell].parent()
            && usize::from(mesh.cells[cell].generation) > lowest
        {
            let vote = votes.entry(parent).or_default();
            *vote = (vote.0 + 1, vote.1.max(lowest));
            if vote.0 < mesh.cells[parent].children().len() {
                break;
            }
            (cell, lowest) = (parent, vote.1);
            parents.push(parent);
        }
    }
    deepest_first(mesh, &mut parents);
    parents
}

pub(crate) fn deepest_first(mesh: &Mesh, parents: &mut [CellId]) {
    parents.sort_by_key(|&cell| std::cmp::Reverse(mesh.cells[cell].generation));
}

/// Merges a generation at a time, so that no face is ever in many pieces. Returns the touched leaves.
fn merge_all(mesh: &mut Mesh, comm: &dyn Communicator, mut parents: &[CellId]) -> Vec<CellId> {
    let generation = |mesh: &Mesh, cell: &CellId| f64::from(mesh.cells[*cell].generation);
    while let deepest @ 0.0.. =
        comm.max(parents.first().map_or(-1.0, |cell| generation(mesh, cell)))
    {
        let wave;
        (wave, parents) =
            parents.split_at(parents.partition_point(|cell| generation(mesh, cell) == deepest));
        comm.in_turns(
            mesh,
            wave.to_vec(),
            |_, &cell| cell,
            |mesh, wave| {
                wave.iter().for_each(|&parent| unite(mesh, parent));
                cleanup(mesh, &wave);
            },
        );
    }
    // A node that one merge had to keep may have been freed by the next.
    let touched = mesh.take_touched();
    touched.iter().for_each(|&cell| mesh.touch(cell));
    comm.in_turns(mesh, touched, |_, &cell| cell, |mesh, cells| cleanup(mesh, &cells));
    mesh.settle()
}

/// Merges all of `parents`, or if that leaves a new fault, none, and returns those to blame.
pub(crate) fn try_merge(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    parents: &[CellId],
) -> std::result::Result<(), FxHashSet<CellId>> {
    let ghosts = comm.ghosts_among(mesh, parents);
    mesh.transaction(|mesh| {
        let touched = merge_all(mesh, comm, parents);
        let faults = new_faults(mesh, &touched);
        let merged: FxHashSet<CellId> = parents.iter().copied().chain(ghosts).collect();
        let mut blamed = faults.iter().flat_map(|fault| suspects(mesh, &merged, fault)).collect();
        comm.hand_over(mesh, &mut blamed);
        if comm.all(blamed.is_empty()) { Ok(()) } else { Err(blamed.into_iter().collect()) }
    })
}

/// Merges those of `parents` that leave no new fault, and returns the others.
fn merge_valid(mesh: &mut Mesh, comm: &dyn Communicator, mut parents: Vec<CellId>) -> Vec<CellId> {
    let mut refused = Vec::new();
    while let Err(blamed) = try_merge(mesh, comm, &parents) {
        refused.extend(parents.extract_if(.., |parent| blamed.contains(parent)));
    }
    refused
}

/// The merged cells that a fault lies in, or else those that touch its cells.
fn suspects(mesh: &Mesh, merged: &FxHashSet<CellId>, fault: &Defect) -> Vec<CellId> {
    let coarsest = fault
        .cells(mesh)
        .filter(|cell| merged.contains(cell))
        .min_by_key(|&cell| mesh.cells[cell].generation);
    if let Some(cell) = coarsest {
        return vec![cell];
    }
    let nodes = fault.cells(mesh).flat_map(|cell| mesh.nodes_of(cell));
    nodes.flat_map(|node| mesh.cells_round(node)).filter(|cell| merged.contains(cell)).collect()
}

//! Coarsening many cells.

use super::checked::merge_within_limits;
use super::merge::{merge_all, mergeable};
use crate::adapt::options::{CoarsenOptions, Depth};
use crate::adapt::outcome::Outcome;
use crate::adapt::selection::leaf_ids;
use crate::field::carrying;
use crate::mesh::{Communicator, Serial};
use crate::{CellKey, Mesh, Result};

/// Merges each family whose control volumes are all among `cells`, as far up as `options` say.
///
/// Split faces rejoin and nodes that nothing needs go, so undoing a refinement gives back the mesh
/// that it began with, exactly. Beside finer cells, a merged one keeps some of the nodes that
/// refinement made. If one of its faces is then over its [limit](crate::adapt::Limits), those nodes
/// move. If that is not enough, the family waits for its neighbours, and is listed in the outcome.
/// Given all cells, it always merges some. The cost follows the number of cells given.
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
    options.limits.check()?;
    let cells = comm.agreed(leaf_ids(mesh, cells))?;
    comm.agree(mesh.open_child().map_or(Ok(()), |cell| {
        let place = mesh.cells[cell].centre;
        Err(crate::Error::Invalid(format!(
            "cannot coarsen: the faces of the cell at {place} do not close"
        )))
    }))?;
    let everywhere = comm.all(cells.len() == mesh.own_leaves());
    let generations = cells.iter().map(|&cell| mesh.cells[cell].generation);
    let (least, most) =
        generations.fold((u16::MAX, 0), |(least, most), g| (g.min(least), g.max(most)));
    let deepest = comm.max(most.into()) as usize;
    let is_uniform = everywhere && comm.all(usize::from(least) >= deepest);
    let reach = match options.depth {
        Depth::All => usize::MAX,
        Depth::Levels(levels) => levels.saturating_mul(mesh.dimension()),
        Depth::Cuts(cuts) => cuts,
    };
    // Default limits follow the imported mesh, so that is within them.
    let goes_home = everywhere && reach >= deepest && options.limits.is_default();
    let (mut depth, before) = (if goes_home { Depth::All } else { options.depth }, mesh.leaves);
    let outcome = loop {
        let parents = mergeable(mesh, &cells, depth);
        if everywhere && depth == Depth::All {
            // The imported mesh needs no checking, and so no journal either.
            merge_all(mesh, comm, &parents);
            break Outcome::default();
        }
        let is_wanted = comm.any(!parents.is_empty());
        let outcome = merge_within_limits(mesh, comm, parents, options.limits, is_uniform);
        // Where no merge is possible and nothing is left to wait for, the next ancestors may be sound.
        let is_stuck = everywhere && is_wanted && comm.all(mesh.leaves == before);
        depth = match depth {
            _ if !is_stuck => break outcome,
            Depth::Levels(levels) if (levels + 1) * mesh.dimension() < deepest => {
                Depth::Levels(levels + 1)
            }
            Depth::Cuts(cuts) if cuts + 1 < deepest => Depth::Cuts(cuts + 1),
            _ if !options.limits.is_default() => break outcome,
            _ => Depth::All,
        };
    };
    mesh.return_lent_surfaces(comm);
    Ok(outcome)
}

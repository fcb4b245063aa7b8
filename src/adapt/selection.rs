//! From the keys that callers give to the leaves that this rank works on.

use crate::mesh::{CellId, Communicator};
use crate::{CellKey, Mesh, Result};
use rustc_hash::FxHashSet;

/// The leaves that keys name here, and the ghosts that they name on other ranks.
pub(crate) fn protected_ids(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &[CellKey],
) -> Result<FxHashSet<CellId>> {
    let own = comm.agreed(leaf_ids(mesh, cells))?;
    Ok(comm.ghosts_among(mesh, &own).into_iter().chain(own).collect())
}

/// The leaves that keys name, each once, but for ghosts.
pub(crate) fn leaf_ids(mesh: &Mesh, cells: &[CellKey]) -> Result<Vec<CellId>> {
    let mut ids = cells.iter().map(|&key| mesh.leaf_id(key)).collect::<Result<Vec<_>>>()?;
    ids.retain(|&cell| mesh.is_own(cell));
    if !ids.is_sorted_by(|a, b| a < b) {
        let mut seen = FxHashSet::with_capacity_and_hasher(ids.len(), Default::default());
        ids.retain(|&cell| seen.insert(cell));
    }
    Ok(ids)
}

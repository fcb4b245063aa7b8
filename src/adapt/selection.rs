//! Checking the cells that a caller names, and keeping those that this rank owns.

use crate::mesh::{CellId, Communicator};
use crate::{CellKey, Error, Mesh, Result};
use glam::DVec3;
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

/// A direction that a caller gives for a leaf, as a unit vector in the plane of a 2D mesh.
pub(crate) fn unit_in_mesh(mesh: &Mesh, cell: CellId, direction: [f64; 3]) -> Result<DVec3> {
    let given = DVec3::from(direction);
    let fail = |cause| Error::Argument(format!("the direction {direction:?} {cause}"));
    let unit = (given / given.abs().max_element()).try_normalize();
    let unit = unit.ok_or_else(|| fail("must be finite, and not zero"))?;
    let flat = mesh.unused_directions(cell).into_iter().fold(unit, DVec3::reject_from_normalized);
    let cause = "points through the thickness of this mesh, which is never cut";
    (flat.length() > 1e-3).then(|| flat.normalize()).ok_or_else(|| fail(cause))
}

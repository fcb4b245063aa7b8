//! Merging the descendants of one cell.

use super::merge::{deepest_first, merge_all};
use crate::adapt::limits::new_faults;
use crate::adapt::outcome::Refusal;
use crate::field::carrying;
use crate::mesh::Serial;
use crate::{CellKey, Error, Mesh, Result};

/// Makes an ancestor a control volume again, however many generations lie under it. Their keys go
/// stale; split faces rejoin, and nodes that nothing needs go.
///
/// Costs in proportion to the family and its neighbours.
///
/// # Errors
/// If the key is stale or has no children, or if the merged cell would meet its finer neighbours
/// at a face that checkMesh fails. The mesh is then unchanged.
pub fn merge(mesh: &mut Mesh, parent: CellKey) -> Result<()> {
    let parent = mesh.cell_id(parent)?;
    let mut parents: Vec<_> =
        mesh.family(parent).filter(|&cell| !mesh.cells[cell].is_leaf()).collect();
    if parents.is_empty() {
        return Err(Error::Argument("this cell has no children to merge".into()));
    }
    deepest_first(mesh, &mut parents);
    let edit = |mesh: &mut Mesh| {
        let touched = merge_all(mesh, &Serial, &parents);
        if new_faults(mesh, &touched).is_empty() {
            Ok(())
        } else {
            Err(Refusal::BadQuality.error("merge"))
        }
    };
    carrying(mesh, &Serial, |mesh| mesh.transaction(edit))
}

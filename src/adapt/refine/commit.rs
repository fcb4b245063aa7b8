//! Making a drafted cut, or drafting it again if a neighbour's cut has changed the cell since.

use crate::Mesh;
use crate::adapt::coarsen::cleanup;
use crate::adapt::cut::{Cut, Declined};
use crate::mesh::{CellId, Ring};

/// Applies a drafted cut of `cell`. If it is out of date, `draft` makes another.
pub(crate) fn apply_or_redraft<E: From<Declined>>(
    mesh: &mut Mesh,
    cell: CellId,
    cut: &mut Cut,
    draft: impl Fn(&Mesh, &mut Cut) -> Result<(), E>,
) -> Result<Ring, E> {
    if let Some(lead) = cut.apply(mesh) {
        return Ok(lead);
    }
    // In a cell that is its own cyclic neighbour, each try makes at least one of the edits.
    let mut result = Err(Declined::Shape.into());
    for _ in 0..64 {
        if let Err(error) = draft(mesh, cut) {
            result = Err(error);
            break;
        }
        if let Some(lead) = cut.apply(mesh) {
            result = Ok(lead);
            break;
        }
    }
    let leaves: Vec<CellId> = mesh.leaves_under(cell).collect();
    cleanup(mesh, &leaves);
    result
}

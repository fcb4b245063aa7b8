//! Whose cuts a flaw comes from, and how good the face could be expected to be.

use super::batch::Batch;
use super::faults::{Bounds, Flaw};
use crate::geometry::Grade;
use crate::mesh::CellId;

/// What a face may be: `degrees`, or `slack` more than the cells that were cut there had.
pub(super) fn standard(batch: &Batch, flaw: &Flaw, degrees: f64, slack: f64) -> Bounds {
    let units = suspects(batch, flaw).into_iter();
    let before = units.map(|unit| batch.units[unit].before).fold(Grade::default(), Grade::max);
    let angle = (1.0 - before.lean).max(0.0).acos() + slack.to_radians();
    let lean = (1.0 - angle.max(degrees.to_radians()).cos()).min(Grade::INVALID);
    Bounds(Grade { lean, skew: Bounds::GOOD.0.skew, tangled: before.tangled })
}

/// The units whose cuts may have caused a flaw: those that it lies in, or else those that have
/// put nodes on its cells.
pub(super) fn suspects(batch: &Batch, flaw: &Flaw) -> Vec<usize> {
    let mesh = &*batch.mesh;
    let cut_unit =
        |leaf: CellId| batch.unit_of(leaf).filter(|&unit| batch.units[unit].cell != leaf);
    let inside: Vec<usize> = flaw.cells(mesh).filter_map(cut_unit).collect();
    if !inside.is_empty() {
        return inside;
    }
    let nodes =
        flaw.cells(mesh).flat_map(|cell| mesh.nodes_of(cell).into_iter().map(move |n| (cell, n)));
    let beside = flaw.cells(mesh).flat_map(|cell| {
        mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f))
    });
    // A cell that shares only an old corner has had no say.
    let nodes = nodes.filter(|&(_, node)| mesh.is_fresh(node));
    let round = nodes.flat_map(|(cell, node)| mesh.cells_round_from(cell, node));
    beside.chain(round).filter_map(cut_unit).collect()
}

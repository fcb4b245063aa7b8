//! Finding which cells' cuts have caused a bad face.

use crate::adapt::limits::Defect;
use crate::adapt::refine::batch::Batch;
use crate::mesh::CellId;

/// The jobs whose cuts may have caused a defect: those that it lies in, or else those that have
/// put nodes on its cells.
pub(crate) fn suspects(batch: &Batch, defect: &Defect) -> Vec<usize> {
    let mesh = &*batch.mesh;
    let cut_job = |leaf: CellId| batch.job_of(leaf).filter(|&job| batch.jobs[job].cell != leaf);
    let inside: Vec<usize> = defect.cells(mesh).filter_map(cut_job).collect();
    if !inside.is_empty() {
        return inside;
    }
    let nodes =
        defect.cells(mesh).flat_map(|cell| mesh.nodes_of(cell).into_iter().map(move |n| (cell, n)));
    let beside = defect.cells(mesh).flat_map(|cell| {
        mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f))
    });
    // A cell that shares only an old corner has had no say.
    let nodes = nodes.filter(|&(_, node)| mesh.is_fresh(node));
    let round = nodes.flat_map(|(cell, node)| mesh.cells_round_from(cell, node));
    beside.chain(round).filter_map(cut_job).collect()
}

/// The jobs whose cuts have put nodes on a defect's face.
pub(crate) fn makers(batch: &Batch, defect: &Defect) -> Vec<usize> {
    let mesh = &*batch.mesh;
    let nodes = defect.face.iter().flat_map(|&face| mesh.faces[face].ring.iter().copied());
    let round = nodes.filter(|&node| mesh.is_fresh(node)).flat_map(|node| mesh.cells_round(node));
    let cut_job = |leaf: CellId| batch.job_of(leaf).filter(|&job| batch.jobs[job].cell != leaf);
    round.filter(|&leaf| mesh.may_cut(leaf)).filter_map(cut_job).collect()
}

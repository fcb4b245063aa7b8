//! Layers of cells round those that are to be refined.

use crate::Mesh;
use crate::mesh::{CellId, CellMessage, Communicator};
use rustc_hash::FxHashMap;

/// Adds so many layers of face neighbours to `cells`, and gives each cell the generation that it is to
/// reach: the highest that is wanted within that distance.
pub(crate) fn add_buffer(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &mut Vec<CellId>,
    layers: usize,
    want: impl Fn(CellId) -> u16,
) -> FxHashMap<CellId, u16> {
    let mut front: Vec<(CellId, u16)> = cells.iter().map(|&cell| (cell, want(cell))).collect();
    let mut wants: FxHashMap<CellId, u16> = front.iter().copied().collect();
    for _ in 0..layers {
        if comm.all(front.is_empty()) {
            break;
        }
        let beside = |(cell, want): (CellId, u16)| {
            let others =
                mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f));
            others.map(move |other| (other, want))
        };
        let mut reached: Vec<_> = front.drain(..).flat_map(beside).collect();
        let ghosts = reached.extract_if(.., |step| !mesh.is_own(step.0));
        let messages = ghosts.map(|(cell, want)| CellMessage::saying(cell, want.into())).collect();
        let told = comm.tell_owners(mesh, messages);
        let told = told.iter().map(|message| (message.cell, message.words[0] as u16));
        for (other, want) in reached.into_iter().chain(told) {
            if wants.get(&other).is_none_or(|&known| known < want) {
                cells.extend(wants.insert(other, want).is_none().then_some(other));
                front.push((other, want));
            }
        }
    }
    wants
}

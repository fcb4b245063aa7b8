//! Working out the centres and volumes again, for the cells that an edit has changed.

use crate::mesh::storage::mesh::new_revision;
use crate::mesh::{CellId, Mesh};

impl Mesh {
    /// The leaves that edits have touched since the last call, in the order of those edits, with
    /// their centres brought up to date.
    pub(crate) fn take_touched(&mut self) -> Vec<CellId> {
        let mut cells = std::mem::take(&mut self.touched);
        if !cells.is_empty() {
            self.revision = new_revision();
        }
        // A slot may be listed twice, once for a cell that has gone: the last entry counts.
        cells.reverse();
        cells.retain(|&cell| {
            self.cells.contains(cell) && {
                let cell = &mut self.cells[cell];
                std::mem::take(&mut cell.touched) && cell.is_leaf()
            }
        });
        cells.reverse();
        self.refresh_shapes(&cells);
        cells
    }

    /// The same, and no base node of theirs is left placed needlessly.
    pub(crate) fn settle(&mut self) -> Vec<CellId> {
        let cells = self.take_touched();
        cells.iter().for_each(|&cell| self.clear_bulges(cell));
        cells
    }
}

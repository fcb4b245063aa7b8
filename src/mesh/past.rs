//! The mesh as it was before a run of edits, at a cost in proportion to those edits.

use super::slots::Originals;
use super::{Cell, CellId, Face, FaceId, Mesh, Node, NodeId, Rim};
use rustc_hash::FxHashMap;

pub(crate) struct Past {
    pub nodes: Originals<NodeId, Node>,
    pub faces: Originals<FaceId, Face>,
    pub cells: Originals<CellId, Cell>,
    rims: FxHashMap<FaceId, Rim>,
}

impl Mesh {
    /// Runs `edit`, and keeps what it has overwritten. Calls must not nest.
    pub(crate) fn watching<T>(&mut self, edit: impl FnOnce(&mut Self) -> T) -> (T, Past) {
        self.nodes.watch();
        self.faces.watch();
        self.cells.watch();
        self.first_rims = Some(FxHashMap::default());
        let result = edit(self);
        let (nodes, faces, cells) =
            (self.nodes.unwatch(), self.faces.unwatch(), self.cells.unwatch());
        (result, Past { nodes, faces, cells, rims: self.first_rims.take().unwrap_or_default() })
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.first_rims.is_some()
    }

    /// Lets `look` see the links and shapes of the past. Counts stay those of the present.
    pub(crate) fn looking_back<T>(
        &mut self,
        past: &mut Past,
        look: impl FnOnce(&Self, &Past) -> T,
    ) -> T {
        self.swap(past);
        let result = look(self, past);
        self.swap(past);
        result
    }

    fn swap(&mut self, past: &mut Past) {
        self.nodes.swap(&mut past.nodes);
        self.faces.swap(&mut past.faces);
        self.cells.swap(&mut past.cells);
        for (&face, rim) in &mut past.rims {
            let now = self.rims.get(&face).copied().unwrap_or_default();
            self.set_rim(face, std::mem::replace(rim, now));
        }
    }
}

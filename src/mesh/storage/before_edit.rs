//! Reading the mesh as it was before an edit. Only the rows that the edit changes are copied.

use super::slots::Originals;
use crate::mesh::{BoundaryFaceData, Cell, CellId, Face, FaceId, Mesh, Node, NodeId};
use rustc_hash::FxHashMap;

pub(crate) struct BeforeEdit {
    pub nodes: Originals<NodeId, Node>,
    pub faces: Originals<FaceId, Face>,
    pub cells: Originals<CellId, Cell>,
    boundary_faces: FxHashMap<FaceId, BoundaryFaceData>,
}

impl Mesh {
    /// Runs `edit`, and keeps what it has overwritten. Calls must not nest.
    pub(crate) fn watching<T>(&mut self, edit: impl FnOnce(&mut Self) -> T) -> (T, BeforeEdit) {
        self.nodes.watch();
        self.faces.watch();
        self.cells.watch();
        self.first_boundary_data = Some(FxHashMap::default());
        let result = edit(self);
        let (nodes, faces, cells) =
            (self.nodes.unwatch(), self.faces.unwatch(), self.cells.unwatch());
        (
            result,
            BeforeEdit {
                nodes,
                faces,
                cells,
                boundary_faces: self.first_boundary_data.take().unwrap_or_default(),
            },
        )
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.first_boundary_data.is_some()
    }

    /// Lets `look` see the links and shapes of the past. Counts stay those of the present.
    pub(crate) fn looking_back<T>(
        &mut self,
        before_edit: &mut BeforeEdit,
        look: impl FnOnce(&Self, &BeforeEdit) -> T,
    ) -> T {
        self.swap(before_edit);
        let result = look(self, before_edit);
        self.swap(before_edit);
        result
    }

    fn swap(&mut self, before_edit: &mut BeforeEdit) {
        self.nodes.swap(&mut before_edit.nodes);
        self.faces.swap(&mut before_edit.faces);
        self.cells.swap(&mut before_edit.cells);
        for (&face, data) in &mut before_edit.boundary_faces {
            let now = self.boundary_faces.get(&face).copied().unwrap_or_default();
            self.set_boundary_data(face, std::mem::replace(data, now));
        }
    }
}

//! What a mesh knows of being one rank's part of a larger one.

use crate::mesh::{CellId, FaceId, Id, Mesh, NodeId};

/// A mesh that is whole owns every cell, and may always edit it.
impl Mesh {
    #[inline]
    pub(crate) fn is_own(&self, cell: CellId) -> bool {
        self.ownership
            .as_ref()
            .is_none_or(|ownership| self.root(cell).index() < ownership.own.cells)
    }

    /// Whether the cell is an own one, and a ghost elsewhere.
    pub(crate) fn is_copied(&self, cell: CellId) -> bool {
        let ownership = self.ownership.as_ref();
        ownership
            .is_some_and(|ownership| ownership.copied.get(self.root(cell).index()) == Some(&true))
    }

    /// None for a ghost.
    #[inline]
    pub(crate) fn turn_of(&self, cell: CellId) -> Option<usize> {
        self.ownership.as_ref().map_or(Some(0), |s| s.turns.get(self.root(cell).index()).copied())
    }

    #[inline]
    pub(crate) fn may_cut(&self, cell: CellId) -> bool {
        self.ownership.as_ref().is_none_or(|ownership| self.turn_of(cell) == Some(ownership.turn))
    }

    /// Whether a cell that may be cut has the node. All cells round it are then here.
    #[inline]
    pub(crate) fn may_move(&self, node: NodeId) -> bool {
        self.ownership.is_none()
            || self.may_cut(self.faces[self.nodes[node].face].owner)
            || self.cells_round(node).iter().any(|&cell| self.may_cut(cell))
    }

    #[inline]
    pub(crate) fn is_on_halo(&self, face: FaceId) -> bool {
        self.ownership
            .as_ref()
            .is_some_and(|ownership| self.faces[face].beyond.patch() == Some(ownership.halo))
    }

    /// How many leaves are no ghosts. They come first in `leaf_ids`.
    pub(crate) fn own_leaves(&self) -> usize {
        let own =
            self.ownership.as_ref().map_or(self.imported.cells, |ownership| ownership.own.cells);
        let ghosts = (own..self.imported.cells).flat_map(|at| self.leaves_under(CellId::new(at)));
        self.leaves - ghosts.count()
    }

    pub(crate) fn own_leaf_ids(&self) -> Vec<CellId> {
        let mut leaves = self.leaf_ids();
        leaves.truncate(self.own_leaves());
        leaves
    }
}

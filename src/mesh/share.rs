//! What a mesh knows of being one rank's part of a larger one.

use super::{CellId, FaceId, Id, Imported, Mesh, NodeId};

/// The rank's own trees have the first imported slots, and its ghosts the rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Share {
    pub own: Imported,
    /// The patch of the faces whose other side is not here.
    pub halo: usize,
    /// The numbers of the imported entities in the whole mesh.
    pub cells: Vec<u64>,
    pub faces: Vec<u64>,
    pub nodes: Vec<u64>,
    /// One more than the highest of those of faces, on any rank.
    pub all_faces: u64,
    /// For each own tree, whether another rank has a copy, and in which turn it may be edited.
    pub copied: Vec<bool>,
    pub turns: Vec<usize>,
    pub turn: usize,
}

/// A mesh that is whole owns every cell, and may always edit it.
impl Mesh {
    #[inline]
    pub(crate) fn is_own(&self, cell: CellId) -> bool {
        self.share.as_ref().is_none_or(|share| self.root(cell).index() < share.own.cells)
    }

    /// Whether the cell is an own one, and a ghost elsewhere.
    pub(crate) fn is_copied(&self, cell: CellId) -> bool {
        let share = self.share.as_ref();
        share.is_some_and(|share| share.copied.get(self.root(cell).index()) == Some(&true))
    }

    /// None for a ghost.
    #[inline]
    pub(crate) fn turn_of(&self, cell: CellId) -> Option<usize> {
        self.share.as_ref().map_or(Some(0), |s| s.turns.get(self.root(cell).index()).copied())
    }

    #[inline]
    pub(crate) fn may_cut(&self, cell: CellId) -> bool {
        self.share.as_ref().is_none_or(|share| self.turn_of(cell) == Some(share.turn))
    }

    /// Whether a cell that may be cut has the node. All cells round it are then here.
    #[inline]
    pub(crate) fn may_move(&self, node: NodeId) -> bool {
        self.share.is_none()
            || self.may_cut(self.faces[self.nodes[node].face].owner)
            || self.cells_round(node).iter().any(|&cell| self.may_cut(cell))
    }

    #[inline]
    pub(crate) fn is_on_halo(&self, face: FaceId) -> bool {
        self.share.as_ref().is_some_and(|share| self.faces[face].beyond.patch() == Some(share.halo))
    }

    /// How many leaves are no ghosts. They come first in `leaf_ids`.
    pub(crate) fn own_leaves(&self) -> usize {
        let own = self.share.as_ref().map_or(self.imported.cells, |share| share.own.cells);
        let ghosts = (own..self.imported.cells).flat_map(|at| self.leaves_under(CellId::new(at)));
        self.leaves - ghosts.count()
    }

    pub(crate) fn own_leaf_ids(&self) -> Vec<CellId> {
        let mut leaves = self.leaf_ids();
        leaves.truncate(self.own_leaves());
        leaves
    }
}

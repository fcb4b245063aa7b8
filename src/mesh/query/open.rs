//! Finding open cells, whose faces do not close, and their neighbours. No edit may touch those.

use crate::mesh::{CellId, Id, Mesh, NodeId};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

impl Mesh {
    /// A new node goes into the faces round its edge by a walk from cell to cell, which ends short at an
    /// open one. Visits the whole mesh once, and then takes constant time.
    pub(crate) fn is_near_open_cell(&self, cell: CellId) -> bool {
        // On this thread alone, since others of the pool may be waiting for it.
        let near = self.near_open.get_or_init(|| self.find_near_open(usize::MAX));
        !near.is_empty() && near.contains(&self.root(cell))
    }

    /// An open leaf that is not imported, if there is one: earlier releases could make them.
    pub(crate) fn open_child(&self) -> Option<CellId> {
        if self.near_open.get().is_none() {
            let _ = self.near_open.set(self.find_near_open(4096));
        }
        let near = self.near_open.get()?.iter();
        let leaves = near.flat_map(|&root| self.leaves_under(root));
        leaves.filter(|&leaf| leaf.index() >= self.imported.cells && !self.seems_closed(leaf)).min()
    }

    /// A thread takes at least `batch` cells.
    fn find_near_open(&self, batch: usize) -> FxHashSet<CellId> {
        let cells = (0..self.cells.span()).into_par_iter().with_min_len(batch).map(CellId::new);
        let is_open = |&cell: &CellId| self.cells.contains(cell) && !self.seems_closed(cell);
        let open: Vec<CellId> = cells.filter(is_open).collect();
        let nodes: FxHashSet<NodeId> =
            open.into_iter().flat_map(|cell| self.nodes_of(cell)).collect();
        if nodes.is_empty() {
            return FxHashSet::default();
        }
        let faces = self.faces.ids().map(|face| &self.faces[face]);
        let near = faces.filter(|face| face.ring.iter().any(|node| nodes.contains(node)));
        let twins = |cell: CellId| {
            let faces = self.cells[cell].faces().iter();
            faces.filter_map(|&face| Some(self.faces[self.boundary_data(face).twin?].owner))
        };
        let near = near.flat_map(|face| face.cells()).flat_map(|cell| twins(cell).chain([cell]));
        near.map(|cell| self.root(cell)).collect()
    }
}

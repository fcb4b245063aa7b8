//! Marking cells by a band of a field's values, as OpenFOAM's `dynamicRefineFvMesh` does.

use crate::adapt::AdaptOptions;
use crate::field::Location;
use crate::mesh::{CellId, Communicator, Id};
use crate::{CellKey, Mesh, Result};

/// A cell is split if the mean of the cells round one of its nodes lies between `lower` and `upper`.
pub struct Band<'a> {
    /// A scalar on the cells.
    pub field: &'a str,
    /// The lower end.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// Only cells below this merge.
    pub merge_below: f64,
}

impl Band<'_> {
    /// The cells to split, and those that may merge. The options' buffer only keeps cells from merging.
    pub(super) fn marks(
        &self,
        mesh: &Mesh,
        comm: &dyn Communicator,
        options: &AdaptOptions,
    ) -> Result<[Vec<CellKey>; 2]> {
        let (field, leaves) = (mesh.field_at(self.field, &[Location::Cell])?, mesh.leaf_ids());
        // For each node: the sum and the count of its cells, and the last of them.
        let mut sums = vec![(0.0, 0u32, CellId(u32::MAX)); mesh.nodes.span()];
        for cell in mesh.prefetched(&leaves) {
            let value = field.at(cell.index())[0];
            for node in mesh.cells[cell].faces().iter().flat_map(|&face| &mesh.faces[face].ring) {
                let sum = &mut sums[node.index()];
                if sum.2 != cell {
                    *sum = (sum.0 + value, sum.1 + 1, cell);
                }
            }
        }
        let is_within = |&(sum, count, _): &(f64, u32, _)| {
            self.lower * f64::from(count) < sum && sum < self.upper * f64::from(count)
        };
        let (is_within, mut is_near): (Vec<bool>, _) =
            (sums.iter().map(is_within).collect(), vec![false; mesh.cells.span()]);
        for face in mesh.faces.ids().map(|face| &mesh.faces[face]) {
            if face.ring.iter().any(|node| is_within[node.index()]) {
                face.cells().for_each(|cell| is_near[cell.index()] = true);
            }
        }
        let own = &leaves[..mesh.own_leaves()];
        let mut rim: Vec<CellId> =
            own.iter().copied().filter(|cell| is_near[cell.index()]).collect();
        // A ghost lacks some of the cells round its nodes.
        leaves[own.len()..].iter().for_each(|cell| is_near[cell.index()] = false);
        let last =
            options.max_level.map_or(usize::MAX, |level| level.saturating_mul(mesh.dimension()));
        let split = rim.iter().filter(|&&cell| usize::from(mesh.cells[cell].generation) < last);
        let split = split.map(|&cell| mesh.cells.key(cell)).collect();
        for _ in 0..options.buffer {
            rim.extend(comm.ghosts_among(mesh, &rim));
            let beside = rim.iter().flat_map(|&cell| {
                mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.adjacent(cell, face))
            });
            rim = beside
                .filter(|&cell| {
                    mesh.is_own(cell) && !std::mem::replace(&mut is_near[cell.index()], true)
                })
                .collect();
        }
        let is_free = |&&cell: &&CellId| {
            !is_near[cell.index()]
                && mesh.cells[cell].generation > 0
                && field.at(cell.index())[0] < self.merge_below
        };
        Ok([split, own.iter().filter(is_free).map(|&cell| mesh.cells.key(cell)).collect()])
    }
}

//! An order for cutting, in which cells that are scored together cannot affect each other.

use crate::Mesh;
use crate::mesh::{CellId, NodeId};
use rustc_hash::FxHashMap;

/// Sorts cells into groups that share no node, by greedy colouring. Returns indices into `cells`.
pub(super) fn independent_sets(
    mesh: &Mesh,
    cells: impl Iterator<Item = CellId>,
) -> Vec<Vec<usize>> {
    let mut taken: FxHashMap<NodeId, u64> = FxHashMap::default();
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (index, cell) in cells.enumerate() {
        let nodes = mesh.nodes_of(cell);
        let used =
            nodes.iter().filter_map(|node| taken.get(node)).fold(0, |used, colours| used | colours);
        // Cells that clash in the last colour are only scored again.
        let colour = used.trailing_ones().min(63) as usize;
        nodes.iter().for_each(|&node| *taken.entry(node).or_default() |= 1 << colour);
        sets.resize_with(sets.len().max(colour + 1), Vec::new);
        sets[colour].push(index);
    }
    sets
}

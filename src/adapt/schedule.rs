//! An order for cutting, in which cells that are scored together cannot affect each other.

use crate::Mesh;
use crate::mesh::{CellId, NodeId};
use rustc_hash::FxHashMap;

/// Sorts cells into groups that share no node, by greedy colouring. Returns indices into `cells`.
pub(super) fn independent_sets(
    mesh: &Mesh,
    cells: impl Iterator<Item = CellId>,
) -> Vec<Vec<usize>> {
    let mut places: FxHashMap<NodeId, usize> = FxHashMap::default();
    places.reserve(8 * cells.size_hint().0);
    // For each node, a bit for each colour that a cell round it has.
    let (mut taken, mut nodes) = (Vec::<u64>::new(), Vec::new());
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (index, cell) in cells.enumerate() {
        nodes.clear();
        for &face in mesh.cells[cell].faces() {
            nodes.extend(mesh.faces[face].ring.iter().map(|&node| {
                *places.entry(node).or_insert_with(|| {
                    taken.push(0);
                    taken.len() - 1
                })
            }));
        }
        // Cells that clash in the last colour are only scored again.
        let used = nodes.iter().fold(0, |used, &node| used | taken[node]);
        let colour = used.trailing_ones().min(63) as usize;
        nodes.iter().for_each(|&node| taken[node] |= 1 << colour);
        sets.resize_with(sets.len().max(colour + 1), Vec::new);
        sets[colour].push(index);
    }
    sets
}

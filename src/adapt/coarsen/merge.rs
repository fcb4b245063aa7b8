//! Merging children back into their parent (Wright and Turnock's Algorithm 3).

use super::bulk::merge_together;
use super::cleanup::{cleanup, unite};
use crate::Mesh;
use crate::adapt::cut::pays_in_bulk;
use crate::adapt::options::Depth;
use crate::mesh::{CellId, Communicator};
use rustc_hash::FxHashMap;

/// The ancestors to turn into leaves, deepest first.
pub(crate) fn mergeable(mesh: &Mesh, cells: &[CellId], depth: Depth) -> Vec<CellId> {
    let floor = |cell: CellId| {
        let (generation, per_level) = (usize::from(mesh.cells[cell].generation), mesh.dimension());
        match depth {
            Depth::All => 0,
            Depth::Levels(levels) => {
                generation.div_ceil(per_level).saturating_sub(levels) * per_level
            }
            Depth::Cuts(cuts) => {
                let ancestors =
                    std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
                mesh.cells[ancestors.take(cuts.saturating_add(1)).last().unwrap_or(cell)]
                    .generation
                    .into()
            }
        }
    };
    // For each ancestor: how many of its children agree, and the least generation that all allow.
    let mut votes: FxHashMap<CellId, (usize, usize)> = FxHashMap::default();
    let mut parents = Vec::new();
    let are_twins = |a: &CellId, b: &CellId| {
        let (a, b) = (&mesh.cells[*a], &mesh.cells[*b]);
        a.parent() == b.parent() && a.generation == b.generation
    };
    for twins in cells.chunk_by(are_twins) {
        let (mut cell, mut count, mut lowest) = (twins[0], twins.len(), floor(twins[0]));
        while let Some(parent) = mesh.cells[cell].parent()
            && usize::from(mesh.cells[cell].generation) > lowest
        {
            let earlier = votes.remove(&parent).unwrap_or_default();
            let vote = (earlier.0 + count, earlier.1.max(lowest));
            if vote.0 < mesh.cells[parent].children().len() {
                votes.insert(parent, vote);
                break;
            }
            (cell, count, lowest) = (parent, 1, vote.1);
            parents.push(parent);
        }
    }
    deepest_first(mesh, &mut parents);
    parents
}

pub(crate) fn deepest_first(mesh: &Mesh, parents: &mut [CellId]) {
    parents.sort_by_key(|&cell| std::cmp::Reverse(mesh.cells[cell].generation));
}

/// Merges `parents`, which are deepest first. Returns the touched leaves.
pub(super) fn merge_all(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    parents: &[CellId],
) -> Vec<CellId> {
    let mut is_clean = false;
    let merge = |mesh: &mut Mesh, parents: Vec<CellId>| {
        let children = parents.iter().map(|&parent| mesh.cells[parent].children().len()).sum();
        if pays_in_bulk(mesh, children) {
            is_clean = merge_together(mesh, &parents);
        } else {
            merge_singly(mesh, &parents);
        }
    };
    comm.in_turns(mesh, parents.to_vec(), |_, &cell| cell, merge);
    if is_clean && comm.is_serial() {
        return mesh.settle();
    }
    // A node that one merge had to keep may have been freed by the next.
    let touched = mesh.take_touched();
    touched.iter().for_each(|&cell| mesh.touch(cell));
    comm.in_turns(mesh, touched, |_, &cell| cell, |mesh, cells| cleanup(mesh, &cells));
    mesh.settle()
}

/// Goes a generation at a time, so that no face is ever in many pieces.
pub(super) fn merge_singly(mesh: &mut Mesh, parents: &[CellId]) {
    let generation = |cell: &CellId| mesh.cells[*cell].generation;
    let waves: Vec<_> = parents.chunk_by(|a, b| generation(a) == generation(b)).collect();
    for wave in waves {
        wave.iter().for_each(|&parent| unite(mesh, parent));
        cleanup(mesh, wave);
    }
}

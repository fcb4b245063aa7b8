//! Merging siblings back into their parents (Algorithm 3).

use super::cleanup::{cleanup, unite};
use crate::Mesh;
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
    for &leaf in cells {
        let (mut cell, mut lowest) = (leaf, floor(leaf));
        while let Some(parent) = mesh.cells[cell].parent()
            && usize::from(mesh.cells[cell].generation) > lowest
        {
            let vote = votes.entry(parent).or_default();
            *vote = (vote.0 + 1, vote.1.max(lowest));
            if vote.0 < mesh.cells[parent].children().len() {
                break;
            }
            (cell, lowest) = (parent, vote.1);
            parents.push(parent);
        }
    }
    deepest_first(mesh, &mut parents);
    parents
}

pub(crate) fn deepest_first(mesh: &Mesh, parents: &mut [CellId]) {
    parents.sort_by_key(|&cell| std::cmp::Reverse(mesh.cells[cell].generation));
}

/// Merges a generation at a time, so that no face is ever in many pieces. Returns the touched leaves.
pub(super) fn merge_all(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    mut parents: &[CellId],
) -> Vec<CellId> {
    let generation = |mesh: &Mesh, cell: &CellId| f64::from(mesh.cells[*cell].generation);
    while let deepest @ 0.0.. =
        comm.max(parents.first().map_or(-1.0, |cell| generation(mesh, cell)))
    {
        let wave;
        (wave, parents) =
            parents.split_at(parents.partition_point(|cell| generation(mesh, cell) == deepest));
        comm.in_turns(
            mesh,
            wave.to_vec(),
            |_, &cell| cell,
            |mesh, wave| {
                wave.iter().for_each(|&parent| unite(mesh, parent));
                cleanup(mesh, &wave);
            },
        );
    }
    // A node that one merge had to keep may have been freed by the next.
    let touched = mesh.take_touched();
    touched.iter().for_each(|&cell| mesh.touch(cell));
    comm.in_turns(mesh, touched, |_, &cell| cell, |mesh, cells| cleanup(mesh, &cells));
    mesh.settle()
}

//! The nodes that must stay, so that coarsening gives back cells that are as good as they were.

use crate::Mesh;
use crate::mesh::{CellId, FaceId, NodeId};
use rayon::prelude::*;
use smallvec::SmallVec;

pub(super) fn nodes_of_ancestors(mesh: &Mesh) -> Vec<NodeId> {
    if mesh.cells.len() == mesh.imported.cells && mesh.nodes.len() == mesh.imported.nodes {
        return Vec::new();
    }
    let nodes: Vec<NodeId> = mesh.nodes.ids().collect();
    nodes.into_par_iter().filter(|&node| shapes_an_ancestor(mesh, node)).collect()
}

/// Whether the node is a corner of a split cell, or of a cell whose centre bears on a face that
/// coarsening changes. A move is judged on the leaves, which say nothing of those faces.
fn shapes_an_ancestor(mesh: &Mesh, node: NodeId) -> bool {
    let round = mesh.cells_round(node);
    let beside = |&cell: &CellId| {
        mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.adjacent(cell, face))
    };
    let mut near = round.iter().copied().chain(round.iter().flat_map(beside));
    if mesh.is_imported(node) {
        return near.any(|cell| !is_as_imported(mesh, cell));
    }
    let level = |cell: CellId| mesh.cells[cell].generation.div_ceil(mesh.dimension);
    let finest = near.map(level).max().unwrap_or(0);
    finest > 1 && is_corner(mesh, node, &round, (finest - 1) * mesh.dimension)
}

fn is_as_imported(mesh: &Mesh, cell: CellId) -> bool {
    let is_whole = |&face: &FaceId| {
        let face = &mesh.faces[face];
        face.ring.iter().all(|&node| mesh.is_imported(node))
            && face.cells().all(|side| mesh.cells[side].parent().is_none())
    };
    mesh.cells[cell].faces().iter().all(is_whole)
}

/// Whether the node would outlast coarsening to `generation`: three faces of one cell would meet at it.
fn is_corner(mesh: &Mesh, node: NodeId, round: &[CellId], generation: u16) -> bool {
    let merged = |cell: CellId| {
        let mut line = std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
        line.find(|&cell| mesh.cells[cell].generation <= generation).unwrap_or(cell)
    };
    let mut sides: SmallVec<[(CellId, Option<CellId>, u32); 64]> = SmallVec::new();
    for &cell in round {
        let faces = mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]);
        for face in faces.filter(|face| face.ring.contains(&node)) {
            let (own, other) = (merged(cell), face.other(cell).map(merged));
            sides.extend((other != Some(own)).then_some((own, other, face.origin)));
        }
    }
    sides.sort_unstable();
    sides.dedup();
    sides.chunk_by(|a, b| a.0 == b.0).any(|faces| faces.len() > 2)
}

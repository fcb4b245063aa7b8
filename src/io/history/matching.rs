//! Matching the cells and nodes of a file with those of the mesh in its history.

use super::fingerprint::{cell_key, is_listed, point_key};
use crate::Mesh;
use crate::mesh::{CellId, Id, NodeId};
use crate::view::{CellLocator, PointLocator, View};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// The centre of a cell, in the plane if it is a polygon.
fn centre(mesh: &Mesh, cell: CellId) -> [f64; 3] {
    let centre = mesh.cells[cell].centre;
    mesh.as_shown(centre)
}

/// Finds the place among `cells` of the one whose centre is nearest.
fn nearest_of(mesh: &Mesh, cells: &[CellId]) -> impl Fn([f64; 3]) -> usize + Sync {
    let centres = move || cells.iter().map(|&cell| centre(mesh, cell)).collect::<Vec<_>>();
    let locator = LazyLock::new(move || PointLocator::of(&centres()));
    move |point| locator.nearest(point, 1).first().map_or(0, |&at| at as usize)
}

/// For each leaf of `mesh`, in order, the file's cells that it was written as: one at least.
pub(super) fn pieces_of_leaves(file: &Mesh, mesh: &Mesh) -> Vec<Vec<CellId>> {
    let (cells, leaves) = (file.leaf_ids(), mesh.leaf_ids());
    let by_key: FxHashMap<u64, usize> =
        leaves.par_iter().enumerate().map(|(at, &leaf)| (cell_key(mesh, leaf), at)).collect();
    let mut homes: Vec<Option<usize>> =
        cells.par_iter().map(|&cell| by_key.get(&cell_key(file, cell)).copied()).collect();
    if homes.contains(&None) {
        let view = View::of(mesh);
        let (locator, nearest) = (CellLocator::of(&view), nearest_of(mesh, &leaves));
        homes.par_iter_mut().zip(&cells).filter(|pair| pair.0.is_none()).for_each(
            |(home, &cell)| {
                // A piece at a curved wall may lie outside the mesh.
                let point = centre(file, cell);
                *home =
                    Some(locator.cell_at(point).map_or_else(|| nearest(point), |at| at as usize));
            },
        );
    }
    let mut pieces = vec![Vec::new(); leaves.len()];
    homes.into_iter().flatten().zip(&cells).for_each(|(home, &cell)| pieces[home].push(cell));
    let nearest = nearest_of(file, &cells);
    for (pieces, &leaf) in pieces.iter_mut().zip(&leaves).filter(|pair| pair.0.is_empty()) {
        pieces.push(cells[nearest(centre(mesh, leaf))]);
    }
    pieces
}

/// By the slots of the listed nodes of `mesh`, the file's node for each.
pub(super) fn sources_of_nodes(file: &Mesh, mesh: &Mesh, pieces: &[Vec<CellId>]) -> Vec<NodeId> {
    // None where nodes coincide, as on a baffle.
    let mut by_place = FxHashMap::<u64, Option<NodeId>>::default();
    for node in file.nodes.ids().filter(|&node| is_listed(file, node)) {
        by_place
            .entry(point_key(file.at(node)))
            .and_modify(|one| *one = None)
            .or_insert(Some(node));
    }
    let mut best = vec![(f64::INFINITY, NodeId(0)); mesh.nodes.span()];
    for (leaf, pieces) in mesh.leaf_ids().into_iter().zip(pieces) {
        for node in mesh.nodes_of(leaf).into_iter().filter(|&node| is_listed(mesh, node)) {
            let (best, place) = (&mut best[node.index()], mesh.at(node));
            if best.0 == 0.0 {
                continue;
            } else if let Some(&Some(only)) = by_place.get(&point_key(place)) {
                *best = (0.0, only);
                continue;
            }
            for other in pieces.iter().flat_map(|&piece| file.nodes_of(piece)) {
                let distance = file.at(other).distance_squared(place);
                if distance < best.0 && is_listed(file, other) {
                    *best = (distance, other);
                }
            }
        }
    }
    best.into_iter().map(|best| best.1).collect()
}

//! Smoothing all nodes of a region together, and taking back the moves that make a face worse.

use super::guard::Guard;
use super::leeway::Leeway;
use super::work::{Work, neighbours};
use crate::Mesh;
use crate::adapt::limits::Bounds;
use crate::adapt::movement::{Effort, Scope, relax};
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, NodeId};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

const EFFORT: Effort =
    Effort { steps: 10, flatness: 4.0, reach: 0.25, balance: 0.0, steepness: 0.0 };
/// Good faces may worsen this far, for the sake of bad ones: 40°, and a skewness of 0.7.
const TOLERABLE: FaceQuality = FaceQuality { one_minus_cos: 0.234, skew: 0.175, tangled: false };
const ROUNDS: usize = 8;

/// Relaxes these own cells for as long as that lowers their ratings.
pub(super) fn smooth(work: &mut Work, region: &[CellId]) {
    let load = |work: &Work| {
        let standings = region.iter().map(|&cell| work.standings[cell]);
        work.comm.sum(standings.map(|one| one.rating.powi(2) + 1e-3 * one.harm).sum())
    };
    for _ in 0..ROUNDS {
        let (before, checkpoint) = (load(work), work.checkpoint());
        let Work { mesh, comm, leeway, guard, .. } = work;
        let edit = |mesh: &mut Mesh, cells: Vec<CellId>| relax_safely(mesh, cells, leeway, guard);
        comm.in_turns(*mesh, region.to_vec(), |_, &cell| cell, edit);
        work.rate();
        let gain = 1.0 - load(work) / before;
        let is_worse = gain < 0.0 || work.count_bad() > work.first_bad;
        if is_worse {
            work.restore(checkpoint);
        }
        if is_worse || gain.is_nan() || gain < 0.03 {
            break;
        }
    }
}

/// Puts nodes in these places, and returns the cells that this changes.
fn put(mesh: &mut Mesh, places: impl IntoIterator<Item = (NodeId, DVec3)>) -> Vec<CellId> {
    for (node, position) in places {
        if mesh.at(node) != position {
            mesh.nodes[node].position = position;
            mesh.cells_round(node).into_iter().for_each(|cell| mesh.touch(cell));
        }
    }
    mesh.settle()
}

fn relax_safely(mesh: &mut Mesh, cells: Vec<CellId>, leeway: &Leeway, guard: &mut Guard) {
    let nodes = cells.iter().flat_map(|&cell| mesh.nodes_of(cell));
    let mut seen = FxHashSet::default();
    let nodes = nodes.filter(|&node| seen.insert(node) && leeway.is_movable(mesh, node));
    let mut starts: Vec<(NodeId, DVec3)> = nodes.map(|node| (node, mesh.at(node))).collect();
    let start_of: FxHashMap<NodeId, DVec3> = starts.iter().copied().collect();
    let movable = |_: &Mesh, node| start_of.contains_key(&node);
    let scope = Scope { movable: &movable, bounds: Bounds(TOLERABLE), leaves_mild: false };
    relax(mesh, &rounded(mesh, cells), &scope, EFFORT);
    starts.retain(|&(node, start)| mesh.at(node) != start);
    let end = |&(node, start): &(NodeId, DVec3)| {
        let step = mesh.at(node) - start;
        let end = start + step * leeway.share_of(node, start, step);
        (node, if leeway.is_in_reach(node, end) { end } else { start })
    };
    let ends: Vec<_> = starts.iter().map(end).collect();
    let is_lasting = starts.iter().all(|start| mesh.is_imported(start.0));
    let changed = put(mesh, starts);
    let then = guard.before(mesh, &changed);
    let face_then = then.by_face();
    let cell_then: FxHashMap<_, _> = changed.iter().copied().zip(&then.cells).collect();
    let mut suspects = put(mesh, ends);
    for round in 0.. {
        let now = guard.after(mesh, &suspects);
        let cells =
            suspects.iter().zip(&now.cells).filter(|(cell, now)| !now.is_within(cell_then[cell]));
        let faces = now.faces.iter().filter(|now| {
            let then = &face_then[&now.face];
            !now.failures.is_within(&then.failures) || !guard.admits(mesh, Some(then), now)
        });
        let sides = faces.flat_map(|state| {
            let owner = mesh.faces[state.face].owner;
            std::iter::once(owner).chain(mesh.adjacent(owner, state.face))
        });
        let harmed = cells.map(|(&cell, _)| cell).chain(sides);
        let back = |node: NodeId| {
            let start = *start_of.get(&node)?;
            Some((node, if round < 2 { start + 0.5 * (mesh.at(node) - start) } else { start }))
        };
        let places: Vec<_> = harmed.flat_map(|cell| mesh.nodes_of(cell)).filter_map(back).collect();
        suspects = put(mesh, places);
        if suspects.is_empty() {
            break;
        }
    }
    // What is left in doubt has not moved, so it is no loss.
    let gone = (then.total() - guard.after(mesh, &changed).total()).positive();
    guard.mended.leaves = guard.mended.leaves + gone;
    if is_lasting {
        guard.mended.imported = guard.mended.imported + gone;
    }
}

/// Adds the cells of other turns that have a node of these. Without those, the node would be held.
fn rounded(mesh: &Mesh, mut cells: Vec<CellId>) -> Vec<CellId> {
    let outer =
        cells.iter().filter(|&&cell| neighbours(mesh, cell).any(|other| !mesh.may_cut(other)));
    let round = outer.flat_map(|&cell| mesh.nodes_of(cell)).flat_map(|node| mesh.cells_round(node));
    let mut seen = FxHashSet::default();
    cells
        .extend(round.filter(|&cell| !mesh.may_cut(cell) && seen.insert(cell)).collect::<Vec<_>>());
    cells
}

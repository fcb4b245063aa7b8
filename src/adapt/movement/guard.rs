//! Smoothing many cells, and taking back each move that has made a bad face worse.

use super::block::{Block, partition};
use super::freedom::{Scope, mirrored, partner};
use super::lookup::Lookup;
use super::relax::{Effort, steps};
use crate::Mesh;
use crate::adapt::layers::is_thick;
use crate::adapt::limits::{Defect, MANY_DEFECTS, defects};
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// Where each node that has moved began.
struct Starts {
    places: Lookup,
    nodes: Vec<NodeId>,
    positions: Vec<DVec3>,
}

impl Starts {
    /// None if the node is where it began.
    fn of(&self, mesh: &Mesh, node: NodeId) -> Option<DVec3> {
        Some(self.positions[self.places.get(node)? as usize])
            .filter(|&start| start != mesh.at(node))
    }

    /// Where the node began, which is where it is if it is new here.
    fn enter(&mut self, mesh: &Mesh, node: NodeId) -> DVec3 {
        let place = self.places.place(node, &mut self.nodes) as usize;
        self.positions.resize(self.nodes.len(), mesh.at(node));
        self.positions[place]
    }
}

/// Moves the nodes of `cells` toward orthogonal, flat faces, on all cores. Afterwards each face is
/// within the scope's bounds, or no worse than it was, or mild if the scope allows. Returns the defects of all touched cells.
pub(crate) fn relax(
    mesh: &mut Mesh,
    cells: &[CellId],
    scope: &Scope,
    effort: Effort,
) -> Vec<Defect> {
    let starts = shift(mesh, cells, scope, effort);
    for round in 0.. {
        let touched = mesh.settle();
        let found = defects(mesh, &touched, scope.bounds);
        let mut culprits = Vec::new();
        let moved_nodes = |defect: &Defect| {
            let faces = defect.cells(mesh).flat_map(|cell| mesh.cells[cell].faces());
            let mut nodes: Vec<NodeId> =
                faces.flat_map(|&face| &mesh.faces[face].ring).copied().collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes.retain(|&node| starts.of(mesh, node).is_some());
            nodes
        };
        let is_lenient = scope.leaves_mild && round > 0 && found.len() > MANY_DEFECTS;
        let is_suspect =
            |defect: &&Defect| !(starts.nodes.is_empty() || is_lenient && is_mild(mesh, defect));
        let suspects: Vec<Defect> =
            found.par_iter().with_min_len(64).filter(is_suspect).copied().collect();
        let moved: Vec<_> = suspects.par_iter().with_min_len(16).map(moved_nodes).collect();
        for (defect, nodes) in suspects.iter().zip(moved) {
            if !nodes.is_empty() && has_worsened(mesh, defect, &nodes, &starts, scope) {
                // A face's own nodes are mostly to blame.
                let ring = defect.face.filter(|_| round < 2).map(|face| &mesh.faces[face].ring[..]);
                let own = ring.filter(|ring| ring.iter().any(|node| nodes.contains(node)));
                culprits.extend_from_slice(own.unwrap_or(&nodes));
            }
        }
        if culprits.is_empty() {
            return found;
        }
        found.iter().for_each(|defect| mesh.touch(defect.cell));
        let (mut done, mut moved) = (FxHashSet::default(), Vec::new());
        for node in culprits {
            for node in std::iter::once(node).chain(partner(mesh, node)) {
                let Some(start) = starts.of(mesh, node).filter(|_| done.insert(node)) else {
                    continue;
                };
                let halfway = start + 0.5 * (mesh.at(node) - start);
                mesh.nodes[node].position = if round < 4 { halfway } else { start };
                moved.push(node);
            }
        }
        let rounds: Vec<_> =
            moved.par_iter().with_min_len(64).map(|&node| mesh.cells_round(node)).collect();
        rounds.into_iter().flatten().for_each(|cell| mesh.touch(cell));
    }
    unreachable!("each late round puts a node back for good")
}

/// Whether a defect is a face that is far from invalid, between cells that are not thin.
fn is_mild(mesh: &Mesh, defect: &Defect) -> bool {
    /// 70°, and a skewness of 3.6.
    const MILD: FaceQuality = FaceQuality { one_minus_cos: 0.65, skew: 0.9, tangled: true };
    defect.face.is_some()
        && !defect.quality.exceeds(&MILD)
        && defect.cells(mesh).all(|cell| is_thick(mesh, cell))
}

fn shift(mesh: &mut Mesh, cells: &[CellId], scope: &Scope, effort: Effort) -> Starts {
    let relax = |own: &Vec<CellId>| {
        let block = Block::of(mesh, own, scope);
        (block.cells.clone(), steps(mesh, block, effort))
    };
    let groups = if mesh.dimension > 1 { partition(mesh, cells) } else { Vec::new() };
    let blocks: Vec<_> = groups.par_iter().map(relax).collect();
    let places = Lookup::new(blocks.iter().map(|block| block.1.len()).sum(), mesh.nodes.span());
    let mut starts = Starts { places, nodes: Vec::new(), positions: Vec::new() };
    for (cells, steps) in blocks.into_iter().filter(|block| !block.1.is_empty()) {
        cells.into_iter().for_each(|cell| mesh.touch(cell));
        for (node, step) in steps {
            let (here, other) = (mesh.at(node), partner(mesh, node));
            if other.is_some_and(|other| !(scope.movable)(mesh, other))
                || starts.places.get(node).is_some()
            {
                continue;
            }
            starts.enter(mesh, node);
            mesh.nodes[node].position += step;
            if let Some(other) = other {
                let there = starts.enter(mesh, other);
                mesh.nodes[other].position = there + mirrored(step, here, there);
            }
        }
    }
    starts
}

/// Whether the defect is worse than it was with `nodes` where they began.
fn has_worsened(
    mesh: &mut Mesh,
    defect: &Defect,
    nodes: &[NodeId],
    starts: &Starts,
    scope: &Scope,
) -> bool {
    let positions: Vec<DVec3> = nodes.iter().map(|&node| mesh.at(node)).collect();
    let centres: Vec<_> = defect.cells(mesh).map(|cell| (cell, mesh.cells[cell].centre)).collect();
    nodes.iter().for_each(|&node| {
        mesh.nodes[node].position = starts.of(mesh, node).unwrap_or(mesh.at(node))
    });
    centres.iter().for_each(|&(cell, _)| mesh.cells[cell].centre = mesh.solid(cell).centre);
    let before = defect.remeasured(mesh).quality;
    nodes.iter().zip(positions).for_each(|(&node, position)| mesh.nodes[node].position = position);
    centres.into_iter().for_each(|(cell, centre)| mesh.cells[cell].centre = centre);
    !scope.bounds.widened(&before).hold(&defect.quality)
}

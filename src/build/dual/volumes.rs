//! Which control volume lies round each primal node.

use crate::mesh::{CellId, Id, NodeId};
use crate::{Mesh, view::Numbering};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Volumes {
    /// Each volume's node, at the back and at the front of a 2D mesh; otherwise twice the same.
    pub nodes: Vec<[NodeId; 2]>,
    /// For each node's slot, its first volume.
    first: Vec<u32>,
    /// The volumes in the cells round boundary nodes, which a baffle or a pinch may part.
    parted: FxHashMap<(CellId, NodeId), u32>,
}

impl Volumes {
    /// `front` names the node in front of each one that is to have a volume.
    pub fn new(
        mesh: &Mesh,
        numbering: &Numbering,
        front: impl Fn(NodeId) -> Option<NodeId>,
    ) -> Self {
        let nodes: Vec<[NodeId; 2]> =
            numbering.nodes.iter().filter_map(|&node| Some([node, front(node)?])).collect();
        let mut first = vec![u32::MAX; mesh.nodes.span()];
        nodes.iter().zip(0..).for_each(|(pair, volume)| first[pair[0].index()] = volume);
        let mut volumes = Self { nodes, first, parted: FxHashMap::default() };
        let mut met = FxHashSet::default();
        let boundary = numbering.faces[numbering.internal_faces..].iter().map(|&f| &mesh.faces[f]);
        for face in boundary.filter(|face| !mesh.is_cap(face)) {
            for &node in &face.ring {
                let Some(ahead) = front(node) else { continue };
                if volumes.parted.contains_key(&(face.owner, node)) {
                    continue;
                }
                let mut volume = volumes.first[node.index()];
                if !met.insert(node) {
                    volume = volumes.nodes.len() as u32;
                    volumes.nodes.push([node, ahead]);
                }
                volumes.flood(mesh, face.owner, node, volume);
            }
        }
        volumes
    }

    fn flood(&mut self, mesh: &Mesh, start: CellId, node: NodeId, volume: u32) {
        let mut open = vec![start];
        while let Some(cell) = open.pop() {
            if self.parted.insert((cell, node), volume).is_none() {
                let faces = mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]);
                open.extend(faces.filter(|f| f.ring.contains(&node)).filter_map(|f| f.other(cell)));
            }
        }
    }

    /// The volume that takes this corner of a cell.
    pub fn at(&self, cell: CellId, node: NodeId) -> u32 {
        self.parted.get(&(cell, node)).copied().unwrap_or(self.first[node.index()])
    }

    /// The volumes round these imported nodes.
    pub fn round(&self, nodes: &[u32]) -> Vec<u32> {
        let nodes: FxHashSet<u32> = nodes.iter().copied().collect();
        let named = |pair: &[NodeId; 2]| pair.iter().any(|node| nodes.contains(&node.0));
        self.nodes.iter().zip(0..).filter(|found| named(found.0)).map(|found| found.1).collect()
    }

    pub fn positions(&self, mesh: &Mesh) -> Vec<DVec3> {
        self.nodes.iter().map(|&[back, front]| mesh.at(back).midpoint(mesh.at(front))).collect()
    }
}

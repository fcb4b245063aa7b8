//! The section that holds the global ids of nodes, in a mesh that has moved.

use super::version::Checked;
use crate::mesh::{MADE, NodeId, Pins};
use crate::{Mesh, view::Numbering};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct NodeIds {
    moves: u64,
    /// The number and the id of each node that refinement made before the last move. An id is in
    /// halves, the high one first, because many readers of JSON keep only 53 bits of a number.
    ids: Vec<[u32; 3]>,
}

impl NodeIds {
    pub fn of(mesh: &Mesh, numbering: &Numbering) -> Option<Self> {
        let Pins { moves, ids } = &mesh.pins;
        let row = |(&node, number)| {
            ids.get(&mesh.nodes.key(node)).map(|&id| [number, (id >> 32) as u32, id as u32])
        };
        let nodes = numbering.nodes.iter().zip(0..).take_while(|_| !ids.is_empty());
        let ids: Vec<_> = nodes.filter_map(row).collect();
        (*moves > 0 || !ids.is_empty()).then_some(Self { moves: *moves, ids })
    }

    /// The nodes must be in the slots of their numbers.
    pub fn restore(self, mesh: &mut Mesh) -> Checked<()> {
        let (made, mut seen) = (mesh.imported.nodes..mesh.nodes.len(), FxHashSet::default());
        for [number, high, low] in self.ids {
            let id = u64::from(high) << 32 | u64::from(low);
            if !made.contains(&(number as usize)) || id & MADE == 0 || !seen.insert(id) {
                return Err(format!("the id of node {number} does not fit the mesh"));
            }
            mesh.pins.ids.insert(mesh.nodes.key(NodeId(number)), id);
        }
        mesh.pins.moves = self.moves;
        Ok(())
    }
}

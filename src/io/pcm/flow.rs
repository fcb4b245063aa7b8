//! The section that holds the positions of the values in a node-centred mesh.

use super::version::Checked;
use crate::Mesh;
use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The position of each imported cell's flow node.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(in crate::io) struct FlowNodes(Vec<[f64; 3]>);

impl FlowNodes {
    pub fn of(mesh: &Mesh) -> Option<Self> {
        mesh.is_node_centred().then(|| Self(mesh.flow_nodes.iter().map(DVec3::to_array).collect()))
    }

    pub fn restore(self, mesh: &mut Mesh) -> Checked<()> {
        if self.0.len() != mesh.imported.cells || !self.0.iter().flatten().all(|x| x.is_finite()) {
            return Err("the flow nodes do not fit the mesh".into());
        }
        mesh.flow_nodes = self.0.into_iter().map(DVec3::from).collect();
        Ok(())
    }
}

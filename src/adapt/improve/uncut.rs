//! A copy of the mesh without the cuts that `improve` makes, which is what coarsening will give back.

use crate::Mesh;
use crate::mesh::{CellId, Id, NodeId};
use glam::DVec3;

/// Its nodes are brought up to date only where it is looked at.
pub(super) struct Uncut(Mesh);

impl Uncut {
    pub fn of(mesh: &mut Mesh) -> Self {
        let fields = std::mem::take(&mut mesh.fields);
        let copy = mesh.clone();
        mesh.fields = fields;
        Self(copy)
    }

    /// Takes the shapes round some nodes from `mesh`, but with those at the given places. Returns the
    /// cells that have them: none if a cut has made them.
    pub fn follow(&mut self, mesh: &Mesh, places: &[(NodeId, DVec3)]) -> Vec<CellId> {
        let copy = &mut self.0;
        if places[0].0.index() >= copy.nodes.span() || !copy.nodes.contains(places[0].0) {
            return Vec::new();
        }
        let cells = copy.cells_round(places[0].0).to_vec();
        let faces = cells.iter().flat_map(|&c| copy.cells[c].faces().iter().map(move |&f| (c, f)));
        let mut near: Vec<CellId> = faces.filter_map(|(c, f)| copy.adjacent(c, f)).collect();
        near.extend(&cells);
        near.sort_unstable();
        near.dedup();
        for cell in near {
            for node in copy.nodes_of(cell) {
                let place = places.iter().find(|place| place.0 == node);
                copy.nodes[node].position = place.map_or(mesh.at(node), |place| place.1);
            }
            copy.cells[cell].centre = copy.solid(cell).centre;
        }
        cells
    }

    pub fn mesh(&self) -> &Mesh {
        &self.0
    }
}

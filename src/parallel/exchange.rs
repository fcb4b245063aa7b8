//! Giving ghosts their owners' values.

use super::ghost_sync::{GhostSync, roots_by_holder};
use super::shared_ids::{SharedIds, faces_under};
use super::transport::{Transport, by_rank};
use crate::Mesh;
use crate::field::{Field, Location, gather};
use crate::mesh::{CellId, FaceId, Id};
use std::collections::BTreeMap;
use std::ops::Range;

impl GhostSync {
    /// Of the ranks that own a cell at a face or a node, the lowest has the say.
    pub fn exchange(&self, mesh: &mut Mesh, fields: &[usize]) {
        let mut fields = fields.to_vec();
        // The lists of boundary conditions are of use only to the owners of their faces.
        fields.retain(|&at| !mesh.fields[at].is_auxiliary());
        // The second round passes on what the first has settled between other ranks.
        for _ in 0..2 {
            if !fields.is_empty() {
                self.send(mesh, &fields);
            }
            fields
                .retain(|&at| matches!(mesh.fields[at].location, Location::Face | Location::Node));
        }
    }

    /// For each other rank, the own trees that it has, and its trees here, in an order that both have.
    fn routes(&self, mesh: &Mesh) -> [BTreeMap<usize, Vec<CellId>>; 2] {
        let (own, ghosts) =
            self.copied.split_at(self.copied.partition_point(|tree| mesh.is_own(tree.root)));
        let going = roots_by_holder(own);
        [going, by_rank(ghosts.iter().map(|tree| (tree.owner, tree.root)))].map(|mut trees| {
            trees
                .values_mut()
                .for_each(|roots| roots.sort_by_key(|&root| mesh.number_of_root(root)));
            trees
        })
    }

    fn send(&self, mesh: &mut Mesh, fields: &[usize]) {
        let (own, shared_ids) = (self.transport.rank, &*self.shared_ids.borrow());
        let [going, coming] = self.routes(mesh);
        let values = |roots: &[CellId]| -> Vec<Vec<f64>> {
            let fields = fields.iter().map(|&at| &mesh.fields[at]);
            fields.map(|field| gather(field, &slots(mesh, shared_ids, field, roots))).collect()
        };
        let mut came =
            self.transport.post(going.iter().map(|(&rank, roots)| (rank, values(roots))));
        // What was here goes back in at this rank's place in the order.
        let copied: Vec<CellId> =
            self.copied.iter().filter(|tree| tree.owner == own).map(|tree| tree.root).collect();
        came.insert(came.partition_point(|from| from.0 < own), (own, values(&copied)));
        for (rank, values) in came.into_iter().rev() {
            for (&at, values) in fields.iter().zip(values) {
                let slots =
                    slots(mesh, shared_ids, &mesh.fields[at], coming.get(&rank).unwrap_or(&copied));
                let field = &mut mesh.fields[at];
                for (slot, value) in slots.into_iter().zip(values.chunks(field.components)) {
                    field.set_listed(slot, value);
                }
            }
        }
    }
}

/// The slots of a field's values in these trees, in an order that every copy of them has.
fn slots(
    mesh: &Mesh,
    shared_ids: &SharedIds,
    field: &Field,
    roots: &[CellId],
) -> Vec<(usize, bool)> {
    let faces = roots.iter().flat_map(|&root| faces_under(mesh, root));
    let slot = |face: FaceId| (face.index(), shared_ids.is_turned(mesh, face));
    match field.location {
        Location::Cell => roots
            .iter()
            .flat_map(|&root| mesh.leaves_under(root))
            .map(|leaf| (leaf.index(), false))
            .collect(),
        Location::Node => faces
            .flat_map(|face| shared_ids.ring(mesh, face))
            .map(|node| (node.index(), false))
            .collect(),
        // A ghost's cyclic face may be on the halo.
        Location::Patch(patch) if mesh.patches[patch].partner.is_none() => {
            faces.filter(|&face| mesh.faces[face].beyond.patch() == Some(patch)).map(slot).collect()
        }
        _ => faces.map(slot).collect(),
    }
}

/// For each other rank, the runs of cells in an array that go to it, and those that come from it.
pub(super) struct Plan([BTreeMap<usize, Vec<Range<usize>>>; 2]);

impl Plan {
    pub fn of(mesh: &Mesh, sync: &GhostSync) -> Self {
        let mut starts = vec![0];
        for root in (0..mesh.imported.cells).map(CellId::new) {
            starts.push(starts[root.index()] + mesh.leaves_under(root).count());
        }
        let runs = |roots: Vec<CellId>| {
            roots.iter().map(|root| starts[root.index()]..starts[root.index() + 1]).collect()
        };
        Self(
            sync.routes(mesh)
                .map(|trees| trees.into_iter().map(|(rank, roots)| (rank, runs(roots))).collect()),
        )
    }

    pub fn exchange(&self, transport: &Transport, values: &mut [f64], n: usize) {
        let places = |runs: &[Range<usize>]| {
            runs.iter().flat_map(|run| n * run.start..n * run.end).collect::<Vec<_>>()
        };
        let going = self.0[0]
            .iter()
            .map(|(&rank, runs)| (rank, places(runs).iter().map(|&at| values[at]).collect()));
        for (rank, came) in transport.post::<Vec<f64>>(going) {
            places(&self.0[1][&rank])
                .into_iter()
                .zip(came)
                .for_each(|(at, value)| values[at] = value);
        }
    }
}

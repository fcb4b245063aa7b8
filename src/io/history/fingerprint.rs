//! Sums that tell whether a file still holds the mesh that was written, however it is numbered.
//!
//! They are stored in files, so the arithmetic must never change.

use crate::Mesh;
use crate::io::standard::Standard;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub(in crate::io) struct Fingerprint {
    cell_count: u64,
    cells: u64,
    /// In the order of the mesh's patches.
    pub(super) patches: Vec<PatchSums>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct PatchSums {
    pub all: u64,
    /// Without faces that lie back to back, which some readers join into internal ones.
    outer: u64,
}

/// The finaliser of SplitMix64.
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

fn sum(keys: impl Iterator<Item = u64>) -> u64 {
    keys.fold(0, u64::wrapping_add)
}

pub(super) fn point_key(point: DVec3) -> u64 {
    // Adding zero makes -0.0 and 0.0 alike.
    (point + 0.0).to_array().iter().fold(1, |key, value| mix(key ^ value.to_bits()))
}

/// Whether files list the node: those of polygons leave out the top of the extrusion.
pub(super) fn is_listed(mesh: &Mesh, node: NodeId) -> bool {
    mesh.extrusion.is_none() || mesh.at(node).z == 0.0
}

fn nodes_key(mesh: &Mesh, nodes: &[NodeId]) -> u64 {
    let listed = nodes.iter().filter(|&&node| is_listed(mesh, node));
    mix(sum(listed.map(|&node| point_key(mesh.at(node)))))
}

pub(super) fn cell_key(mesh: &Mesh, cell: CellId) -> u64 {
    nodes_key(mesh, &mesh.nodes_of(cell))
}

impl Fingerprint {
    /// Of a mesh that has been read, or that is written with its cells whole.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let leaves = mesh.leaf_ids();
        let keys = leaves.par_iter().map(|&cell| cell_key(mesh, cell));
        let mut patches = vec![Vec::new(); mesh.patches().len()];
        for face in mesh.faces.ids().map(|face: FaceId| &mesh.faces[face]) {
            if let Some(patch) = face.beyond.patch().and_then(|at| patches.get_mut(at)) {
                patch.push(nodes_key(mesh, &face.ring));
            }
        }
        Self::new(leaves.len(), keys.reduce(|| 0, u64::wrapping_add), &patches)
    }

    /// Of a mesh that is written as standard shapes.
    pub fn of_standard(standard: &Standard) -> Self {
        let points: Vec<u64> = standard.points.par_iter().map(|&point| point_key(point)).collect();
        let key = |corners: &[u32]| mix(sum(corners.iter().map(|&at| points[at as usize])));
        let keys = standard.elements.par_iter().map(|element| key(&element.1));
        let patch = |at: usize| {
            let pieces = standard.patch_faces(at).iter().flat_map(|&face| standard.pieces(face));
            pieces.map(|piece| key(&piece)).collect()
        };
        let patches: Vec<Vec<u64>> = (0..standard.mesh.patches().len()).map(patch).collect();
        Self::new(standard.elements.len(), keys.reduce(|| 0, u64::wrapping_add), &patches)
    }

    fn new(cell_count: usize, cells: u64, patches: &[Vec<u64>]) -> Self {
        let mut is_double = FxHashMap::default();
        for &key in patches.iter().flatten() {
            is_double.entry(key).and_modify(|double| *double = true).or_insert(false);
        }
        let sums = |faces: &Vec<u64>| PatchSums {
            all: sum(faces.iter().copied()),
            outer: sum(faces.iter().copied().filter(|key| !is_double[key])),
        };
        Self { cell_count: cell_count as u64, cells, patches: patches.iter().map(sums).collect() }
    }

    /// Fails unless the mesh that is in the file `now` is the one that was written.
    pub(super) fn check(&self, now: &Self) -> Result<(), String> {
        let outer = |print: &Self| {
            let sums = print.patches.iter().map(|patch| patch.outer);
            let mut sums: Vec<u64> = sums.filter(|&sum| sum != 0).collect();
            sums.sort_unstable();
            sums
        };
        if self.cell_count != now.cell_count {
            let (then, now) = (self.cell_count, now.cell_count);
            Err(format!("the mesh was written with {then} cells, and now has {now}"))
        } else if self.cells != now.cells {
            Err("the mesh's points or cells have changed since it was written".into())
        } else if outer(self) != outer(now) {
            Err("the mesh's boundary faces have been regrouped since it was written".into())
        } else {
            Ok(())
        }
    }
}

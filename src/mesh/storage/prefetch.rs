//! Fetching rows into the cache ahead of their use.
//!
//! The faces and nodes of a polyhedron lie all over memory, and code that branches on each waits for
//! one at a time. Plain loops over the same rows wait for a dozen at once.

use crate::mesh::{CellId, FaceId, Mesh, NodeId};
use std::hint::black_box;

impl Mesh {
    /// Fetches these leaves' faces and neighbours, and their nodes if asked.
    pub(crate) fn prefetch(&self, cells: &[CellId], with_nodes: bool) {
        // Standard shapes get their faces side by side.
        let sizes = || cells.iter().map(|&cell| self.cells[cell].faces().len());
        if sizes().step_by(8).sum::<usize>() <= 7 * cells.len().div_ceil(8) {
            return;
        }
        let count: usize = sizes().sum();
        let mut faces: Vec<FaceId> = Vec::with_capacity(count);
        cells.iter().for_each(|&cell| faces.extend_from_slice(self.cells[cell].faces()));
        self.prefetch_faces(&faces);
        if !with_nodes {
            return;
        }
        let mut nodes: Vec<NodeId> = Vec::with_capacity(6 * count);
        let mut sum = 0.0;
        for face in faces.iter().map(|&face| &self.faces[face]) {
            nodes.extend_from_slice(&face.ring);
            sum += self.cells[face.owner].centre.x
                + self.cells[face.beyond.cell().unwrap_or(face.owner)].centre.x;
        }
        black_box((
            sum,
            nodes.iter().fold(0, |all, &node| {
                all ^ self.at(node).x.to_bits() ^ u64::from(self.nodes[node].birth)
            }),
        ));
    }

    pub(crate) fn prefetch_faces(&self, faces: &[FaceId]) {
        let ends = |&face: &FaceId| self.faces[face].rank as usize ^ self.faces[face].ring.len();
        black_box(faces.iter().map(ends).fold(0, |all, bits| all ^ bits));
    }

    /// The same leaves, each batch of them fetched just before it is reached.
    pub(crate) fn prefetched<'a>(
        &'a self,
        cells: &'a [CellId],
        with_nodes: bool,
    ) -> impl Iterator<Item = CellId> {
        cells.chunks(128).flat_map(move |batch| {
            self.prefetch(batch, with_nodes);
            batch.iter().copied()
        })
    }

    /// The same faces, likewise.
    pub(crate) fn prefetched_faces<'a>(
        &'a self,
        faces: &'a [FaceId],
    ) -> impl Iterator<Item = FaceId> {
        faces.chunks(256).flat_map(move |batch| {
            self.prefetch_faces(batch);
            batch.iter().copied()
        })
    }
}

//! Fetching rows into the cache ahead of their use.
//!
//! The faces and nodes of a polyhedron lie all over memory, and code that branches on each waits for
//! one at a time. Plain loops over the same rows wait for a dozen at once. Standard shapes have few
//! faces, which a hint some cells ahead brings in while the work goes on.

use crate::mesh::{CellId, FaceId, Mesh, NodeId};
use std::hint::black_box;

/// How many cells, and how many faces, a hint goes ahead of the work.
const CELLS_AHEAD: usize = 16;
const FACES_AHEAD: usize = 48;

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn fetch_line(_level: Sse2, address: *const i8) {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
);

/// Asks for the cache line with this value, and does not wait for it where the processor allows.
#[inline(always)]
fn hint<T: Copy>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(level) = fearless_simd::Level::baseline().as_sse2() {
        return fetch_line(level, std::ptr::from_ref(value).cast());
    }
    black_box(*value);
}

impl Mesh {
    /// Fetches these leaves' faces and neighbours, and their nodes if asked.
    pub(crate) fn prefetch(&self, cells: &[CellId], with_nodes: bool) {
        if self.are_standard(cells) {
            return;
        }
        let count: usize = cells.iter().map(|&cell| self.cells[cell].faces().len()).sum();
        let mut faces: Vec<FaceId> = Vec::with_capacity(count);
        cells.iter().for_each(|&cell| faces.extend_from_slice(self.cells[cell].faces()));
        faces.iter().for_each(|&face| self.hint_face(face));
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

    fn are_standard(&self, cells: &[CellId]) -> bool {
        let sizes = cells.chunks(8).map(|some| self.cells[some[0]].faces().len());
        sizes.sum::<usize>() <= 7 * cells.len().div_ceil(8)
    }

    /// A row may lie across two lines, but the next row's hint mostly brings the second.
    #[inline(always)]
    fn hint_face(&self, face: FaceId) {
        hint(&self.faces[face].owner);
    }

    #[inline(always)]
    pub(crate) fn hint_centre(&self, cell: CellId) {
        hint(&self.cells[cell].centre.x);
    }

    #[inline(always)]
    pub(crate) fn hint_node(&self, node: NodeId) {
        hint(&self.nodes[node].position.x);
    }

    #[inline(always)]
    pub(crate) fn hint_faces_of(&self, cell: CellId) {
        self.cells[cell].faces().iter().for_each(|&face| self.hint_face(face));
    }

    /// The same leaves, each fetched a little before it is reached.
    #[inline]
    pub(crate) fn prefetched<'a>(
        &'a self,
        cells: &'a [CellId],
        with_nodes: bool,
    ) -> impl Iterator<Item = CellId> {
        const BATCH: usize = 128;
        let mut are_standard = false;
        cells.iter().enumerate().map(
            #[inline(always)]
            move |(at, &cell)| {
                if at % BATCH == 0 {
                    let batch = &cells[at..cells.len().min(at + BATCH)];
                    are_standard = self.are_standard(batch);
                    if !are_standard {
                        self.prefetch(batch, with_nodes);
                    }
                }
                if are_standard && let Some(&ahead) = cells.get(at + CELLS_AHEAD) {
                    self.hint_faces_of(ahead);
                }
                cell
            },
        )
    }

    /// The same faces, likewise.
    #[inline]
    pub(crate) fn prefetched_faces<'a>(
        &'a self,
        faces: &'a [FaceId],
    ) -> impl Iterator<Item = FaceId> {
        faces.iter().enumerate().map(
            #[inline(always)]
            move |(at, &face)| {
                if let Some(&ahead) = faces.get(at + FACES_AHEAD) {
                    self.hint_face(ahead);
                }
                face
            },
        )
    }
}

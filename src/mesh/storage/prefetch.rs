//! Fetching rows into the cache ahead of their use.
//!
//! The faces and nodes of a polyhedron lie all over memory, and code that branches on each waits for
//! one at a time. A hint some cells ahead brings them in while the work goes on.

use crate::mesh::{CellId, FaceId, Mesh, NodeId};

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
pub(in crate::mesh) fn hint<T: Copy>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(level) = fearless_simd::Level::baseline().as_sse2() {
        return fetch_line(level, std::ptr::from_ref(value).cast());
    }
    std::hint::black_box(*value);
}

impl Mesh {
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

    /// The same leaves, the faces of each fetched a little before it is reached.
    #[inline]
    pub(crate) fn prefetched<'a>(&'a self, cells: &'a [CellId]) -> impl Iterator<Item = CellId> {
        cells.iter().enumerate().map(
            #[inline(always)]
            move |(at, &cell)| {
                if let Some(&ahead) = cells.get(at + CELLS_AHEAD) {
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

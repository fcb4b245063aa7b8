//! Recognising a cell of six quadrilaterals, and naming its parts.

use crate::Mesh;
use crate::mesh::{CellId, FaceId, NodeId};

/// Corners go by x + 2y + 4z, and sides by twice their axis, plus 1 for the far one.
#[derive(Clone, Copy)]
pub(crate) struct Hexahedron {
    pub cell: CellId,
    pub generation: u16,
    pub faces: [FaceId; 6],
    /// The corners of each side, in the order of its face's ring.
    pub rings: [[u8; 4]; 6],
}

impl Hexahedron {
    /// The leaf must be closed. None if a face is cyclic, or is a piece of the same face as another.
    pub fn of(mesh: &Mesh, cell: CellId) -> Option<Self> {
        let ids: [FaceId; 6] = mesh.cells[cell].faces().try_into().ok()?;
        let (mut rings, mut origins) = ([[NodeId(0); 4]; 6], [0; 6]);
        for (at, id) in ids.into_iter().enumerate() {
            (rings[at], origins[at]) =
                (mesh.faces[id].ring[..].try_into().ok()?, mesh.faces[id].origin);
            if mesh.boundary_data(id).twin.is_some() || origins[..at].contains(&origins[at]) {
                return None;
            }
        }
        let [a, b, c, d] = rings[0];
        let floor = if mesh.faces[ids[0]].owner == cell { [a, d, b, c] } else { [a, b, d, c] };
        let mut corners = [floor[0], floor[1], floor[2], floor[3], a, a, a, a];
        for ring in &rings[1..] {
            let places = ring.map(|node| place(&floor, node));
            for (k, next) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
                match (places[k], places[next]) {
                    (0..4, 4..) => corners[4 + usize::from(places[k])] = ring[next],
                    (4.., 0..4) => corners[4 + usize::from(places[next])] = ring[k],
                    _ => {}
                }
            }
        }
        let generation = mesh.cells[cell].generation;
        let mut found = Self { cell, generation, faces: [FaceId::UNSET; 6], rings: [[0; 4]; 6] };
        for (id, ring) in ids.into_iter().zip(rings) {
            let ring @ [a, b, c, d] = ring.map(|node| place(&corners, node));
            let is_square =
                a ^ b == c ^ d && [a ^ b, b ^ c].iter().all(|step| step.is_power_of_two());
            if a | b | c | d > 7 || !is_square || a == c {
                return None;
            }
            let axis = (7 ^ a ^ c).trailing_zeros() as usize;
            let side = 2 * axis + usize::from(a >> axis & 1);
            (found.faces[side], found.rings[side]) = (id, ring);
        }
        (!found.faces.contains(&FaceId::UNSET)).then_some(found)
    }
}

/// At least `N` if there is none.
#[inline(always)]
fn place<T: PartialEq, const N: usize>(items: &[T; N], item: T) -> u8 {
    (0..N).fold(0u32, |bits, k| bits | u32::from(items[k] == item) << k).trailing_zeros() as u8
}

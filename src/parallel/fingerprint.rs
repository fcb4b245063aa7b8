//! Hashing an imported cell and its descendants, to find which ghosts an edit has made out of date.

use crate::Mesh;
use crate::mesh::CellId;
use slotmap::Key;

#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint {
    /// A hash of the leaves, faces and rings,
    pub shape: u64,
    /// and of the nodes' positions.
    pub places: u64,
}

/// Folding the halves of the product lets every bit reach every other.
#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(b ^ 0x8bb8_4b93_962e_acc9);
    product as u64 ^ (product >> 64) as u64
}

impl Fingerprint {
    pub fn of(mesh: &mut Mesh, root: CellId) -> Self {
        // The engine would do this later, perhaps in another rank's turn.
        if mesh.cells[root].is_leaf() {
            mesh.clear_bulges(root);
        }
        let mut print = Self::default();
        mesh.leaves_under(root).for_each(|leaf| mesh.hint_faces_of(leaf));
        mesh.leaves_under(root).for_each(|leaf| print.add(mesh, leaf));
        print
    }

    fn add(&mut self, mesh: &Mesh, leaf: CellId) {
        self.shape = mix(self.shape, mesh.cells.key(leaf).data().as_ffi());
        for &id in mesh.cells[leaf].faces() {
            let face = &mesh.faces[id];
            let mut own = mix(u64::from(id.0) << 32 | u64::from(face.origin), face.rank.into());
            // A face inside the tree is met twice.
            if face.owner == leaf || (face.origin as usize) < mesh.imported.faces {
                own = mix(own, mesh.boundary_data(id).bulge.to_bits());
                for &node in face.ring.as_slice() {
                    let (key, at) = (mesh.nodes.key(node).data().as_ffi(), mesh.at(node));
                    let place = mix(mix(at.x.to_bits(), at.y.to_bits()) ^ key, at.z.to_bits());
                    (own, self.places) = (mix(own, key), self.places.wrapping_add(place));
                }
            }
            self.shape = mix(self.shape, own);
        }
    }
}

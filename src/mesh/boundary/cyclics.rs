//! The rotation between the two sides of a cyclic pair.

use crate::mesh::{FaceId, Mesh};
use glam::{DAffine3, DMat3};

impl Mesh {
    /// What takes a point at `twin` to its image at `face`.
    pub(crate) fn image_transform(&self, face: FaceId, twin: FaceId) -> DAffine3 {
        let (near, far) = (self.facet(face), self.facet(twin).flipped());
        let turn = self.frame(face, &near) * self.frame(twin, &far).transpose();
        DAffine3::from_mat3_translation(turn, near.centre - turn * far.centre)
    }

    /// What turns a vector at `twin` into its image at `face`: exactly nothing for a translation.
    pub(crate) fn turn_from_twin(&self, face: FaceId, twin: FaceId) -> DMat3 {
        let turn = self.frame(face, &self.facet(face))
            * self.frame(twin, &self.facet(twin).flipped()).transpose();
        // Files round their points, and no sector is as narrow as this.
        if turn.abs_diff_eq(DMat3::IDENTITY, 1e-4) { DMat3::IDENTITY } else { turn }
    }
}

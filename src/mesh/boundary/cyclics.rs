//! The rotation between the two sides of a cyclic pair.

use crate::mesh::{FaceId, Mesh};
use glam::DMat3;

impl Mesh {
    /// What turns a vector at `twin` into its image at `face`: exactly nothing for a translation.
    pub(crate) fn turn_from_twin(&self, face: FaceId, twin: FaceId) -> DMat3 {
        let turn = self.frame(face, &self.facet(face))
            * self.frame(twin, &self.facet(twin).flipped()).transpose();
        // Files round their points, and no sector is as narrow as this.
        if turn.abs_diff_eq(DMat3::IDENTITY, 1e-4) { DMat3::IDENTITY } else { turn }
    }
}

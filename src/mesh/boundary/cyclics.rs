//! The rotation between the two sides of a cyclic pair.

use crate::mesh::{FaceId, Mesh};
use glam::DMat3;

impl Mesh {
    /// What turns a vector at `twin` into its image at `face`: exactly nothing for a translation.
    pub(crate) fn turn_from_twin(&self, face: FaceId, twin: FaceId) -> DMat3 {
        let frame = |face: FaceId, side: f64| {
            let facet = self.facet(face);
            let normal = side * facet.area.normalize_or_zero();
            let spoke = self.at(self.faces[face].ring[0]) - facet.centre;
            let across = normal.cross(spoke).normalize_or_zero();
            DMat3::from_cols(normal, across, normal.cross(across))
        };
        let turn = frame(face, 1.0) * frame(twin, -1.0).transpose();
        // Files round their points, and no sector is as narrow as this.
        if turn.abs_diff_eq(DMat3::IDENTITY, 1e-4) { DMat3::IDENTITY } else { turn }
    }
}

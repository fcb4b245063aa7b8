//! What lies beyond the faces of cyclic patches.

use crate::Mesh;
use crate::mesh::FaceId;
use glam::{DMat3, DVec3};

/// A face of a cyclic patch, with the cell beyond it brought to this side.
#[derive(Clone, Copy, Debug)]
pub struct Cyclic {
    pub(super) face: u32,
    pub(super) twin: u32,
    pub(super) cell: u32,
    pub(super) centre: [f64; 3],
    pub(super) motion: Motion,
}

impl Cyclic {
    /// The boundary face.
    pub fn face(&self) -> u32 {
        self.face
    }

    /// The matching face of the partner patch.
    pub fn twin(&self) -> u32 {
        self.twin
    }

    /// The twin's owner, which acts as this face's neighbour.
    pub fn cell(&self) -> u32 {
        self.cell
    }

    /// That cell's centre, as seen from this side.
    pub fn centre(&self) -> [f64; 3] {
        self.centre
    }

    /// Where a point near the twin appears on this side.
    pub fn image(&self, point: [f64; 3]) -> [f64; 3] {
        let Motion { from, to, rotation } = self.motion;
        (to + rotation * (DVec3::from(point) - from)).to_array()
    }

    /// The matrix, by rows, that turns a vector of the twin's side into one of this side. It is the
    /// identity for a translation.
    pub fn rotation(&self) -> [[f64; 3]; 3] {
        self.motion.rotation.transpose().to_cols_array_2d()
    }
}

/// The rigid motion that lays a twin on its face.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    from: DVec3,
    to: DVec3,
    pub rotation: DMat3,
}

impl Motion {
    /// The two faces and their first nodes fix it, whatever its kind.
    pub fn between(mesh: &Mesh, face: FaceId, twin: FaceId) -> Self {
        let frame = |face: FaceId, side: f64| {
            let facet = mesh.facet(face);
            let normal = side * facet.area.normalize_or_zero();
            let spoke = mesh.at(mesh.faces[face].ring[0]) - facet.centre;
            let across = normal.cross(spoke).normalize_or_zero();
            let centre = DVec3::from(mesh.as_shown(facet.centre));
            (centre, DMat3::from_cols(normal, across, normal.cross(across)))
        };
        let ((to, near), (from, far)) = (frame(face, 1.0), frame(twin, -1.0));
        let rotation = near * far.transpose();
        let is_straight = rotation.abs_diff_eq(DMat3::IDENTITY, 1e-9);
        Self { from, to, rotation: if is_straight { DMat3::IDENTITY } else { rotation } }
    }
}

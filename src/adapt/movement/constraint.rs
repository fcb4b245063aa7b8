//! The plane or line in which a node must stay, because of the walls and surfaces that it is on.

use super::freedom::{Freedom, Wall};
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::{FaceId, NodeId};
use glam::DVec3;

/// A face at over 20° to its surface shows a crease, or a surface too coarse to tell.
pub(super) const SMOOTH: f64 = 0.94;

#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub freedom: Freedom,
    pub slide: Option<Slide>,
}

/// How a node follows the attached surface that it is on.
#[derive(Clone, Copy)]
pub(super) struct Slide {
    patch: usize,
    normal: DVec3,
    /// How far above the surface the node is, and stays.
    height: f64,
    /// Raises the node by 1 without leaving any plane that it is on.
    lift: DVec3,
}

impl Slide {
    fn height(mesh: &Mesh, patch: usize, point: DVec3, normal: DVec3) -> f64 {
        mesh.surface_of(patch)
            .map_or(0.0, |surface| normal.dot(point - surface.foot(point).position))
    }
}

impl Constraint {
    /// `faces` are those that have the node, and `wall_of` says which of them hold it.
    pub fn of(
        mesh: &Mesh,
        node: NodeId,
        faces: &[FaceId],
        wall_of: impl Fn(&Mesh, FaceId) -> Option<Wall>,
    ) -> Self {
        let mut freedom = if mesh.dimension > 1 { Freedom::Free } else { Freedom::Fixed };
        let (position, mut planes, mut slide) = (mesh.at(node), Freedom::Free, None::<Slide>);
        for &face in faces {
            let Some(mut wall) = wall_of(mesh, face) else { continue };
            let patch = mesh.faces[face].beyond.patch();
            match patch.and_then(|patch| Some((patch, mesh.surface_of(patch)?))) {
                Some((patch, surface)) => {
                    let slide = slide.get_or_insert_with(|| {
                        let normal = surface.foot(position).normal;
                        let height = Slide::height(mesh, patch, position, normal);
                        Slide { patch, normal, height, lift: normal }
                    });
                    let is_smooth = slide.patch == patch
                        && cosine(mesh.facet(face).area, slide.normal).abs() > SMOOTH;
                    wall.normal = is_smooth.then_some(slide.normal);
                }
                None => planes.keep_on(wall),
            }
            freedom.keep_on(wall);
        }
        if let Some(slide) = &mut slide {
            let lift = planes.allow(slide.normal);
            slide.lift = lift / lift.dot(slide.normal).max(0.1);
        }
        Self { freedom, slide }
    }

    /// The allowed step from `start` that is nearest to `step`.
    pub fn allow(&self, mesh: &Mesh, start: DVec3, step: DVec3) -> DVec3 {
        let mut step = self.freedom.allow(step);
        if let Some(Slide { patch, normal, height, lift }) =
            self.slide.filter(|_| step != DVec3::ZERO)
        {
            for _ in 0..3 {
                step += lift * (height - Slide::height(mesh, patch, start + step, normal));
            }
        }
        step
    }
}

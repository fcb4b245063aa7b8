//! Attaching a surface to a patch, which may be spread over ranks.

use super::communicator::{Communicator, Serial};
use crate::mesh::{Attachment, FaceId, Mesh, NodeId};
use crate::surface::{Kind, Recipe, Surface};
use crate::{Error, Result};
use glam::DVec3;
use rustc_hash::FxHashMap;

impl Mesh {
    /// Says that a patch lies on `surface`, so that refinement puts its new nodes there. No node
    /// moves now. Visits the whole mesh.
    ///
    /// # Errors
    /// If there is no such patch, it is an `empty`, `wedge`, cyclic or symmetry patch, or one of
    /// its nodes is further from the surface than about a third of a face.
    pub fn attach_surface(&mut self, patch: &str, surface: Surface) -> Result<()> {
        self.attach(&Serial, patch, Some((surface, None)), false)
    }

    /// Attaches a smooth surface through the patch's present nodes. Edges and corners that turn by
    /// more than 40° stay sharp, and flat parts stay flat. Visits the whole mesh.
    ///
    /// ```
    /// use polycleave::{adapt, build};
    ///
    /// let mut mesh = build::cylinder(&Default::default())?;
    /// let (area, wall) = (mesh.volume(), mesh.patches()[0].name().to_owned());
    /// mesh.fit_surface(&wall)?;
    /// let cells = mesh.cells();
    /// adapt::refine(&mut mesh, &cells, &Default::default())?;
    /// assert!((mesh.volume() - area).abs() > 1e-5);
    /// # Ok::<(), polycleave::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such patch, or it is an `empty`, `wedge`, cyclic or symmetry patch.
    pub fn fit_surface(&mut self, patch: &str) -> Result<()> {
        self.attach(&Serial, patch, None, false)
    }

    /// Attaches `surface`, with its tolerance, or with none a fit.
    pub(crate) fn attach(
        &mut self,
        comm: &dyn Communicator,
        name: &str,
        surface: Option<(Surface, Option<f64>)>,
        lent: bool,
    ) -> Result<()> {
        let patch = self.shapeable_patch(name)?;
        let mut faces = self.patch_faces(patch);
        faces.retain(|&face| self.is_own(self.faces[face].owner));
        if comm.all(faces.is_empty()) {
            return Err(Error::Argument(format!("patch {name} has no faces")));
        }
        let axis = faces.first().and_then(|&face| self.thickness_axis(face));
        let axis = comm
            .gather(axis.iter().flat_map(DVec3::to_array).collect())
            .get(..3)
            .map(DVec3::from_slice);
        let surface = match surface {
            Some((surface, tolerance)) => {
                let surface = turned_to_plane(surface, axis)?;
                comm.agree(self.check_near(patch, &faces, &surface, tolerance))?;
                surface
            }
            None => Surface::build(self.fit_recipe(comm, &faces, axis))?,
        };
        self.hold(Attachment { patch, surface, lent });
        Ok(())
    }

    /// Drops the refinement's own surfaces, if no cut is left.
    pub(crate) fn return_lent_surfaces(&mut self, comm: &dyn Communicator) {
        if comm.all(self.leaves == self.imported.cells) {
            self.surfaces.retain(|held| !held.lent);
        }
    }

    /// Every rank gets the whole patch, so that all fit the same surface.
    fn fit_recipe(&self, comm: &dyn Communicator, faces: &[FaceId], axis: Option<DVec3>) -> Recipe {
        // Each corner's position, its node if that means something to all, and its face's size.
        let mut corners = Vec::new();
        let mut add = |nodes: &[NodeId]| {
            for &node in nodes {
                let label = if comm.is_serial() { node.0.into() } else { 0.0 };
                corners.extend(
                    self.at(node).to_array().into_iter().chain([label, nodes.len() as f64]),
                );
            }
        };
        for &face in faces {
            let ring = &self.faces[face].ring;
            let Some(axis) = axis else {
                add(ring);
                continue;
            };
            // Of the edges along the wall, those in front all run the same way round it.
            let ahead = axis.cross(self.facet(face).area).normalize_or_zero();
            for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let edge = self.at(b) - self.at(a);
                if edge.dot(ahead) > edge.dot(axis).abs() {
                    add(&[a, b]);
                }
            }
        }
        let (mut points, mut layout, mut numbers, mut left) =
            (Vec::new(), Vec::new(), FxHashMap::default(), 0);
        for &[x, y, z, label, size] in comm.gather(corners).as_chunks().0 {
            if axis.is_none() && left == 0 {
                left = size as u32;
                layout.push(left);
            }
            left = left.saturating_sub(1);
            layout.push(*numbers.entry([x, y, z, label].map(f64::to_bits)).or_insert_with(|| {
                points.push(DVec3::new(x, y, z));
                points.len() as u32 - 1
            }));
        }
        let kind = if axis.is_some() { Kind::FittedCurves } else { Kind::FittedFaces };
        Recipe { kind, axis: axis.unwrap_or_default(), points, layout }
    }
}

/// Lays a curve in the plane of a 2D mesh with this axis.
fn turned_to_plane(surface: Surface, axis: Option<DVec3>) -> Result<Surface> {
    let recipe = surface.recipe();
    let is_given = recipe.kind == Kind::Curves && recipe.axis == DVec3::Z;
    let Some(axis) = axis.filter(|&axis| is_given && axis != DVec3::Z) else { return Ok(surface) };
    let lay = |p: &DVec3| match axis.abs().max_position() {
        0 => DVec3::new(0.0, p.x, p.y),
        1 => DVec3::new(p.x, 0.0, p.y),
        _ => *p,
    };
    Surface::build(Recipe {
        axis,
        points: recipe.points.iter().map(lay).collect(),
        ..recipe.clone()
    })
}

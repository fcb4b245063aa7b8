//! The surfaces that patches lie on.

use super::{Alone, FaceId, Mesh, NodeId, NodeKey, Team};
use crate::surface::{Kind, Recipe, Surface, SurfacePoint};
use crate::{Error, Result};
use glam::DVec3;
use rustc_hash::FxHashMap;

/// A patch's surface. Of two on one patch, the later counts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attachment {
    pub patch: usize,
    pub surface: Surface,
    /// Whether it belongs to the refinement, and so goes when the last cut is undone.
    pub lent: bool,
}

impl Mesh {
    /// Says that a patch lies on `surface`, so that refinement puts its new nodes there. No node
    /// moves now. Visits the whole mesh.
    ///
    /// # Errors
    /// If there is no such patch, it is an `empty`, `wedge`, cyclic or symmetry patch, or one of
    /// its nodes is further from the surface than about a third of a face.
    pub fn attach_surface(&mut self, patch: &str, surface: Surface) -> Result<()> {
        self.attach(&Alone, patch, Some(surface), false)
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
        self.attach(&Alone, patch, None, false)
    }

    /// The surface of a patch, by its index in [`patches`](Self::patches).
    pub fn surface_of(&self, patch: usize) -> Option<&Surface> {
        self.surfaces.iter().rev().find(|held| held.patch == patch).map(|held| &held.surface)
    }

    /// Where a node is on each surface whose patch has it, with that patch's index, in rising
    /// order. It is worked out from the node's position, and so costs no memory.
    ///
    /// # Errors
    /// If the key is stale.
    pub fn node_surfaces(&self, node: NodeKey) -> Result<Vec<(usize, SurfacePoint)>> {
        let node = self.node_id(node)?;
        let cells = self.cells_round(node);
        let faces =
            cells.iter().flat_map(|&cell| self.cells[cell].faces()).map(|&f| &self.faces[f]);
        let mut patches: Vec<usize> = faces
            .filter(|face| face.ring.contains(&node))
            .filter_map(|face| face.beyond.patch())
            .collect();
        patches.sort_unstable();
        patches.dedup();
        let place = |patch| Some((patch, self.surface_of(patch)?.nearest(self.at(node).into())));
        Ok(patches.into_iter().filter_map(place).collect())
    }

    /// Attaches `surface`, or with none a fit.
    pub(crate) fn attach(
        &mut self,
        team: &dyn Team,
        name: &str,
        surface: Option<Surface>,
        lent: bool,
    ) -> Result<()> {
        let patch = self.shapeable_patch(name)?;
        let mut faces = self.patch_faces(patch);
        faces.retain(|&face| self.is_own(self.faces[face].owner));
        if team.all(faces.is_empty()) {
            return Err(Error::Argument(format!("patch {name} has no faces")));
        }
        let axis = faces.first().and_then(|&face| self.thickness_axis(face));
        let axis = team
            .gather(axis.iter().flat_map(DVec3::to_array).collect())
            .get(..3)
            .map(DVec3::from_slice);
        let surface = match surface {
            Some(surface) => {
                let surface = turned_to_plane(surface, axis)?;
                team.agree(self.check_near(patch, &faces, &surface))?;
                surface
            }
            None => Surface::build(self.fit_recipe(team, &faces, axis))?,
        };
        self.hold(Attachment { patch, surface, lent });
        Ok(())
    }

    /// Stores a surface. Its faces no longer keep the volume that they were imported with.
    pub(crate) fn hold(&mut self, new: Attachment) {
        self.rims.retain(|&face, _| self.faces[face].beyond.patch() != Some(new.patch));
        self.surfaces.retain(|held| held.patch != new.patch || new.lent && !held.lent);
        self.surfaces.push(new);
        self.surfaces.sort_by_key(|held| (held.patch, held.lent));
    }

    /// Drops the refinement's own surfaces, if no cut is left.
    pub(crate) fn return_lent_surfaces(&mut self, team: &dyn Team) {
        if team.all(self.leaves == self.imported.cells) {
            self.surfaces.retain(|held| !held.lent);
        }
    }

    pub(crate) fn is_on_surface(&self, face: FaceId) -> bool {
        self.faces[face].beyond.patch().is_some_and(|patch| self.surface_of(patch).is_some())
    }

    pub(crate) fn shapeable_patch(&self, name: &str) -> Result<usize> {
        let Some(index) = self.patches().iter().position(|patch| patch.name == name) else {
            let names: Vec<&str> = self.patches().iter().map(|patch| patch.name()).collect();
            let names = names.join(", ");
            return Err(Error::Argument(format!("there is no patch {name}: the mesh has {names}")));
        };
        self.check_shapeable(index).map(|()| index)
    }

    pub(crate) fn check_shapeable(&self, patch: usize) -> Result<()> {
        let patch = &self.patches[patch];
        let bound = ["symmetry", "cyclic", "processor"].iter().any(|k| patch.kind.starts_with(k));
        if bound || patch.is_cap() || patch.partner.is_some() {
            let (name, kind) = (&patch.name, &patch.kind);
            return Err(Error::Argument(format!(
                "patch {name} is of type {kind}, which must keep its shape and takes no surface"
            )));
        }
        Ok(())
    }

    /// A patch's faces, in an order that does not depend on their slots.
    pub(crate) fn patch_faces(&self, patch: usize) -> Vec<FaceId> {
        let faces = self.leaf_ids().into_iter().flat_map(|cell| self.cells[cell].faces());
        faces.copied().filter(|&face| self.faces[face].beyond.patch() == Some(patch)).collect()
    }

    /// The direction from front to back at a face of a 2D mesh. A wedge's sides mirror each other,
    /// so it is the same all over that too.
    pub(crate) fn thickness_axis(&self, face: FaceId) -> Option<DVec3> {
        let faces = self.cells[self.faces[face].owner].faces().iter();
        let caps = faces.filter(|&&cap| self.dimension == 2 && self.is_cap(&self.faces[cap]));
        let normals: Vec<DVec3> =
            caps.map(|&cap| self.facet(cap).area.normalize_or_zero()).collect();
        let (front, back) = (*normals.first()?, normals.iter().find(|n| n.dot(normals[0]) < 0.0)?);
        let axis = (front - back).try_normalize()?;
        let main = axis.abs().max_position();
        // Files round their points, and an axis that is nearly exact is meant to be.
        Some(if axis[main].abs() > 1.0 - 1e-8 {
            DVec3::AXES[main]
        } else {
            axis * axis[main].signum()
        })
    }

    /// Every rank gets the whole patch, so that all fit the same surface.
    fn fit_recipe(&self, team: &dyn Team, faces: &[FaceId], axis: Option<DVec3>) -> Recipe {
        // Each corner's position, its node if that means something to all, and its face's size.
        let mut corners = Vec::new();
        let mut add = |nodes: &[NodeId]| {
            for &node in nodes {
                let label = if team.is_alone() { node.0.into() } else { 0.0 };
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
        for &[x, y, z, label, size] in team.gather(corners).as_chunks().0 {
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

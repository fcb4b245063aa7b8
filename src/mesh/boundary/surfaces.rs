//! The surfaces that patches lie on.

use crate::mesh::{Attachment, FaceId, Mesh, NodeKey};
use crate::surface::{Surface, SurfacePoint};
use crate::{Error, Result};
use glam::DVec3;

impl Mesh {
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

    /// Stores a surface. Its faces no longer keep the volume that they were imported with.
    pub(crate) fn hold(&mut self, new: Attachment) {
        let is_held = |&face: &FaceId| self.faces[face].beyond.patch() == Some(new.patch);
        for face in Vec::from_iter(self.boundary_faces.keys().copied().filter(is_held)) {
            self.set_boundary_data(face, Default::default());
        }
        self.surfaces.retain(|held| held.patch != new.patch || new.lent && !held.lent);
        self.surfaces.push(new);
        self.surfaces.sort_by_key(|held| (held.patch, held.lent));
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
}

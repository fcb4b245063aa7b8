//! The section that holds the surfaces of patches.

use super::column::Column;
use super::version::Checked;
use crate::mesh::Attachment;
use crate::surface::{Kind, Recipe, Surface};
use crate::{Error, Mesh, Result};
use glam::DVec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Surfaces(Vec<Row>);

/// An [`Attachment`], with its surface as a [`Recipe`].
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row {
    patch: u32,
    lent: bool,
    kind: u32,
    axis: [f64; 3],
    points: Vec<[f64; 3]>,
    layout: Column,
}

impl Surfaces {
    pub fn of(mesh: &Mesh) -> Option<Self> {
        let row = |held: &Attachment| {
            let recipe = held.surface.recipe();
            Row {
                patch: held.patch as u32,
                lent: held.lent,
                kind: recipe.kind as u32,
                axis: recipe.axis.into(),
                points: recipe.points.iter().map(DVec3::to_array).collect(),
                layout: recipe.layout.iter().copied().collect(),
            }
        };
        (!mesh.surfaces.is_empty()).then(|| Self(mesh.surfaces.iter().map(row).collect()))
    }

    pub fn restore(self, mesh: &mut Mesh) -> Checked<()> {
        for row in self.0 {
            let held = row.attachment(mesh).map_err(|error| error.to_string())?;
            mesh.hold(held);
        }
        Ok(())
    }

    /// As `restore`, for a mesh that other programs may have moved, scaled or retyped since.
    pub fn restore_those_that_fit(self, mesh: &mut Mesh, warnings: &mut Vec<String>) {
        for row in self.0 {
            let fitting = row.attachment(mesh).and_then(|held| {
                let faces = mesh.patch_faces(held.patch);
                let near = mesh.check_near(held.patch, &faces, &held.surface, None);
                // It may have been attached with a wider tolerance, and then holds the new nodes.
                near.or_else(|far| {
                    mesh.holds_made_nodes(&faces, &held.surface).then_some(()).ok_or(far)
                })?;
                Ok(held)
            });
            match fitting {
                Ok(held) => mesh.hold(held),
                Err(error) => warnings.push(format!("a saved surface is dropped: {error}")),
            }
        }
    }
}

impl Row {
    fn attachment(self, mesh: &Mesh) -> Result<Attachment> {
        let patch = self.patch as usize;
        let Some(&kind) =
            Kind::ALL.get(self.kind as usize).filter(|_| patch < mesh.patches().len())
        else {
            return Err(Error::Invalid("a surface is of an unknown kind, or has no patch".into()));
        };
        mesh.check_shapeable(patch)?;
        let points = self.points.into_iter().map(DVec3::from).collect();
        let recipe = Recipe { kind, axis: self.axis.into(), points, layout: self.layout.to_vec() };
        Ok(Attachment { patch, surface: Surface::build(recipe)?, lent: self.lent })
    }
}

//! The surfaces that patches lie on.

use super::{FaceId, Mesh, NodeId, NodeKey};
use crate::surface::{Kind, Recipe, Surface, SurfacePoint};
use crate::{Error, Result};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// How far a node may be from its surface, in lengths of its face before refinement.
const NEAR: f64 = 0.35;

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
        self.attach(patch, Some(surface), false)
    }

    /// Attaches a smooth surface through the patch's present nodes. Edges and corners that turn by
    /// more than 40° stay sharp, and flat parts stay flat. Visits the whole mesh.
    ///
    /// # Errors
    /// If there is no such patch, or it is an `empty`, `wedge`, cyclic or symmetry patch.
    pub fn fit_surface(&mut self, patch: &str) -> Result<()> {
        self.attach(patch, None, false)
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
        name: &str,
        surface: Option<Surface>,
        lent: bool,
    ) -> Result<()> {
        let patch = self.shapeable_patch(name)?;
        let faces = self.patch_faces(patch);
        if faces.is_empty() {
            return Err(Error::Argument(format!("patch {name} has no faces")));
        }
        let surface = match surface {
            Some(surface) => {
                let surface = self.turned_to_plane(surface, faces[0])?;
                self.check_near(patch, &faces, &surface)?;
                surface
            }
            None => Surface::build(self.fit_recipe(&faces))?,
        };
        self.surfaces.retain(|held| held.patch != patch || lent && !held.lent);
        self.surfaces.push(Attachment { patch, surface, lent });
        self.surfaces.sort_by_key(|held| (held.patch, held.lent));
        Ok(())
    }

    pub(crate) fn shapeable_patch(&self, name: &str) -> Result<usize> {
        let Some(index) = self.patches().iter().position(|patch| patch.name == name) else {
            let names: Vec<&str> = self.patches().iter().map(|patch| patch.name()).collect();
            let names = names.join(", ");
            return Err(Error::Argument(format!("there is no patch {name}: the mesh has {names}")));
        };
        let patch = &self.patches[index];
        let bound = ["symmetry", "cyclic", "processor"].iter().any(|k| patch.kind.starts_with(k));
        if bound || patch.is_cap() || patch.partner.is_some() {
            let kind = &patch.kind;
            return Err(Error::Argument(format!(
                "patch {name} is of type {kind}, which must keep its shape and takes no surface"
            )));
        }
        Ok(index)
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

    /// Lays a curve in the plane of a 2D mesh.
    fn turned_to_plane(&self, surface: Surface, face: FaceId) -> Result<Surface> {
        let recipe = surface.recipe();
        let is_given = recipe.kind == Kind::Curves && recipe.axis == DVec3::Z;
        let Some(axis) = self.thickness_axis(face).filter(|&axis| is_given && axis != DVec3::Z)
        else {
            return Ok(surface);
        };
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

    fn fit_recipe(&self, faces: &[FaceId]) -> Recipe {
        let axis = self.thickness_axis(faces[0]);
        let (mut points, mut layout, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut number = |node: NodeId| {
            *numbers.entry(node).or_insert_with(|| {
                points.push(self.at(node));
                points.len() as u32 - 1
            })
        };
        for &face in faces {
            let ring = &self.faces[face].ring;
            if let Some(axis) = axis {
                // Of the edges along the wall, those in front all run the same way round it.
                let ahead = axis.cross(self.facet(face).area).normalize_or_zero();
                for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                    let edge = self.at(b) - self.at(a);
                    if edge.dot(ahead) > edge.dot(axis).abs() {
                        layout.extend([number(a), number(b)]);
                    }
                }
            } else {
                layout.push(ring.len() as u32);
                layout.extend(ring.iter().map(|&node| number(node)));
            }
        }
        let kind = if axis.is_some() { Kind::FittedCurves } else { Kind::FittedFaces };
        Recipe { kind, axis: axis.unwrap_or_default(), points, layout }
    }

    /// Fails unless every node of these faces is near `surface`.
    pub(crate) fn check_near(
        &self,
        patch: usize,
        faces: &[FaceId],
        surface: &Surface,
    ) -> Result<()> {
        let Some(&first) = faces.first() else { return Ok(()) };
        let axis = self.thickness_axis(first).unwrap_or_default();
        let in_plane = |point: DVec3| point - axis * axis.dot(point);
        let extent = diagonal(faces.iter().flat_map(|&face| self.points(face)).map(in_plane));
        // A node that is too far, if the surface were `factor` times its size, and the face's length.
        let stray = |face: FaceId, factor: f64| {
            let points = || self.points(face);
            let edges = points().zip(points().cycle().skip(1));
            let length = edges.map(|(a, b)| in_plane(b - a).length()).fold(0.0, f64::max);
            let levels = f64::from(self.cells[self.faces[face].owner].generation)
                / f64::from(self.dimension);
            points().find_map(|point| {
                let foot = surface.foot(point / factor);
                let distance = in_plane(foot.position * factor - point).length();
                let allowed =
                    (NEAR * length * levels.exp2() + foot.slack * factor).min(0.1 * extent);
                (distance > allowed || distance.is_nan()).then_some((point, distance, length))
            })
        };
        let Some((point, distance, length)) =
            faces.par_iter().find_map_first(|&face| stray(face, 1.0))
        else {
            return Ok(());
        };
        let ratio = extent / diagonal(surface.recipe().points.iter().copied().map(in_plane));
        let units = [1e3, 1e2, 10.0, 1e6, 25.4, 1.0 / 0.0254, 1.0 / 0.3048, 304.8, 12.0, 2.54];
        let sample = || faces.iter().step_by(faces.len().div_ceil(64));
        let fits = |factor: &f64| sample().all(|&face| stray(face, *factor).is_none());
        let advice = match units.into_iter().flat_map(|unit| [1.0 / unit, unit]).find(fits) {
            Some(factor) => {
                format!("it would fit if scaled by {}, so check its units", brief(factor))
            }
            None => format!(
                "the patch is {} times its size, so check its units, its position and that it covers the patch",
                brief(ratio)
            ),
        };
        let [x, y, z] = point.to_array().map(brief);
        Err(Error::Argument(format!(
            "the surface is too far from patch {}: {} from the node at ({x}, {y}, {z}), whose face is {} long; {advice}",
            self.patches[patch].name,
            brief(distance),
            brief(length),
        )))
    }
}

fn diagonal(points: impl Iterator<Item = DVec3>) -> f64 {
    let empty = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    let (low, high) = points.fold(empty, |(low, high), point| (low.min(point), high.max(point)));
    low.distance(high)
}

/// Rounds to four digits.
fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

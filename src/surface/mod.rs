//! The true shape of a boundary: splines, triangles, or a fit through a patch's own nodes.
//!
//! Give one to [`Mesh::attach_surface`](crate::Mesh::attach_surface), and refinement puts that
//! patch's new nodes on it.

mod bezier;
mod creases;
mod fit;
mod outline;
mod recipe;
mod spline;
mod tree;
mod triangles;

pub(crate) use recipe::{Kind, Recipe};

use crate::{Error, Result};
use glam::DVec3;
use std::sync::Arc;
use tree::Tree;

/// Faces, or edges of an outline, that turn by more than this many radians meet at a sharp edge.
const FEATURE_ANGLE: f64 = 40.0 * std::f64::consts::PI / 180.0;

/// A surface in space. It never changes, and clones share their data.
///
/// Building one costs `n log n` in its points, and a query about `log n`.
#[derive(Clone)]
pub struct Surface(Arc<Built>);

struct Built {
    recipe: Recipe,
    sheet: Tree,
    /// Sharp edges and free borders.
    creases: Tree,
}

/// A point on a [`Surface`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Where it is.
    pub position: [f64; 3],
    /// The unit normal: along `∂/∂u × ∂/∂v`, which is to the right of a curve seen from above.
    pub normal: [f64; 3],
    /// The curve, spline patch, triangle or fitted face that it lies on, counted from 0.
    pub piece: usize,
    /// Its parameters on that piece, from 0 to 1. A spline's points are evenly spaced in them; a
    /// curve's `v` is 0; a triangle's are the weights of its second and third corners.
    pub uv: [f64; 2],
}

/// The foot of a perpendicular, for the crate's own use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot {
    pub position: DVec3,
    pub normal: DVec3,
    /// How far the shape that a triangle stands for may be from it.
    pub slack: f64,
}

impl Surface {
    /// The cubic spline through `points`, by chord length, extended across a 2D mesh's thickness.
    ///
    /// It is smooth throughout: for a corner, [`join`](Self::join) curves or leave one open there.
    /// If the mesh is not thin along z, the coordinates are the other two, in their order.
    ///
    /// # Errors
    /// If there are fewer than 2 distinct points (3 when closed), or one is not finite.
    pub fn curve(points: &[[f64; 2]], closed: bool) -> Result<Self> {
        let mut points: Vec<DVec3> = points.iter().map(|&[x, y]| DVec3::new(x, y, 0.0)).collect();
        points.dedup();
        if closed && points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        let layout = vec![points.len() as u32, closed.into()];
        Self::build(Recipe { kind: Kind::Curves, axis: DVec3::Z, points, layout })
    }

    /// The bicubic spline through a grid of points. `u` runs along a row, and `v` from row to row.
    ///
    /// Its ends are not-a-knot, so a bicubic polynomial sampled at even steps is exact.
    ///
    /// # Errors
    /// If the rows differ in length, the grid is less than 2 by 2, or a point is not finite.
    pub fn patch(rows: &[Vec<[f64; 3]>]) -> Result<Self> {
        let width = rows.first().map_or(0, Vec::len);
        if let Some(at) = rows.iter().position(|row| row.len() != width) {
            let found = rows[at].len();
            return Err(Error::Argument(format!(
                "row {at} has {found} points, but row 0 has {width}"
            )));
        }
        let points = rows.iter().flatten().map(|&point| point.into()).collect();
        let layout = vec![width as u32, rows.len() as u32];
        Self::build(Recipe { kind: Kind::Patches, axis: DVec3::ZERO, points, layout })
    }

    /// Flat triangles, each given by its corners, facing either way. Equal corners are welded.
    ///
    /// # Errors
    /// If none has any area, or a corner is not finite.
    pub fn triangles(triangles: &[[[f64; 3]; 3]]) -> Result<Self> {
        let (points, layout) = triangles::weld(triangles.iter().flatten().map(|&p| p.into()));
        Self::build(Recipe { kind: Kind::Triangles, axis: DVec3::ZERO, points, layout })
    }

    /// One surface with the pieces of all `parts`, in order. They may meet at an angle.
    ///
    /// # Errors
    /// Unless the parts are all curves, all spline patches or all triangles.
    pub fn join(parts: &[Self]) -> Result<Self> {
        let recipes: Vec<&Recipe> = parts.iter().map(Self::recipe).collect();
        Self::build(Recipe::join(&recipes)?)
    }

    /// The point of the surface that is nearest to `point`.
    pub fn nearest(&self, point: [f64; 3]) -> SurfacePoint {
        let (foot, piece, uv) = self.search(point.into());
        SurfacePoint { position: foot.position.into(), normal: foot.normal.into(), piece, uv }
    }

    /// What it is: `curve`, `spline`, `triangles` or `fit`.
    pub fn kind(&self) -> &'static str {
        match self.0.recipe.kind {
            Kind::Curves => "curve",
            Kind::Patches => "spline",
            Kind::Triangles => "triangles",
            Kind::FittedCurves | Kind::FittedFaces => "fit",
        }
    }

    pub(crate) fn build(recipe: Recipe) -> Result<Self> {
        let (sheet, creases) = recipe.elements()?;
        if sheet.is_empty() {
            return Err(Error::Argument("the surface has no area".into()));
        }
        Ok(Self(Arc::new(Built { recipe, sheet: Tree::new(sheet), creases: Tree::new(creases) })))
    }

    pub(crate) fn recipe(&self) -> &Recipe {
        &self.0.recipe
    }

    pub(crate) fn foot(&self, point: DVec3) -> Foot {
        self.search(point).0
    }

    /// The nearest point on a sharp edge or a border, if one is within `reach`, and its direction.
    pub(crate) fn crease_near(&self, point: DVec3, reach: f64) -> Option<(DVec3, DVec3)> {
        let (_, spot) = self.0.creases.nearest(point, reach)?;
        Some((spot.position, spot.du.normalize_or_zero()))
    }

    fn search(&self, point: DVec3) -> (Foot, usize, [f64; 2]) {
        let axis = self.0.recipe.axis;
        let lift = axis * axis.dot(point);
        let Some((element, spot)) = self.0.sheet.nearest(point - lift, f64::INFINITY) else {
            return (Foot { position: DVec3::NAN, normal: DVec3::NAN, slack: 0.0 }, 0, [0.0; 2]);
        };
        let normal = self.0.sheet.normal(element, &spot, axis);
        let foot = Foot { position: spot.position + lift, normal, slack: element.slack.into() };
        let uv = [0, 1].map(|k| (f64::from(element.at[k]) + spot.uv[k]) / f64::from(element.of[k]));
        (foot, element.piece as usize, uv)
    }
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Surface({}, {} points)", self.kind(), self.0.recipe.points.len())
    }
}

impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        self.recipe() == other.recipe()
    }
}

//! Telling whether a surface belongs to a patch, and if not, why.

use crate::mesh::{FaceId, Mesh};
use crate::surface::Surface;
use crate::{Error, Result};
use glam::DVec3;
use rayon::prelude::*;

/// How far a node may be from its surface, in lengths of its face before refinement.
const NEAR: f64 = 0.35;

impl Mesh {
    /// Whether a quarter of the nodes that refinement has made on these faces lie on `surface`.
    pub(crate) fn holds_made_nodes(&self, faces: &[FaceId], surface: &Surface) -> bool {
        let (mut made, mut held) = (0, 0);
        for &face in faces {
            let axis = self.thickness_axis(face).unwrap_or_default();
            let slack = 1e-3 * diagonal(self.points(face).map(|at| at - axis * axis.dot(at)));
            for &node in self.faces[face].ring.iter().filter(|&&node| !self.is_imported(node)) {
                let gap = surface.foot(self.at(node)).position - self.at(node);
                made += 1;
                held += usize::from((gap - axis * axis.dot(gap)).length() <= slack);
            }
        }
        made > 0 && 4 * held >= made
    }

    /// Fails unless every node of these faces is near `surface`, or within `tolerance` of it.
    pub(crate) fn check_near(
        &self,
        patch: usize,
        faces: &[FaceId],
        surface: &Surface,
        tolerance: Option<f64>,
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
                let allowed = tolerance.unwrap_or_else(|| {
                    (NEAR * length * levels.exp2() + foot.slack * factor).min(0.1 * extent)
                });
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
                "the patch is {} times its size, so check its units, its position and that it covers the patch, or set the option `tolerance`",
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

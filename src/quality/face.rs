//! The measures of one face.

use super::Options;
use crate::geometry::{Facet, boundary_skewness, skewness};
use crate::mesh::FaceId;
use crate::{FaceKey, Mesh, Result};
use glam::DVec3;

/// Stands for an infinite ratio, so that sums and JSON stay finite.
pub(super) const DEGENERATE: f64 = 1e30;
/// The face aspect ratio of a square.
pub(super) const SQUARE: f64 = 2.0;
/// Added to the rating of a face that turns its back on one of its flow nodes.
const INVERTED: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceMeasures {
    /// Of the non-orthogonality. None unless the face is internal or cyclic.
    pub cosine: Option<f64>,
    pub non_orthogonality: f64,
    pub skewness: f64,
    /// A square's in 2D, where a face is an edge.
    pub aspect_ratio: f64,
    pub planarity: f64,
    /// Whether the pyramid on either side has a negative volume.
    pub inverted: bool,
}

impl FaceMeasures {
    /// Measures a face whose facet, facing out of its owner, is known.
    #[inline]
    pub fn with_facet(mesh: &Mesh, face: FaceId, facet: &Facet) -> Self {
        let owner = mesh.cells[mesh.faces[face].owner].centre;
        let beyond = mesh.centre_beyond(face, facet);
        let cosine = beyond.map(|centre| cosine(facet.area, centre - owner));
        let (aspect_ratio, planarity) =
            if mesh.dimension == 3 { shape(mesh, face, facet) } else { (SQUARE, 0.0) };
        Self {
            cosine,
            non_orthogonality: cosine.map_or(0.0, degrees),
            skewness: match beyond {
                Some(centre) => skewness(facet, mesh.points(face), owner, centre),
                None => boundary_skewness(facet, mesh.points(face), owner),
            },
            aspect_ratio,
            planarity,
            inverted: facet.pyramid(owner) < 0.0 || beyond.is_some_and(|c| facet.pyramid(c) > 0.0),
        }
    }

    #[inline]
    fn terms(&self) -> [f64; 4] {
        let misalignment = (self.non_orthogonality * (1.0 / 45.0)).powi(2);
        [self.skewness, stretch(self.aspect_ratio), misalignment, (2.0 * self.planarity).sqrt()]
    }

    #[inline]
    pub fn rating(&self, options: &Options) -> f64 {
        let [skew, aspect_ratio, misalignment, planarity] = self.terms();
        options.skew_weight * skew
            + options.aspect_ratio_weight * aspect_ratio
            + options.misalignment_weight * misalignment
            + options.planarity_weight * planarity
            + if self.inverted { INVERTED } else { 0.0 }
    }
}

/// What the rating of a face weighs: its skew, aspect ratio, misalignment and deviation from
/// planarity, each 0 for a square that is normal to the line between its cells and centred on it.
///
/// # Errors
/// If the key is stale.
pub fn rating_terms(mesh: &Mesh, face: FaceKey) -> Result<[f64; 4]> {
    let face = mesh.face_id(face)?;
    Ok(FaceMeasures::with_facet(mesh, face, &mesh.facet(face)).terms())
}

/// In checkMesh's order of operations: near 0°, one rounding of the cosine is a millionth of a degree.
#[inline]
fn cosine(area: DVec3, span: DVec3) -> f64 {
    let scale = area.length() * span.length();
    if scale > 0.0 { (area.dot(span) / scale).clamp(-1.0, 1.0) } else { 0.0 }
}

#[inline]
pub(super) fn degrees(cosine: f64) -> f64 {
    if cosine < 1.0 { cosine.acos().to_degrees() } else { 0.0 }
}

/// A face aspect ratio's part in the rating: 0 up to a square's, and always below 1.
#[inline]
pub(super) fn stretch(aspect_ratio: f64) -> f64 {
    if aspect_ratio > SQUARE { 1.0 - (SQUARE / aspect_ratio).sqrt() } else { 0.0 }
}

/// The aspect ratio and the deviation from planarity, from the subfaces.
#[inline]
pub(super) fn shape(mesh: &Mesh, face: FaceId, facet: &Facet) -> (f64, f64) {
    let ring = mesh.faces[face].ring.as_slice();
    let base = mesh.base(face, facet);
    let (mut ratios, mut doubled_area) = (0.0, 0.0);
    let mut last = mesh.at(ring[ring.len() - 1]) - base;
    for &node in ring {
        let here = mesh.at(node) - base;
        // Height times chord, and chord times chord.
        let (doubled, square) = (last.cross(here).length(), last.distance_squared(here));
        ratios += if doubled > square { doubled / square } else { square / doubled };
        doubled_area += doubled;
        last = here;
    }
    let lost = 1.0 - 2.0 * facet.area.length() / doubled_area;
    let planarity = if lost > 16.0 * f64::EPSILON { lost } else { 0.0 };
    ((ratios / ring.len() as f64).min(DEGENERATE), planarity)
}

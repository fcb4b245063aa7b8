//! The rating as something to minimise.

use super::ceilings::Given;
use super::failures::Slant;
use crate::Mesh;
use crate::geometry::{FaceQuality, Facet, clearance};
use crate::mesh::{CellId, FaceId};
use crate::quality::{CellQuality, Options, face_rating};
use glam::DVec3;
use smallvec::SmallVec;

/// What a cell's faces come to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    pub rating: f64,
    pub worst: FaceQuality,
    /// 0 if nothing is wrong.
    pub harm: f64,
    /// Whether it is rated above the limit, is invalid, or has a face over a given limit.
    pub is_bad: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rater<'a> {
    pub options: &'a Options,
    pub given: Given,
    /// Faces that are steeper are mended whatever they are rated, since solvers feel the worst one.
    pub steep: f64,
    /// Whether the cost of a rating rises so steeply that only the worst face round a node counts.
    pub is_sharp: bool,
    /// How much the depth of an inverted face counts. At 0, only a step that turns it back is a gain.
    pub inversion_weight: f64,
}

/// 1 for a value at its limit, and steeply more beyond.
fn excess(ratio: f64) -> f64 {
    // Past a few times the limit, a steeper rise would only hide all other faces.
    if ratio < 3.0 { ratio.powi(8) } else { 3f64.powi(7) * (8.0 * ratio - 21.0) }
}

/// The sine of the angle by which a face is turned past a cell's centre, or 0 if it is not inverted.
pub(super) fn inversion(quality: FaceQuality) -> f64 {
    (quality.skew - 2.0).max(0.0)
}

impl Rater<'_> {
    fn excess(&self, rating: f64) -> f64 {
        excess(rating / self.options.limit.max(1e-3))
    }

    /// The face's larger measure as a share of the limit that was given for it, or 0 without one.
    fn load(&self, mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
        if self.given.is_empty() {
            return 0.0;
        }
        let (slant, limit) = (Slant::of(mesh, face, facet), self.given.at(mesh, face));
        (slant.one_minus_cos / limit.one_minus_cos.max(1e-16)).max(slant.skewness / limit.skewness)
    }

    /// What a face adds to the sum that polishing minimises.
    pub fn cost(&self, mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
        let quality = mesh.face_quality_with(face, facet);
        let excess_rating = self.excess(face_rating(mesh, face, facet, self.options));
        let sharpness = if self.is_sharp { excess_rating.min(100.0).powi(4) } else { 1.0 };
        // The rating steps up at an inverted face, but does not say which way leads back.
        let depth = 1.0 + self.inversion_weight * inversion(quality);
        sharpness * depth * excess_rating
            + 4.0 * (strain(mesh, face, facet, quality) + excess(self.load(mesh, face, facet)))
            + 0.3 * (quality.one_minus_cos / self.steep).min(30.0).powi(3)
    }

    /// Whether the face is rated within the limit.
    pub fn is_good(&self, mesh: &Mesh, face: FaceId, facet: &Facet) -> bool {
        face_rating(mesh, face, facet, self.options) <= self.options.limit
    }

    pub fn is_mended(&self, mesh: &Mesh, face: FaceId) -> bool {
        let facet = mesh.facet(face);
        let FaceQuality { one_minus_cos, skew, tangled } = mesh.face_quality_with(face, &facet);
        one_minus_cos <= self.steep
            && skew <= 0.75
            && !tangled
            && self.is_good(mesh, face, &facet)
            && self.load(mesh, face, &facet) <= 1.0
    }

    pub fn standing(&self, mesh: &Mesh, cell: CellId) -> Standing {
        let (mut standing, mut load) = (Standing::default(), 0.0f64);
        for &face in mesh.cells[cell].faces() {
            let facet = mesh.facet(face);
            let quality = mesh.face_quality_with(face, &facet);
            if mesh.dimension == 3 {
                standing.rating =
                    standing.rating.max(face_rating(mesh, face, &facet, self.options));
            }
            standing.worst = standing.worst.max(quality);
            standing.harm +=
                0.3 * f64::from(quality.tangled) + 1e5 * f64::from(quality.is_invalid());
            load = load.max(self.load(mesh, face, &facet));
        }
        if mesh.dimension < 3 {
            standing.rating = CellQuality::of(mesh, cell, self.options).rating;
        }
        if standing.rating > self.options.limit {
            standing.harm += self.excess(standing.rating);
        }
        if load > 1.0 {
            standing.harm += 4.0 * excess(load);
        }
        standing.is_bad =
            standing.rating > self.options.limit || standing.worst.is_invalid() || load > 1.0;
        standing
    }
}

/// A cost that is 1 for a face at 60°, with a skewness of 3 or a flatness of 0.8, and more for a
/// tangled one.
fn strain(mesh: &Mesh, face: FaceId, facet: &Facet, quality: FaceQuality) -> f64 {
    let cost = (2.0 * quality.one_minus_cos).powi(4)
        + (2.0 * quality.one_minus_cos).powi(12)
        + (quality.skew.min(3.0) / 0.75).powi(6);
    if mesh.faces[face].ring.len() == 3 && !quality.tangled {
        return cost;
    }
    let points: SmallVec<[DVec3; 12]> = mesh.points(face).collect();
    let cost = cost + (warp(&points, facet) / 0.2).powi(4);
    if !quality.tangled {
        return cost;
    }
    let owner = mesh.cells[mesh.faces[face].owner].centre;
    let depth = -clearance(&points, facet, owner, mesh.centre_beyond(face, facet)).clamp(-1.0, 0.0);
    cost + 2.0 + 10.0 * depth
}

/// The deviation from planarity, without which folding a face would be a way to turn it.
fn warp(points: &[DVec3], facet: &Facet) -> f64 {
    let spokes = points.iter().map(|&point| point - facet.centre);
    let doubled: f64 =
        spokes.clone().zip(spokes.cycle().skip(1)).map(|(a, b)| a.cross(b).length()).sum();
    (1.0 - 2.0 * facet.area.length() / doubled).max(0.0)
}

//! The measures of one control volume.

use super::face::{DEGENERATE, FaceMeasures, SQUARE, shape, stretch};
use super::{Measure, Options};
use crate::Mesh;
use crate::geometry::{Facet, Solid, aspect_ratio};
use crate::mesh::{CellId, Face, FaceId};
use glam::{DQuat, DVec3};

/// A cell's own measures, and the worst of its faces'.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CellQuality {
    pub non_orthogonality: f64,
    pub skewness: f64,
    pub cell_aspect_ratio: f64,
    pub face_aspect_ratio: f64,
    pub planarity: f64,
    pub rating: f64,
}

impl CellQuality {
    /// Measures a leaf. It reads the stored centres of the leaf and its neighbours.
    pub fn of(mesh: &Mesh, cell: CellId, options: &Options) -> Self {
        let facets = mesh.facets(cell);
        let mut worst =
            Self { cell_aspect_ratio: cell_aspect_ratio(mesh, cell, &facets), ..Self::default() };
        for (&id, &outward) in mesh.cells[cell].faces().iter().zip(&facets) {
            let face = &mesh.faces[id];
            let facet = if face.owner == cell { outward } else { outward.flipped() };
            let quality = FaceMeasures::with_facet(mesh, id, &facet);
            if !is_empty_cap(mesh, face) {
                worst.skewness = worst.skewness.max(quality.skewness);
            }
            if !mesh.is_cap(face) {
                worst.non_orthogonality = worst.non_orthogonality.max(quality.non_orthogonality);
                worst.face_aspect_ratio = worst.face_aspect_ratio.max(quality.aspect_ratio);
                worst.planarity = worst.planarity.max(quality.planarity);
                worst.rating = worst.rating.max(quality.rating(options));
            }
        }
        if mesh.dimension < 3 {
            worst.face_aspect_ratio = polygon_aspect_ratio(mesh, cell, &facets);
            worst.rating += options.aspect_ratio_weight * stretch(worst.face_aspect_ratio);
        }
        worst
    }

    pub fn get(&self, measure: Measure) -> f64 {
        match measure {
            Measure::NonOrthogonality => self.non_orthogonality,
            Measure::Skewness => self.skewness,
            Measure::CellAspectRatio => self.cell_aspect_ratio,
            Measure::FaceAspectRatio => self.face_aspect_ratio,
            Measure::Planarity => self.planarity,
            Measure::Rating => self.rating,
        }
    }
}

/// A face's rating. In 2D that counts the more stretched of its cells' polygons, and a cap has none.
pub(crate) fn face_rating(mesh: &Mesh, id: FaceId, facet: &Facet, options: &Options) -> f64 {
    let face = &mesh.faces[id];
    if mesh.is_cap(face) {
        return 0.0;
    }
    let outline = |cell: CellId| {
        let &cap = mesh.cells[cell].faces().iter().find(|&&f| mesh.is_cap(&mesh.faces[f]))?;
        Some(stretch(shape(mesh, cap, &mesh.facet(cap)).0))
    };
    let stretched =
        face.cells().filter(|_| mesh.dimension == 2).filter_map(outline).fold(0.0, f64::max);
    FaceMeasures::with_facet(mesh, id, facet).rating(options)
        + options.aspect_ratio_weight * stretched
}

/// Whether the face is a slab's cap. A wedge's caps, unlike these, have a skewness for checkMesh.
#[inline]
pub(super) fn is_empty_cap(mesh: &Mesh, face: &Face) -> bool {
    mesh.dimension < 3 && face.beyond.patch().is_some_and(|at| mesh.patches[at].kind == "empty")
}

/// The leaf's caps, given all its facets.
pub(super) fn caps<'a>(
    mesh: &'a Mesh,
    cell: CellId,
    facets: &'a [Facet],
) -> impl Iterator<Item = (FaceId, &'a Facet)> {
    let faces = mesh.cells[cell].faces().iter().copied();
    faces.zip(facets).filter(|&(face, _)| mesh.is_cap(&mesh.faces[face]))
}

/// The face aspect ratio of a 2D cell's outline. A row of cells has no outline, and gets a square's.
pub(super) fn polygon_aspect_ratio(mesh: &Mesh, cell: CellId, facets: &[Facet]) -> f64 {
    let cap = caps(mesh, cell, facets).next().filter(|_| mesh.dimension == 2);
    cap.map_or(SQUARE, |(face, facet)| shape(mesh, face, facet).0)
}

/// checkMesh's aspect ratio of a leaf with these outward facets.
#[inline]
pub(super) fn cell_aspect_ratio(mesh: &Mesh, cell: CellId, facets: &[Facet]) -> f64 {
    let ratio = match mesh.dimension {
        3 => {
            let projected = facets.iter().map(|facet| facet.area.abs()).sum();
            aspect_ratio(projected, Solid::of(facets).volume, [true; 3])
        }
        2 => in_plane_aspect_ratio(mesh, cell, facets),
        _ => 1.0,
    };
    ratio.min(DEGENERATE)
}

fn in_plane_aspect_ratio(mesh: &Mesh, cell: CellId, facets: &[Facet]) -> f64 {
    let mut areas = caps(mesh, cell, facets).map(|(_, facet)| facet.area);
    let across = areas.next().unwrap_or_default() - areas.next().unwrap_or_default();
    let across = across.normalize_or(DVec3::Z);
    let axis = across.abs().max_position();
    // checkMesh has no answer for a plane that lies across the axes: turn it onto the nearest.
    let turn = (across[axis].abs() < 1.0 - 1e-6)
        .then(|| DQuat::from_rotation_arc_colinear(across, DVec3::AXES[axis]));
    let projected = facets.iter().map(|f| turn.map_or(f.area, |turn| turn * f.area).abs()).sum();
    aspect_ratio(projected, 0.0, [0, 1, 2].map(|other| other != axis))
}

/// The cube root of a leaf's volume, the square root of its outline's area in 2D, or its length.
pub(crate) fn size(mesh: &Mesh, cell: CellId) -> f64 {
    if mesh.dimension == 3 {
        return mesh.enclosed(cell).abs().cbrt();
    }
    let facets = mesh.facets(cell);
    let capped: f64 = caps(mesh, cell, &facets).map(|(_, facet)| facet.area.length()).sum();
    if mesh.dimension == 2 {
        return (0.5 * capped).sqrt();
    }
    let ends = facets.iter().map(|facet| facet.area.length()).sum::<f64>() - capped;
    2.0 * Solid::of(&facets).volume.abs() / ends
}

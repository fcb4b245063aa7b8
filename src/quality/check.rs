//! `check`: whether a mesh is well connected, and passes checkMesh's default tests of shape.

use super::cell::cell_aspect_ratio;
use super::face::FaceMeasures;
use super::patches::{Layer, bent_wedge_faces, stray_empty_faces, unmatched_cyclic_faces};
use super::survey::BATCH;
use crate::Mesh;
use crate::geometry::Solid;
use crate::mesh::CellId;
use glam::DVec3;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::fmt;

const MAX_OPENNESS: f64 = 1e-6;
const MAX_SKEWNESS: f64 = 4.0;
const MAX_ASPECT_RATIO: f64 = 1000.0;

/// One way in which a mesh fails [`check`]. It displays as a line for the user.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    what: String,
    count: usize,
    position: Option<[f64; 3]>,
}

impl Failure {
    /// How many faces or cells fail in this way. The check of the links stops at its first fault.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The centre of the first of them, unless the fault is in the links.
    pub fn position(&self) -> Option<[f64; 3]> {
        self.position
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.position.map(|position| position.map(|x| x as f32)) {
            Some([x, y, z]) => {
                write!(f, "{}: {}, the first at ({x:?}, {y:?}, {z:?})", self.what, self.count)
            }
            None => f.write_str(&self.what),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Area,
    Volume,
    Openness,
    Pyramid,
    NonOrthogonality,
    Skewness,
    AspectRatio,
    Leaning,
    StrayEmpty,
    Wedge,
    Cyclic,
}

impl Fault {
    fn text(self) -> &'static str {
        match self {
            Self::Area => "faces with no area",
            Self::Volume => "cells with zero or negative volume",
            Self::Openness => "open cells",
            Self::Pyramid => "faces with an inverted pyramid",
            Self::NonOrthogonality => "faces with non-orthogonality of 90 degrees or more",
            Self::Skewness => "faces with skewness above 4",
            Self::AspectRatio => "cells with aspect ratio above 1000",
            Self::Leaning => "cells with an edge that is neither in the 2D plane nor normal to it",
            Self::StrayEmpty => "empty faces in a mesh that is not one cell thick",
            Self::Wedge => "wedge faces off their patch's plane",
            Self::Cyclic => "cyclic faces that do not match their twins",
        }
    }
}

/// Each fault's count and first position.
#[derive(Default)]
struct Faults(BTreeMap<Fault, (usize, DVec3)>);

impl Faults {
    fn add(&mut self, fault: Fault, count: usize, position: DVec3) {
        self.0.entry(fault).or_insert((0, position)).0 += count;
    }

    #[inline]
    fn add_if(&mut self, fails: bool, fault: Fault, position: DVec3) {
        if fails {
            self.add(fault, 1, position);
        }
    }
}

/// Lists what is wrong with a mesh: nothing, if it passes [`Mesh::validate`] and the geometric
/// checks that checkMesh makes by default.
///
/// Takes time in proportion to the mesh, on all cores.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// let failures = polycleave::quality::check(&grid(&GridOptions::new([2000, 1, 1]))?);
/// assert!(failures[0].to_string().starts_with("cells with aspect ratio above 1000: 2000"));
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn check(mesh: &Mesh) -> Vec<Failure> {
    let mut failures = Vec::new();
    if let Err(error) = mesh.validate() {
        failures.push(Failure { what: error.to_string(), count: 1, position: None });
        if mesh.validate_links().is_err() {
            return failures;
        }
    }
    let leaves = mesh.leaf_ids();
    let layer = Layer::of(mesh, &leaves);
    let batch = |cells: &[CellId]| {
        let mut faults = Faults::default();
        cells.iter().for_each(|&cell| check_cell(mesh, cell, &layer, &mut faults));
        faults
    };
    let mut faults = Faults::default();
    for more in leaves.par_chunks(BATCH).map(batch).collect::<Vec<_>>() {
        more.0.into_iter().for_each(|(fault, (count, at))| faults.add(fault, count, at));
    }
    for (fault, faces) in [
        (Fault::StrayEmpty, stray_empty_faces(mesh, &leaves)),
        (Fault::Wedge, bent_wedge_faces(mesh, &leaves)),
        (Fault::Cyclic, unmatched_cyclic_faces(mesh, &leaves)),
    ] {
        faces.into_iter().for_each(|face| faults.add(fault, 1, mesh.facet(face).centre));
    }
    failures.extend(faults.0.into_iter().map(|(fault, (count, position))| Failure {
        what: fault.text().into(),
        count,
        position: Some(mesh.as_shown(position)),
    }));
    failures
}

/// Those of the faults of [`check`] that show in a mesh's measures.
#[cfg(feature = "cli")]
pub(crate) fn measured_faults(quality: &super::Quality) -> Vec<String> {
    use super::Measure;
    let worst = |measure| quality.statistics(measure).max();
    let faults = [
        (Fault::NonOrthogonality, worst(Measure::NonOrthogonality) >= 90.0),
        (Fault::Skewness, worst(Measure::Skewness) > MAX_SKEWNESS),
        (Fault::AspectRatio, worst(Measure::CellAspectRatio) > MAX_ASPECT_RATIO),
    ];
    faults.into_iter().filter(|fault| fault.1).map(|fault| fault.0.text().into()).collect()
}

fn check_cell(mesh: &Mesh, cell: CellId, layer: &Layer, faults: &mut Faults) {
    let (facets, centre) = (mesh.facets(cell), mesh.cells[cell].centre);
    let gap: DVec3 = facets.iter().map(|facet| facet.area).sum();
    let projected: DVec3 = facets.iter().map(|facet| facet.area.abs()).sum();
    let volume = Solid::of(&facets).volume;
    faults.add_if(volume <= 0.0 || !volume.is_finite(), Fault::Volume, centre);
    faults.add_if(gap.abs().cmpgt(MAX_OPENNESS * projected).any(), Fault::Openness, centre);
    let aspect_ratio = cell_aspect_ratio(mesh, cell, &facets);
    faults.add_if(aspect_ratio > MAX_ASPECT_RATIO, Fault::AspectRatio, centre);
    faults.add_if(layer.leans(mesh, cell), Fault::Leaning, centre);
    for (&face, facet) in mesh.cells[cell].faces().iter().zip(&facets) {
        if mesh.faces[face].owner == cell {
            let (quality, centre) = (FaceMeasures::with_facet(mesh, face, facet), facet.centre);
            faults.add_if(facet.area == DVec3::ZERO, Fault::Area, centre);
            faults.add_if(quality.inverted, Fault::Pyramid, centre);
            faults.add_if(quality.non_orthogonality >= 90.0, Fault::NonOrthogonality, centre);
            faults.add_if(quality.skewness > MAX_SKEWNESS, Fault::Skewness, centre);
        }
    }
}

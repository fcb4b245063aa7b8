//! Spreading a refinement, before any cut, to the neighbours that would suffer beside it.

use super::batch::{Batch, Unit, Way};
use super::refine::plan;
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::{CellId, FaceId};
use glam::DVec3;

/// A level spreads across a face where the cut alone would tilt it by over 58°.
const STEEPEST: f64 = 0.53;

/// Adds units until none is left beside a much larger cell, or across a face that its children would
/// meet at a slant. It ends, since no cell is added twice.
pub(super) fn spread(batch: &mut Batch) {
    let mut next = 0;
    while let Some(&unit) = batch.units.get(next) {
        next += 1;
        for at in 0..batch.mesh.cells[unit.cell].faces().len() {
            let face = batch.mesh.cells[unit.cell].faces()[at];
            if let Some(other) = batch.mesh.adjacent(unit.cell, face)
                && batch.unit_of(other).is_none()
                && would_suffer(batch.mesh, &unit, face, other)
            {
                // A neighbour that cannot be cut is left to the check that follows every cut.
                let _ = plan(batch.mesh, other, batch.options).and_then(|unit| batch.add(unit));
            }
        }
    }
}

fn would_suffer(mesh: &Mesh, unit: &Unit, face: FaceId, other: CellId) -> bool {
    let (own, beyond) = (&mesh.cells[unit.cell], &mesh.cells[other]);
    if matches!(unit.way, Way::Across(_)) || beyond.generation > own.generation {
        return false;
    }
    // Meshers leave jumps of a level, which one more level would make two.
    let children = f64::from(1 << (unit.goal - own.generation));
    let jump = mesh.solid(other).volume * children / mesh.solid(unit.cell).volume;
    if unit.goal > beyond.generation + mesh.dimension
        || jump > 0.6 * f64::from(1 << (2 * mesh.dimension)) && jump > 1.5 * children
    {
        return true;
    }
    // A single cut runs on by itself, once its direction is known.
    let Some(target) = mesh.centre_across(unit.cell, face).filter(|_| unit.way != Way::Halve)
    else {
        return false;
    };
    // The slant that the face has already is left out, or a level would spread all over a poor mesh.
    let facet = mesh.facet(face);
    let span = (target - own.centre).project_onto(facet.area);
    let depth = (facet.centre - own.centre).project_onto(facet.area);
    // Each corner's child is centred halfway to it; along a layer, it stays at the cell's height.
    let span = if matches!(unit.way, Way::Along(_)) { span } else { span - 0.5 * depth };
    let facing =
        |corner: DVec3| cosine(span, span + 0.5 * (corner - facet.centre).reject_from(facet.area));
    mesh.points(face).any(|corner| facing(corner) < STEEPEST)
}

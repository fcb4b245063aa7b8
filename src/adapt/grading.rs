//! Spreading a refinement, before any cut, to the neighbours that would suffer beside it.

use super::batch::{Batch, Unit, Way};
use super::refine::plan;
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::{CellId, FaceId};

/// A level spreads across a face that it would leave at over 62°,
const STEEPEST: f64 = 0.47;
/// unless that is less than 12° worse than it is.
const LEAST_GAIN: f64 = 0.21;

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
    let area = mesh.facet(face).area;
    // Each corner's child is centred halfway to it; along a layer, it stays at the cell's height.
    let facing = |corner: glam::DVec3| {
        let mut arm = 0.5 * (corner - own.centre);
        if let Way::Along(axis) = unit.way {
            arm = arm.reject_from(axis);
        }
        cosine(area, target - own.centre - arm).abs()
    };
    let (worst, now) = (mesh.points(face).map(facing).fold(1.0, f64::min), facing(own.centre));
    worst < STEEPEST && worst.acos() > now.acos() + LEAST_GAIN
}

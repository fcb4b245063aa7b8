//! The problem that a mesh and options pose: a condition for each patch, and the stream's axes.

use super::Options;
use crate::view::View;
use crate::{Boundary, Error, Mesh, Result};
use glam::DVec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Condition {
    Wall,
    /// As a wall, but it adds nothing to the forces.
    Mirror,
    FarField,
    Inflow,
    Outflow,
}

#[derive(Clone, Debug)]
pub(super) struct Case {
    /// None for a patch that is cyclic, or the front or back of a slab.
    pub conditions: Vec<Option<Condition>>,
    pub stream: DVec3,
    pub lift: DVec3,
    pub reference: f64,
}

impl Case {
    pub fn of(mesh: &Mesh, view: &View, options: &Options) -> Result<Self> {
        options.check()?;
        let conditions = conditions(mesh, view)?;
        let [along, up] = axes(mesh, view, options);
        let walls = view.patches().iter().zip(&conditions);
        let walls = walls.filter(|wall| *wall.1 == Some(Condition::Wall));
        let points = walls.flat_map(|wall| wall.0.clone()).flat_map(|at| &view.face_points()[at]);
        let extent = |axis: DVec3| {
            let heights = points.clone().map(|&at| axis.dot(view.points()[at as usize].into()));
            heights.clone().fold(f64::MIN, f64::max) - heights.fold(f64::MAX, f64::min)
        };
        let span = if view.is_planar() { 1.0 } else { extent(along.cross(up)) };
        // A plate across the stream has no chord, and a mesh may have no walls.
        let areas = [extent(along) * span, extent(up) * span, extent(along) * extent(up)];
        let largest = areas.into_iter().fold(0.0, f64::max);
        let area = areas.into_iter().find(|area| area.is_finite() && *area > 1e-9 * largest);
        let (sin, cos) = options.alpha.to_radians().sin_cos();
        Ok(Self {
            stream: cos * along + sin * up,
            lift: cos * up - sin * along,
            reference: options.reference.or(area).unwrap_or(1.0),
            conditions,
        })
    }
}

fn conditions(mesh: &Mesh, view: &View) -> Result<Vec<Option<Condition>>> {
    let (mut conditions, mut missing) = (Vec::new(), Vec::new());
    for (patch, faces) in mesh.patches().iter().zip(view.patches()) {
        let refuse = |what: &str| {
            let name = patch.name();
            Err(Error::Argument(format!("patch {name} is {what}, which the solvers do not model")))
        };
        conditions.push(match patch.boundary() {
            _ if faces.is_empty() || patch.kind() == "empty" || patch.partner().is_some() => None,
            Some(Boundary::Solid { .. }) => Some(Condition::Wall),
            Some(Boundary::Symmetry) => Some(Condition::Mirror),
            Some(Boundary::FarField) => Some(Condition::FarField),
            Some(Boundary::Inflow) => Some(Condition::Inflow),
            Some(Boundary::Outflow | Boundary::Pressure) => Some(Condition::Outflow),
            Some(Boundary::Periodic) => return refuse("cyclic without matching faces"),
            Some(_) => return refuse("a free surface"),
            None => {
                missing.push(patch.name());
                None
            }
        });
    }
    if missing.is_empty() {
        return Ok(conditions);
    }
    let all: Vec<&str> = mesh.patches().iter().map(|patch| patch.name()).collect();
    Err(Error::Argument(format!(
        "no condition is given for {}: each needs one of wall, farfield, inflow, outflow or \
         symmetry. The mesh's patches are {}",
        missing.join(", "),
        all.join(", ")
    )))
}

/// The directions of the stream and of lift at no incidence, in the plane of a slab or wedge.
fn axes(mesh: &Mesh, view: &View, options: &Options) -> [DVec3; 2] {
    let mut normals = mesh.patches().iter().zip(view.patches()).filter_map(|(patch, faces)| {
        let is_cap = matches!(patch.kind(), "empty" | "wedge") && !faces.is_empty();
        is_cap.then(|| DVec3::from(view.areas()[faces.start]).normalize_or_zero())
    });
    let normal = match normals.next().filter(|_| view.dimension() == 2) {
        Some(front) => {
            let back = normals.next().unwrap_or(front);
            (front + back * front.dot(back).signum()).normalize_or(DVec3::Z)
        }
        None if options.z_up && !view.is_planar() => DVec3::Y,
        None => DVec3::Z,
    };
    let along = if normal.x.abs() < 0.9 { DVec3::X } else { DVec3::Y };
    let along = along.reject_from(normal).normalize();
    let up = normal.cross(along);
    [along, up * up[up.abs().max_position()].signum()]
}

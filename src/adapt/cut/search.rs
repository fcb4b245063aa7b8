//! The search for a plane that halves a cell well.

use super::draft::Cut;
use super::score::Survey;
use super::shell::{Shell, edges, has_edge};
use super::slice::Plane;
use super::trace::SNAP;
use crate::Mesh;
use crate::geometry::{Grade, longest_axis};
use glam::{DMat3, DVec3};
use smallvec::SmallVec;

/// Directions within 10° of each other give the same loop, or nearly.
const ALIKE: f64 = 0.985;
/// A cut is good enough to end the search below this severity: 55°, or a skewness of 1.7.
pub(super) const GOOD: f64 = 0.43;

type Normals = SmallVec<[DVec3; 64]>;

/// A grade as one number to minimise.
pub(super) fn penalty(grade: &Grade) -> f64 {
    grade.severity + if grade.tangled { 0.3 } else { 0.0 }
}

impl Cut {
    /// Drafts the best of the scored planes on a freshly started cut. Each later `attempt` looks
    /// wider and elsewhere. None if no plane gives two cells.
    pub(super) fn best_plane(&mut self, mesh: &Mesh, attempt: u8) -> Option<Grade> {
        let mut survey = Survey::of(mesh, self.cell, &self.shell)?;
        let mut best: Option<(Grade, Plane)> = None;
        for effort in [attempt, attempt + 1] {
            let mut scored: SmallVec<[(f64, Plane); 64]> = SmallVec::new();
            let snaps: &[f64] = if effort == 0 { &[SNAP] } else { &[SNAP, 0.08] };
            for (i, normal) in
                candidates(mesh, &self.shell, &survey, effort).into_iter().enumerate()
            {
                for &snap in snaps {
                    // A retry must not repeat the cut that failed.
                    let shake = if attempt > 1 { 0.3 * scatter(i, attempt).x } else { 0.0 };
                    let plane = Plane { point: survey.centre, normal, snap };
                    scored.extend(
                        survey.cost(&self.shell, normal, snap).map(|cost| (cost + shake, plane)),
                    );
                }
            }
            scored.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, plane) in scored.iter().take(if effort == 0 { 3 } else { 12 }) {
                match self.try_plane(mesh, plane) {
                    Some(grade) if penalty(&grade) < GOOD => return Some(grade),
                    Some(grade) if best.is_none_or(|best| penalty(&grade) < penalty(&best.0)) => {
                        best = Some((grade, *plane))
                    }
                    _ => {}
                }
                self.start(mesh, self.cell)?;
            }
            if best.is_some_and(|best| penalty(&best.0) < 0.55) {
                break;
            }
        }
        self.try_plane(mesh, &best?.1)
    }

    pub(super) fn try_plane(&mut self, mesh: &Mesh, plane: &Plane) -> Option<Grade> {
        self.slice(mesh, plane)?;
        self.assess(mesh, |_| false)
    }
}

/// The cell's longest axis, and the directions of its features along which it is nearly as long.
fn candidates(mesh: &Mesh, shell: &Shell, survey: &Survey, effort: u8) -> Normals {
    let mut moments = DMat3::ZERO;
    for facet in &survey.facets {
        let arm = facet.centre * facet.area.dot(facet.centre).max(0.0);
        moments +=
            DMat3::from_cols(arm * facet.centre.x, arm * facet.centre.y, arm * facet.centre.z);
    }
    let axis = longest_axis(moments);
    let length = |direction: DVec3| direction.dot(moments * direction);
    let (most, least) =
        if effort == 0 { (10, 0.6 * length(axis)) } else { (32, 0.35 * length(axis)) };
    let mut normals = Normals::new();
    let mut offer = |direction: DVec3| {
        if normals.len() < most && length(direction) > least * direction.length_squared() {
            let normal = direction.normalize();
            if normals.iter().all(|other| other.dot(normal).abs() < ALIKE) {
                normals.push(normal);
            }
        }
    };
    offer(axis);
    // Continuing a neighbour's cut leaves fewer and squarer faces than crossing it.
    for (i, piece) in shell.pieces.iter().enumerate() {
        let origin = mesh.faces[piece.face].origin;
        for kin in shell.pieces[..i].iter().filter(|other| mesh.faces[other.face].origin == origin)
        {
            if let Some((a, b)) = edges(&piece.ring).find(|&(a, b)| has_edge(&kin.ring, b, a)) {
                offer(survey.points[usize::from(a)].cross(survey.points[usize::from(b)]));
            }
        }
    }
    let mut faces: SmallVec<[(f64, DVec3); 32]> =
        survey.facets.iter().map(|f| (length(f.area), f.area)).collect();
    faces.sort_by(|a, b| b.0.total_cmp(&a.0));
    faces.iter().for_each(|face| offer(face.1));
    survey
        .edges
        .iter()
        .for_each(|&(a, b)| offer(survey.points[usize::from(a)] - survey.points[usize::from(b)]));
    if effort > 0 {
        (0..64).for_each(|i| offer(axis + 1.5 * scatter(i, effort)));
    }
    normals
}

/// Points that fill the cube from -1 to 1 evenly, in a different order for each seed.
fn scatter(index: usize, seed: u8) -> DVec3 {
    let step = DVec3::new(0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970);
    (step * (index + 97 * usize::from(seed)) as f64).fract() * 2.0 - 1.0
}

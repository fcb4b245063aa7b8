//! The search for a plane that halves a cell well.

use super::slice::Plane;
use crate::Mesh;
use crate::adapt::cut::draft::{Cut, Flat, SNAP, Shell, Survey, edges, has_edge};
use crate::geometry::{FaceQuality, longest_axis};
use glam::{Mat3A, Vec3, Vec3A};
use smallvec::SmallVec;

/// Directions within 10° of each other give the same loop, or nearly.
const ALIKE: f32 = 0.985;
/// A cut is good enough to end the search below this penalty: 60°, or a skewness of 2.8.
pub(crate) const GOOD: f64 = 0.5;

/// A tangled face counts as much as 46° do: it breaks particle tracking, but no solver.
const TANGLE: f64 = 0.3;

type Normals = SmallVec<[Vec3A; 32]>;

/// A grade as one number to minimise.
pub(crate) fn penalty(quality: &FaceQuality) -> f64 {
    quality.one_minus_cos.max(quality.skew * quality.skew)
        + if quality.tangled { TANGLE } else { 0.0 }
}

impl Cut {
    /// Drafts the best of the scored planes on a freshly started cut. Each later `attempt` looks
    /// wider and elsewhere. None if no plane gives two cells.
    pub(crate) fn best_plane(&mut self, mesh: &Mesh, attempt: u8) -> Option<FaceQuality> {
        self.search(mesh, attempt, false)
    }

    /// If `hasty`, a good quality may leave some faces out.
    pub(crate) fn search(&mut self, mesh: &Mesh, attempt: u8, hasty: bool) -> Option<FaceQuality> {
        self.survey.load(mesh, self.cell, &self.shell)?;
        let mut best: Option<(FaceQuality, Plane)> = None;
        for effort in [attempt, attempt + 1] {
            let mut scored: SmallVec<[(f32, Vec3, f64); 64]> = SmallVec::new();
            let snaps: &[f64] = if effort == 0 { &[SNAP] } else { &[SNAP, 0.08] };
            for group in candidates(&self.shell, &self.survey, effort).chunks(4) {
                let normals = [0, 1, 2, 3].map(|lane| group[lane % group.len()].into());
                for &snap in snaps {
                    let costs = self.survey.costs(&self.shell, normals, snap as f32).to_array();
                    for (cost, normal) in costs.into_iter().zip(normals).take(group.len()) {
                        // A retry must not repeat the cut that failed.
                        let shake =
                            if attempt > 1 { scatter(scored.len(), attempt).x } else { 0.0 };
                        scored.extend(cost.is_finite().then_some((
                            cost + 0.3 * shake,
                            normal,
                            snap,
                        )));
                    }
                }
            }
            scored.sort_by(|a, b| a.0.total_cmp(&b.0));
            for &(_, normal, snap) in scored.iter().take(if effort == 0 { 3 } else { 12 }) {
                let plane = &Plane { point: self.survey.centre, normal: normal.as_dvec3(), snap };
                match self
                    .slice(mesh, plane)
                    .and_then(|()| self.assess_some(mesh, |_| false, hasty))
                {
                    Some(quality) if penalty(&quality) < GOOD => return Some(quality),
                    Some(quality)
                        if best.is_none_or(|best| penalty(&quality) < penalty(&best.0)) =>
                    {
                        best = Some((quality, *plane))
                    }
                    _ => {}
                }
                self.start(mesh, self.cell)?;
            }
            if best.is_some_and(|best| penalty(&best.0) < 0.6) {
                break;
            }
        }
        self.try_plane(mesh, &best?.1)
    }

    pub(crate) fn try_plane(&mut self, mesh: &Mesh, plane: &Plane) -> Option<FaceQuality> {
        self.slice(mesh, plane)?;
        self.assess(mesh, |_| false)
    }
}

/// The cell's longest axis, and the directions of its features along which it is nearly as long.
fn candidates(shell: &Shell, survey: &Survey, effort: u8) -> Normals {
    let mut moments = Mat3A::ZERO;
    for &Flat { centre, normal, area, .. } in &survey.pieces {
        let arm = centre * (area * normal.dot(centre)).max(0.0);
        moments += Mat3A::from_cols(arm * centre.x, arm * centre.y, arm * centre.z);
    }
    let axis = longest_axis(moments);
    let length = |direction: Vec3A| direction.dot(moments * direction);
    let (most, least) =
        if effort == 0 { (4, 0.8 * length(axis)) } else { (32, 0.35 * length(axis)) };
    let mut normals = Normals::new();
    // Returns whether there are enough.
    let mut offer = |direction: Vec3A| {
        if length(direction) > least * direction.length_squared() {
            let normal = direction.normalize();
            if normals.iter().all(|other| other.dot(normal).abs() < ALIKE) {
                normals.push(normal);
            }
        }
        normals.len() >= most
    };
    let point = |point| survey.points[usize::from(point)];
    // Continuing a neighbour's cut leaves fewer and squarer faces than crossing it.
    let seams = |offer: &mut dyn FnMut(Vec3A) -> bool| {
        let mut seen = 0u128;
        survey.pieces.iter().zip(&shell.pieces).enumerate().any(|(i, (flat, piece))| {
            let bit = 1 << (flat.origin.wrapping_mul(0x9E37_79B9) >> 25);
            let known = if seen & bit == 0 { 0 } else { i };
            seen |= bit;
            (0..known).filter(|&k| survey.pieces[k].origin == flat.origin).any(|k| {
                let seam = edges(&piece.ring).find(|&(a, b)| has_edge(&shell.pieces[k].ring, b, a));
                seam.is_some_and(|(a, b)| offer(point(a).cross(point(b))))
            })
        })
    };
    let faces = |offer: &mut dyn FnMut(Vec3A) -> bool| {
        let mut faces: SmallVec<[(f32, Vec3A); 32]> = SmallVec::new();
        for &Flat { normal, area, .. } in &survey.pieces {
            if length(normal) > least * normal.length_squared() {
                faces.push((length(normal) * area * area, normal));
            }
        }
        faces.sort_by(|a, b| b.0.total_cmp(&a.0));
        faces.iter().any(|face| offer(face.1))
    };
    let _ = offer(axis)
        || seams(&mut offer)
        || faces(&mut offer)
        || survey.edges.iter().any(|&(a, b)| offer(point(a) - point(b)))
        || effort > 0 && (0..64).any(|i| offer(axis + 1.5 * scatter(i, effort)));
    normals
}

/// Points that fill the cube from -1 to 1 evenly, in a different order for each seed.
fn scatter(index: usize, seed: u8) -> Vec3A {
    let step = Vec3A::new(0.819_172_5, 0.671_043_6, 0.549_700_5);
    (step * (index + 97 * usize::from(seed)) as f32).fract() * 2.0 - 1.0
}

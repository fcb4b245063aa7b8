//! The search for a plane that halves a cell well.

use super::candidates::{candidates, candidates_facing, scatter};
use super::slice::Plane;
use crate::Mesh;
use crate::adapt::cut::draft::{Cut, SNAP, Survey};
use crate::geometry::FaceQuality;
use glam::{DVec3, Vec3};
use smallvec::SmallVec;

/// A cut is good enough to end the search below this penalty: 60°, or a skewness of 2.8.
pub(crate) const GOOD: f64 = 0.5;

/// A tangled face counts as much as 46° do: it breaks particle tracking, but no solver.
const TANGLE: f64 = 0.3;

/// A grade as one number to minimise.
pub(crate) fn penalty(quality: &FaceQuality) -> f64 {
    quality.one_minus_cos.max(quality.skew * quality.skew)
        + if quality.tangled { TANGLE } else { 0.0 }
}

/// A copy of a cell, on which planes through its centre are tried.
pub(crate) trait Slicer {
    fn survey(&mut self) -> &mut Survey;

    /// Drafts a cut in place of the last, and measures it: in full if it `is_final`. None unless it
    /// gives two cells.
    fn slice_by(&mut self, normal: Vec3, snap: f64, is_final: bool) -> Option<FaceQuality>;
}

/// Tries the planes with the best scores until one is good, and leaves the best drafted. Each later
/// `attempt` looks wider and elsewhere. With a `wanted` normal, only planes near that compete.
#[inline]
pub(crate) fn choose_plane(
    cell: &mut impl Slicer,
    wanted: Option<DVec3>,
    attempt: u8,
) -> Option<FaceQuality> {
    let mut best: Option<(f64, Vec3, f64)> = None;
    for effort in [attempt, attempt + 1] {
        let mut scored: SmallVec<[(f32, Vec3, f64); 64]> = SmallVec::new();
        let snaps: &[f64] = if effort == 0 { &[SNAP] } else { &[SNAP, 0.08] };
        let normals = match wanted {
            Some(normal) => candidates_facing(cell.survey(), normal.as_vec3a(), effort),
            None => candidates(cell.survey(), effort),
        };
        for group in normals.chunks(4) {
            let normals = [0, 1, 2, 3].map(|lane| group[lane % group.len()].into());
            for &snap in snaps {
                let costs = cell.survey().costs(normals, snap as f32).to_array();
                for (cost, normal) in costs.into_iter().zip(normals).take(group.len()) {
                    // A retry must not repeat the cut that failed.
                    let shake = if attempt > 1 { scatter(scored.len(), attempt).x } else { 0.0 };
                    scored.extend(cost.is_finite().then_some((cost + 0.3 * shake, normal, snap)));
                }
            }
        }
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, normal, snap) in scored.iter().take(if effort == 0 { 3 } else { 12 }) {
            let Some(quality) = cell.slice_by(normal, snap, false) else { continue };
            if penalty(&quality) < GOOD {
                return Some(quality);
            } else if best.is_none_or(|best| penalty(&quality) < best.0) {
                best = Some((penalty(&quality), normal, snap));
            }
        }
        if best.is_some_and(|best| best.0 < 0.6) {
            break;
        }
    }
    best.and_then(|(_, normal, snap)| cell.slice_by(normal, snap, true))
}

/// A cell that gets one cut, on its shell.
struct Single<'a> {
    cut: &'a mut Cut,
    mesh: &'a Mesh,
    hasty: bool,
    is_fresh: bool,
}

impl Slicer for Single<'_> {
    fn survey(&mut self) -> &mut Survey {
        &mut self.cut.survey
    }

    fn slice_by(&mut self, normal: Vec3, snap: f64, is_final: bool) -> Option<FaceQuality> {
        if !std::mem::take(&mut self.is_fresh) {
            self.cut.start(self.mesh, self.cut.cell)?;
        }
        let plane = Plane { point: self.cut.survey.centre, normal: normal.as_dvec3(), snap };
        self.cut.slice(self.mesh, &plane)?;
        self.cut.assess_some(self.mesh, |_| false, self.hasty && !is_final)
    }
}

impl Cut {
    /// Drafts the best of the scored planes on a freshly started cut. Each later `attempt` looks
    /// wider and elsewhere. None if no plane gives two cells.
    pub(crate) fn best_plane(&mut self, mesh: &Mesh, attempt: u8) -> Option<FaceQuality> {
        self.search(mesh, None, attempt, false)
    }

    /// If `hasty`, a good quality may leave some faces out.
    pub(crate) fn search(
        &mut self,
        mesh: &Mesh,
        wanted: Option<DVec3>,
        attempt: u8,
        hasty: bool,
    ) -> Option<FaceQuality> {
        self.survey.load(mesh, self.cell, &self.shell)?;
        choose_plane(&mut Single { cut: self, mesh, hasty, is_fresh: true }, wanted, attempt)
    }

    pub(crate) fn try_plane(&mut self, mesh: &Mesh, plane: &Plane) -> Option<FaceQuality> {
        self.slice(mesh, plane)?;
        self.assess(mesh, |_| false)
    }
}

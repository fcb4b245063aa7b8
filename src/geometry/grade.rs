//! How near a face is to failing checkMesh.

use super::{Facet, boundary_skewness, cosine, skewness};
use glam::DVec3;

/// A face's standing between the centres of its cells.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Grade {
    /// The worse of `1 - cos(non-orthogonality)` and a quarter of the skewness, which both fail at
    /// 1. From 2 up, a cell's centre is on the wrong side of the face.
    pub severity: f64,
    /// Whether the face's tetrahedra are inverted, which breaks particle tracking.
    pub tangled: bool,
}

impl Grade {
    /// A little short of checkMesh's limits, so that rounding cannot carry a face over them.
    pub const INVALID: f64 = 0.99;

    /// Grades the face with these points; `neighbour` is none on the boundary.
    #[inline]
    pub fn of(points: &[DVec3], facet: &Facet, owner: DVec3, neighbour: Option<DVec3>) -> Self {
        let behind = facet.centre - owner;
        let ahead = neighbour.map_or(behind, |centre| centre - facet.centre);
        if !(facet.area.dot(behind) > 0.0 && facet.area.dot(ahead) > 0.0) {
            let lean = cosine(facet.area, behind).min(cosine(facet.area, ahead));
            return Self { severity: 2.0 - lean.min(0.0), tangled: true };
        }
        let ring = points.iter().copied();
        let severity = match neighbour {
            Some(centre) => (1.0 - cosine(facet.area, centre - owner))
                .max(0.25 * skewness(facet, ring, owner, centre)),
            None => 0.25 * boundary_skewness(facet, ring, owner),
        };
        let tangled = points.len() > 3 && !tetrahedra_hold(points, facet, owner, neighbour);
        Self { severity: severity.min(2.0), tangled }
    }

    /// Whether checkMesh would fail the face, or nearly.
    #[inline]
    pub fn is_invalid(&self) -> bool {
        self.severity >= Self::INVALID
    }
}

/// Whether the fan about the centre, and the fan about some one node, face the right way as seen
/// from both cells.
#[inline]
fn tetrahedra_hold(
    points: &[DVec3],
    facet: &Facet,
    owner: DVec3,
    neighbour: Option<DVec3>,
) -> bool {
    let holds = |base: DVec3, a: DVec3, b: DVec3, margin: f64| {
        let normal = (a - base).cross(b - base);
        let clears = |arm: DVec3| normal.dot(arm) > margin * facet.area.dot(arm).abs();
        clears(base - owner) && neighbour.is_none_or(|centre| clears(centre - base))
    };
    let n = points.len();
    let at = |i: usize| points[if i >= n { i - n } else { i }];
    // Three nodes in a line make a triangle that only rounding gives a side.
    let fans_from =
        |base: usize| (1..n - 1).all(|k| holds(at(base), at(base + k), at(base + k + 1), 1e-6));
    (0..n).all(|i| holds(facet.centre, at(i), at(i + 1), 1e-12)) && (0..n).any(fans_from)
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    fn grade(ring: &[[f64; 2]], neighbour: DVec3) -> Grade {
        let points: Vec<DVec3> = ring.iter().map(|&[x, y]| dvec3(x, y, 0.0)).collect();
        Grade::of(&points, &Facet::of(&points, |p| p), -neighbour, Some(neighbour))
    }

    const SQUARE: [[f64; 2]; 4] = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]];

    #[test]
    fn severity_follows_the_angle_and_then_the_pyramids() {
        assert!((grade(&SQUARE, dvec3(3f64.sqrt(), 0., 1.)).severity - 0.5).abs() < 1e-12);
        assert_eq!(grade(&SQUARE, dvec3(0., 0., -1.)).severity, 3.0);
    }

    #[test]
    fn a_face_whose_centre_cannot_see_an_edge_is_tangled() {
        let hook = [[-2., -2.], [2., -2.], [2., -1.5], [-1.5, -1.5], [-1.5, 2.], [-2., 2.]];
        assert!(grade(&hook, DVec3::Z).tangled);
        assert!(!grade(&SQUARE, DVec3::Z).tangled);
    }
}

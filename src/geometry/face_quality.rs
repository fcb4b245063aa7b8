//! How near a face is to failing checkMesh.

use super::{Facet, boundary_skewness, cosine, skewness};
use glam::DVec3;

/// A face's standing between the centres of its cells.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceQuality {
    /// `1 - cos(non-orthogonality)`, which fails at 1.
    pub one_minus_cos: f64,
    /// A quarter of the skewness, which fails at 1 too. From 2 up, a cell's centre is on the wrong
    /// side of the face.
    pub skew: f64,
    /// Whether the face's tetrahedra are inverted, which breaks particle tracking.
    pub tangled: bool,
}

impl FaceQuality {
    /// A little short of checkMesh's limits, so that rounding cannot carry a face over them.
    pub const INVALID: f64 = 0.99;

    /// Measures the face with these points; `neighbour` is none on the boundary.
    #[inline]
    pub fn of(points: &[DVec3], facet: &Facet, owner: DVec3, neighbour: Option<DVec3>) -> Self {
        let behind = facet.centre - owner;
        let ahead = neighbour.map_or(behind, |centre| centre - facet.centre);
        if !(facet.area.dot(behind) > 0.0 && facet.area.dot(ahead) > 0.0) {
            let facing = cosine(facet.area, behind).min(cosine(facet.area, ahead));
            let one_minus_cos =
                neighbour.map_or(0.0, |centre| 1.0 - cosine(facet.area, centre - owner));
            return Self { one_minus_cos, skew: 2.0 - facing.min(0.0), tangled: true };
        }
        let ring = points.iter().copied();
        let (one_minus_cos, skewness) = match neighbour {
            Some(centre) => {
                (1.0 - cosine(facet.area, centre - owner), skewness(facet, ring, owner, centre))
            }
            None => (0.0, boundary_skewness(facet, ring, owner)),
        };
        let tangled = points.len() > 3 && !tetrahedra_hold(points, facet, owner, neighbour);
        Self { one_minus_cos, skew: (0.25 * skewness).min(2.0), tangled }
    }

    #[inline]
    pub fn severity(&self) -> f64 {
        self.one_minus_cos.max(self.skew)
    }

    /// The non-orthogonality.
    pub fn degrees(&self) -> f64 {
        (1.0 - self.one_minus_cos).clamp(-1.0, 1.0).acos().to_degrees()
    }

    pub fn skewness(&self) -> f64 {
        4.0 * self.skew
    }

    /// Whether the angle or the skewness is above the other's.
    #[inline]
    pub fn exceeds(&self, other: &Self) -> bool {
        self.one_minus_cos > other.one_minus_cos || self.skew > other.skew
    }

    /// The worse of each measure.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self {
            one_minus_cos: self.one_minus_cos.max(other.one_minus_cos),
            skew: self.skew.max(other.skew),
            tangled: self.tangled || other.tangled,
        }
    }

    /// Whether checkMesh would fail the face, or nearly.
    #[inline]
    pub fn is_invalid(&self) -> bool {
        self.severity() >= Self::INVALID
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
    let behind = facet.centre - owner;
    let ahead = neighbour.map_or(behind, |centre| centre - facet.centre);
    let (back, front) = (facet.area.dot(behind), facet.area.dot(ahead));
    let n = points.len();
    let mut last = points[n - 1] - facet.centre;
    let about_centre = points.iter().fold(true, |all, &point| {
        let normal = std::mem::replace(&mut last, point - facet.centre).cross(last);
        all & (normal.dot(behind) > 1e-12 * back) & (normal.dot(ahead) > 1e-12 * front)
    });
    // Three nodes in a line make a triangle that only rounding gives a side.
    let fans_from = |base: usize| {
        let lift = points[base] - facet.centre;
        let (behind, ahead) =
            (behind + lift, if neighbour.is_some() { ahead - lift } else { behind + lift });
        fan(points, base)
            .all(|normal| normal.dot(behind) > 1e-6 * back && normal.dot(ahead) > 1e-6 * front)
    };
    about_centre && (0..n).any(fans_from)
}

/// The doubled area vectors of the triangles about one point of a ring.
#[inline]
fn fan(points: &[DVec3], base: usize) -> impl Iterator<Item = DVec3> {
    let n = points.len();
    let spoke = move |i: usize| points[if i >= n { i - n } else { i }] - points[base];
    (base + 1..base + n - 1).map(move |i| spoke(i).cross(spoke(i + 1)))
}

/// How far a face is from being tangled: its smallest tetrahedron, in the fan about the centre and
/// in the best fan about a node, as a share of the face's pyramid.
pub(crate) fn clearance(
    points: &[DVec3],
    facet: &Facet,
    owner: DVec3,
    neighbour: Option<DVec3>,
) -> f64 {
    let share = |normal: DVec3, base: DVec3| {
        let side = |apex: DVec3| normal.dot(base - apex) / facet.area.dot(facet.centre - apex);
        side(owner).min(neighbour.map_or(f64::MAX, side))
    };
    let n = points.len();
    let spoke = |i: usize| points[i % n] - facet.centre;
    let about_centre = (0..n).map(|i| share(spoke(i).cross(spoke(i + 1)), facet.centre));
    let about = |base: usize| {
        fan(points, base).map(|normal| share(normal, points[base])).fold(f64::MAX, f64::min)
    };
    about_centre.fold((0..n).map(about).fold(f64::MIN, f64::max), f64::min)
}

/// The node of a ring whose fan has the largest least tetrahedron, for the lengths of its edges.
pub(crate) fn best_base(
    points: &[DVec3],
    facet: &Facet,
    owner: DVec3,
    neighbour: Option<DVec3>,
) -> usize {
    let n = points.len();
    let lengths: smallvec::SmallVec<[f64; 12]> =
        (0..n).map(|i| points[i].distance(points[(i + 1) % n])).collect();
    let least = |base: usize| {
        let side = |apex: DVec3| (points[base] - apex) / facet.area.dot(facet.centre - apex);
        let (behind, ahead) = (side(owner), side(neighbour.unwrap_or(owner)));
        let share = |(normal, i): (DVec3, usize)| {
            normal.dot(behind).min(normal.dot(ahead)) / lengths[i % n]
        };
        fan(points, base).zip(base + 1..).map(share).fold(f64::MAX, f64::min)
    };
    let bases = (0..if n > 3 { n } else { 0 }).map(|base| (base, least(base)));
    bases.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    fn quality(ring: &[[f64; 2]], neighbour: DVec3) -> FaceQuality {
        let points: Vec<DVec3> = ring.iter().map(|&[x, y]| dvec3(x, y, 0.0)).collect();
        FaceQuality::of(&points, &Facet::of(&points, |p| p), -neighbour, Some(neighbour))
    }

    const SQUARE: [[f64; 2]; 4] = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]];

    #[test]
    fn severity_follows_the_angle_and_then_the_pyramids() {
        approx::assert_abs_diff_eq!(
            quality(&SQUARE, dvec3(3f64.sqrt(), 0., 1.)).severity(),
            0.5,
            epsilon = 1e-12
        );
        assert_eq!(quality(&SQUARE, dvec3(0., 0., -1.)).severity(), 3.0);
    }

    #[test]
    fn a_face_whose_centre_cannot_see_an_edge_is_tangled() {
        let hook = [[-2., -2.], [2., -2.], [2., -1.5], [-1.5, -1.5], [-1.5, 2.], [-2., 2.]];
        assert!(quality(&hook, DVec3::Z).tangled);
        assert!(!quality(&SQUARE, DVec3::Z).tangled);
    }
}

//! Quick tests that a cell is so nearly round that its faces need not be measured.
//!
//! If both cells of a face pass, its non-orthogonality is below 45°, its skewness is below 2.5, and its
//! tetrahedra are sound.

use super::Facet;
use glam::DVec3;

/// The squared cosine of 45°, rounded up.
pub(super) const HEAD_ON: f64 = 0.501;
/// The least share of a face's pyramid that each of its tetrahedra must have.
pub(super) const IN_SIGHT: f64 = 1e-3;

/// Whether an outward facet's normal is within 45° of the line from the cell's centre.
#[inline]
pub(crate) fn is_head_on(facet: &Facet, centre: DVec3) -> bool {
    let arm = facet.centre - centre;
    let dot = facet.area.dot(arm);
    dot * dot.abs() > HEAD_ON * facet.area.length_squared() * arm.length_squared()
}

/// Whether the fans about a quadrilateral's centre and its first point face away from `centre`.
/// `side` is -1 if the points run against the outward `facet`.
#[inline]
pub(crate) fn is_in_sight(points: [DVec3; 4], side: f64, facet: &Facet, centre: DVec3) -> bool {
    let [a, b, c, d] = points.map(|point| point - centre);
    let middle = facet.centre - centre;
    let least = IN_SIGHT * facet.area.dot(middle);
    let (ma, mc, ac) = (middle.cross(a), middle.cross(c), a.cross(c));
    let volumes = [ma.dot(b), -mc.dot(b), mc.dot(d), -ma.dot(d), -ac.dot(b), ac.dot(d)];
    volumes.iter().fold(true, |all, volume| all & (side * volume > least))
}

/// Whether checkMesh's aspect ratio is below 500, whichever axes are in use. `projected` is the sum of
/// the faces' absolute area vectors.
#[inline]
pub(crate) fn is_compact(projected: DVec3, volume: f64) -> bool {
    let most = projected.element_sum() / (6.0 * 500.0);
    projected.max_element() < 500.0 * projected.min_element() && most * most.sqrt() < volume
}

#[cfg(test)]
mod tests {
    use super::super::FaceQuality;
    use super::*;

    #[test]
    fn a_face_that_passes_from_both_sides_has_a_good_grade() {
        let step = DVec3::new(0.819_172_513, 0.671_043_607, 0.549_700_478);
        let mut count = 0.0;
        let mut shake = || {
            count += 1.0;
            (step * count * count).fract() - 0.5
        };
        let mut passed = 0;
        for _ in 0..20_000 {
            let points =
                [DVec3::ZERO, DVec3::X, DVec3::X + DVec3::Y, DVec3::Y].map(|p| p + shake());
            let facet = Facet::of(&points, |point| point);
            let [below, above] = [-0.6, 0.6].map(|z| facet.centre + DVec3::Z * z + 1.2 * shake());
            let passes = |facet: Facet, side, centre| {
                is_head_on(&facet, centre) && is_in_sight(points, side, &facet, centre)
            };
            if passes(facet, 1.0, below) && passes(facet.flipped(), -1.0, above) {
                let quality = FaceQuality::of(&points, &facet, below, Some(above));
                assert!(!quality.tangled && quality.severity() < 0.624, "{quality:?}");
                passed += 1;
            }
        }
        assert!(passed > 1000, "{passed}");
    }
}

//! Exact moments of the volume under a fan of triangles.

use glam::DVec3;

/// The volume and the first moment of the cone from the origin to the fan about `base`.
#[inline]
pub(crate) fn cone_moments(ring: impl Iterator<Item = DVec3> + Clone, base: DVec3) -> (f64, DVec3) {
    let (mut volume, mut moment) = (0.0, DVec3::ZERO);
    let mut last = ring.clone().last().unwrap_or(base);
    for point in ring {
        let tetrahedron = base.dot((last - base).cross(point - base));
        volume += tetrahedron;
        moment += tetrahedron * (last + point + base);
        last = point;
    }
    (volume / 6.0, moment / 24.0)
}

//! Exact moments of the volume under a fan of triangles.

use super::outer;
use glam::{DMat3, DVec3};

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

/// The integral of `x xᵀ` over the same cone.
pub(crate) fn cone_second_moments(ring: impl Iterator<Item = DVec3> + Clone, base: DVec3) -> DMat3 {
    let square = |v: DVec3| outer(v, v);
    let (mut moments, mut last) = (DMat3::ZERO, ring.clone().last().unwrap_or(base));
    for point in ring {
        let corners = square(last) + square(point) + square(base) + square(last + point + base);
        moments += corners * base.dot((last - base).cross(point - base));
        last = point;
    }
    moments / 120.0
}

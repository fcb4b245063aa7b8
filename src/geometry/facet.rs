//! A polygon, seen as a fan of triangles.

use glam::DVec3;

/// A polygon's centre and area vector, by checkMesh's definitions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Facet {
    pub centre: DVec3,
    /// Follows the ring by the right-hand rule. It is the same for a fan about any base.
    pub area: DVec3,
}

impl Facet {
    /// Measures the ring whose points `at` gives.
    #[inline]
    pub fn of<T: Copy>(ring: &[T], at: impl Fn(T) -> DVec3) -> Self {
        // Working from the first point keeps a small face far from the origin accurate.
        let origin = at(ring[0]);
        if let [_, b, c] = *ring {
            let (b, c) = (at(b) - origin, at(c) - origin);
            return Self { centre: origin + (b + c) * (1.0 / 3.0), area: 0.5 * b.cross(c) };
        }
        if let [_, b, c, d] = *ring {
            return Self::quadrilateral(origin, [at(b) - origin, at(c) - origin, at(d) - origin]);
        }
        let mean =
            ring[1..].iter().map(|&p| at(p) - origin).sum::<DVec3>() * (1.0 / ring.len() as f64);
        let (mut area, mut moment, mut weight) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        let mut next = -mean;
        for &point in ring.iter().rev() {
            let here = at(point) - origin - mean;
            let normal = here.cross(next);
            let size = normal.length();
            area += normal;
            moment += size * (here + next);
            weight += size;
            next = here;
        }
        let offset = if weight > 0.0 { moment * (1.0 / (3.0 * weight)) } else { DVec3::ZERO };
        Self { centre: origin + (mean + offset), area: 0.5 * area }
    }

    /// The general case, unrolled so that its four roots overlap.
    #[inline(always)]
    fn quadrilateral(origin: DVec3, [b, c, d]: [DVec3; 3]) -> Self {
        let mean = (b + c + d) * 0.25;
        let area = 0.5 * c.cross(d - b);
        let [a, b, c, d] = [-mean, b - mean, c - mean, d - mean];
        let [ab, bc, cd, da] = [a.cross(b), b.cross(c), c.cross(d), d.cross(a)].map(DVec3::length);
        let weight = (ab + bc) + (cd + da);
        let moment = (a * (da + ab) + b * (ab + bc)) + (c * (bc + cd) + d * (cd + da));
        let offset = if weight > 0.0 { moment * (1.0 / (3.0 * weight)) } else { DVec3::ZERO };
        Self { centre: origin + (mean + offset), area }
    }

    /// The same polygon, seen from behind.
    #[inline]
    pub fn flipped(self) -> Self {
        Self { centre: self.centre, area: -self.area }
    }

    /// The volume of the pyramid from `apex`: positive when the area vector points away from it.
    #[inline]
    pub fn pyramid(&self, apex: DVec3) -> f64 {
        self.area.dot(self.centre - apex) * (1.0 / 3.0)
    }
}

/// The middle of the Coons patch through a quadrilateral's corners and the middles of its edges.
/// A coordinate that they all share is kept exactly.
#[inline]
pub(crate) fn patch_middle(corners: [DVec3; 4], middles: [DVec3; 4]) -> DVec3 {
    let sum = |points: [DVec3; 4]| points.iter().map(|&point| point - corners[0]).sum::<DVec3>();
    corners[0] + (0.5 * sum(middles) - 0.25 * sum(corners))
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    #[test]
    fn a_trapezium_has_its_exact_centroid_far_from_the_origin() {
        let far = dvec3(1e6, -2e6, 3e6);
        let ring = [dvec3(0., 0., 0.), dvec3(4., 0., 0.), dvec3(2., 3., 0.), dvec3(0., 3., 0.)];
        let facet = Facet::of(&ring, |p| p + far);
        assert_eq!(facet.area, dvec3(0., 0., 9.));
        approx::assert_abs_diff_eq!(
            facet.centre - far,
            dvec3(14. / 9., 4. / 3., 0.),
            epsilon = 5e-10
        );
    }
}

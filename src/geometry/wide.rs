//! Several quadrilaterals or hexahedra at once, in the processor's widest vectors.
//!
//! Each function repeats its plain twin's operations in the same order, and so gives the same bits.

use fearless_simd::prelude::*;
use glam::DVec3;
use std::ops::{Add, Mul, Sub};

/// The most lanes that a processor has. Using more than it has would overflow its registers.
pub(crate) const MOST_LANES: usize = 8;

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S: Simd>(pub [S::f64s; 3]);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn new<'a>(simd: S, vector: impl Fn(usize) -> &'a DVec3) -> Self {
        // Spelt out, or the lanes would be put together in memory, which stalls.
        let last = S::f64s::LEN - 1;
        let low = [vector(0), vector(1), vector(2 & last), vector(3 & last)];
        let high = [vector(4 & last), vector(5 & last), vector(6 & last), vector(7 & last)];
        let ([a, b, c, d], [e, f, g, h]) = (low, high);
        Self([
            S::f64s::from_slice(simd, &[a.x, b.x, c.x, d.x, e.x, f.x, g.x, h.x][..=last]),
            S::f64s::from_slice(simd, &[a.y, b.y, c.y, d.y, e.y, f.y, g.y, h.y][..=last]),
            S::f64s::from_slice(simd, &[a.z, b.z, c.z, d.z, e.z, f.z, g.z, h.z][..=last]),
        ])
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([S::f64s::splat(simd, 0.0); 3])
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> DVec3 {
        DVec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    #[inline(always)]
    pub fn dot(self, Self([a, b, c]): Self) -> S::f64s {
        self.0[0] * a + self.0[1] * b + self.0[2] * c
    }

    #[inline(always)]
    pub fn cross(self, Self([a, b, c]): Self) -> Self {
        let [x, y, z] = self.0;
        Self([y * c - b * z, z * a - c * x, x * b - a * y])
    }

    #[inline(always)]
    pub fn square(self) -> S::f64s {
        self.dot(self)
    }

    #[inline(always)]
    pub fn length(self) -> S::f64s {
        self.square().sqrt()
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self([self.0[0].abs(), self.0[1].abs(), self.0[2].abs()])
    }
}

impl<S: Simd> Add for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, Self([a, b, c]): Self) -> Self {
        Self([self.0[0] + a, self.0[1] + b, self.0[2] + c])
    }
}

impl<S: Simd> Sub for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, Self([a, b, c]): Self) -> Self {
        Self([self.0[0] - a, self.0[1] - b, self.0[2] - c])
    }
}

impl<S: Simd, T: Copy> Mul<T> for Wide<S>
where
    S::f64s: Mul<T, Output = S::f64s>,
{
    type Output = Self;
    #[inline(always)]
    fn mul(self, scale: T) -> Self {
        Self([self.0[0] * scale, self.0[1] * scale, self.0[2] * scale])
    }
}

/// The twin of a quadrilateral's [`Facet`](super::Facet). One with no area has no finite centre.
#[derive(Clone, Copy)]
pub(crate) struct Quads<S: Simd> {
    pub centre: Wide<S>,
    pub area: Wide<S>,
}

impl<S: Simd> Quads<S> {
    #[inline(always)]
    pub fn of(simd: S, &[origin, b, c, d]: &[Wide<S>; 4]) -> Self {
        let (b, c, d) = (b - origin, c - origin, d - origin);
        let mean = (b + c + d) * 0.25;
        let area = c.cross(d - b) * 0.5;
        let [a, b, c, d] = [mean * -1.0, b - mean, c - mean, d - mean];
        let [ab, bc] = [a.cross(b).length(), b.cross(c).length()];
        let [cd, da] = [c.cross(d).length(), d.cross(a).length()];
        let weight = (ab + bc) + (cd + da);
        let moment = (a * (da + ab) + b * (ab + bc)) + (c * (bc + cd) + d * (cd + da));
        Self {
            centre: origin + (mean + moment * (S::f64s::splat(simd, 1.0) / (weight * 3.0))),
            area,
        }
    }

    /// As [`is_head_on`](super::is_head_on).
    #[inline(always)]
    pub fn is_head_on(&self, centre: Wide<S>) -> S::mask64s {
        let arm = self.centre - centre;
        let dot = self.area.dot(arm);
        (dot * dot.abs()).simd_gt(self.area.square() * super::round::HEAD_ON * arm.square())
    }

    /// As [`is_in_sight`](super::is_in_sight).
    #[inline(always)]
    pub fn is_in_sight(&self, points: &[Wide<S>; 4], side: S::f64s, centre: Wide<S>) -> S::mask64s {
        let [a, b, c, d] =
            [points[0] - centre, points[1] - centre, points[2] - centre, points[3] - centre];
        let middle = self.centre - centre;
        let least = self.area.dot(middle) * super::round::IN_SIGHT;
        let (ma, mc, ac) = (middle.cross(a), middle.cross(c), a.cross(c));
        let mut all = (side * ma.dot(b)).simd_gt(least);
        for volume in [-mc.dot(b), mc.dot(d), -ma.dot(d), -ac.dot(b), ac.dot(d)] {
            all &= (side * volume).simd_gt(least);
        }
        all
    }

    /// The centre and volume of [`Solid::of`](super::Solid::of). With no volume, no finite centre.
    #[inline(always)]
    pub fn solid(simd: S, facets: &[Self; 6]) -> (Wide<S>, S::f64s) {
        let (origin, mut sum) = (facets[0].centre, Wide::zero(simd));
        for facet in facets {
            sum = sum + (facet.centre - origin);
        }
        let apex = origin + Wide([sum.0[0] / 6.0, sum.0[1] / 6.0, sum.0[2] / 6.0]);
        let (mut volume, mut moment) = (S::f64s::splat(simd, 0.0), Wide::zero(simd));
        for facet in facets {
            let arm = facet.centre - apex;
            let pyramid = facet.area.dot(arm);
            volume += pyramid;
            moment = moment + arm * pyramid;
        }
        (apex + moment * (S::f64s::splat(simd, 0.75) / volume), volume / 3.0)
    }
}

//! Several polygons or hexahedra at once, in the processor's widest vectors.
//!
//! Each function repeats its plain twin's operations in the same order, and so gives the same bits.

use super::FaceQuality;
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

/// The twin of a [`Facet`](super::Facet). One with no area has no finite centre.
#[derive(Clone, Copy)]
pub(crate) struct Facets<S: Simd> {
    pub centre: Wide<S>,
    pub area: Wide<S>,
}

impl<S: Simd> Facets<S> {
    #[inline(always)]
    pub fn of_ring(simd: S, ring: &[Wide<S>]) -> Self {
        let origin = ring[0];
        if let [_, b, c] = *ring {
            let (b, c) = (b - origin, c - origin);
            return Self { centre: origin + (b + c) * (1.0 / 3.0), area: b.cross(c) * 0.5 };
        } else if let Ok(corners) = ring.try_into() {
            return Self::of(simd, corners);
        }
        let (mut mean, mut weight) = (Wide::zero(simd), S::f64s::splat(simd, 0.0));
        let (mut area, mut moment) = (mean, mean);
        for &point in &ring[1..] {
            mean = mean + (point - origin);
        }
        let mean = mean * (1.0 / ring.len() as f64);
        let mut next = mean * -1.0;
        for &point in ring.iter().rev() {
            let here = point - origin - mean;
            let normal = here.cross(next);
            let size = normal.length();
            (area, moment, weight) = (area + normal, moment + (here + next) * size, weight + size);
            next = here;
        }
        let offset = moment * (S::f64s::splat(simd, 1.0) / (weight * 3.0));
        Self { centre: origin + (mean + offset), area: area * 0.5 }
    }

    /// As [`skewness`](super::skewness), between the centres behind and in front.
    #[inline(always)]
    pub fn skewness(&self, simd: S, ring: &[Wide<S>], [owner, neighbour]: [Wide<S>; 2]) -> S::f64s {
        let (arm, span) = (self.centre - owner, neighbour - owner);
        let miss = arm - span * (self.area.dot(arm) / self.area.dot(span));
        let (square, zero) = (miss.square(), S::f64s::splat(simd, 0.0));
        let mut reach = span.length() * 0.2 * square.sqrt();
        for &point in ring {
            reach = reach.max(miss.dot(point - self.centre).abs());
        }
        square.simd_eq(zero).select(zero, square / reach)
    }

    /// Set only where [`FaceQuality::of`] finds no tangle and nothing over `bound`. It has no twin's
    /// bits, so it leaves a margin for rounding.
    #[inline(always)]
    pub fn are_within(
        &self,
        simd: S,
        ring: &[Wide<S>],
        centres: [Wide<S>; 2],
        bound: &FaceQuality,
    ) -> S::mask64s {
        const MARGIN: f64 = 1e-9;
        const LEAST_SHARE: f64 = 2e-6;
        let (behind, ahead) = (self.centre - centres[0], centres[1] - self.centre);
        let (back, front, span) = (self.area.dot(behind), self.area.dot(ahead), behind + ahead);
        let least =
            (self.area.square() * span.square()).sqrt() * (1.0 - bound.one_minus_cos + MARGIN);
        let mut passed = back.simd_gt(0.0)
            & front.simd_gt(0.0)
            & (back + front).simd_gt(least)
            & self.skewness(simd, ring, centres).simd_lt(bound.skewness() - MARGIN);
        let (n, back, front) = (ring.len(), back * LEAST_SHARE, front * LEAST_SHARE);
        if n == 3 {
            return passed;
        }
        let mut last = ring[n - 1] - self.centre;
        for &point in ring {
            let normal = std::mem::replace(&mut last, point - self.centre).cross(last);
            passed &= normal.dot(behind).simd_gt(back) & normal.dot(ahead).simd_gt(front);
        }
        let mut lacks_a_base = passed;
        for (at, &base) in ring.iter().enumerate() {
            let (behind, ahead, mut holds) = (base - centres[0], centres[1] - base, lacks_a_base);
            let mut last = ring[if at + 1 == n { 0 } else { at + 1 }] - base;
            for next in at + 2..at + n {
                let spoke = ring[if next >= n { next - n } else { next }] - base;
                let normal = std::mem::replace(&mut last, spoke).cross(spoke);
                holds &= normal.dot(behind).simd_gt(back) & normal.dot(ahead).simd_gt(front);
            }
            lacks_a_base &= !holds;
            if !lacks_a_base.any_true() {
                break;
            }
        }
        passed & !lacks_a_base
    }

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
    pub fn solid<const N: usize>(simd: S, facets: &[Self; N]) -> (Wide<S>, S::f64s) {
        let (origin, mut sum) = (facets[0].centre, Wide::zero(simd));
        for facet in facets {
            sum = sum + (facet.centre - origin);
        }
        let count = N as f64;
        let apex = origin + Wide([sum.0[0] / count, sum.0[1] / count, sum.0[2] / count]);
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

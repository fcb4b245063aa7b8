//! Sixteen vectors side by side, in single precision.
//!
//! Only operations that IEEE 754 defines exactly are used, so every processor gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16};
use glam::Vec4;
use std::ops::{Add, Mul, Sub};

pub(super) const LANES: usize = 16;

/// A place in some array for each lane. One that lies past the end stands for the last, which is spare.
pub(super) type Places = [u32; LANES];

#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd>(pub [f32x16<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([f32x16::splat(simd, 0.0); 3])
    }

    /// The first three components of some rows, and their fourth.
    #[inline(always)]
    pub fn gather(simd: S, rows: &[Vec4], places: &Places) -> (Self, f32x16<S>) {
        let (last, mut quarters) = (rows.len() - 1, [f32x16::splat(simd, 0.0); 4]);
        for (quarter, places) in quarters.iter_mut().zip(places.as_chunks::<4>().0) {
            let mut four = [f32x4::splat(simd, 0.0); 4];
            for (row, &place) in four.iter_mut().zip(places) {
                *row = f32x4::load_array_ref(simd, rows[last.min(place as usize)].as_ref());
            }
            *quarter = four[0].combine(four[1]).combine(four[2].combine(four[3]));
        }
        let [a, b, c, d] = quarters;
        let ((xz_low, yw_low), (xz_high, yw_high)) = (a.deinterleave(b), c.deinterleave(d));
        let ((x, z), (y, w)) = (xz_low.deinterleave(xz_high), yw_low.deinterleave(yw_high));
        (Self([x, y, z]), w)
    }

    /// Each lane's vector, with `w` as its fourth component.
    #[inline(always)]
    pub fn rows(self, w: f32x16<S>) -> [Vec4; LANES] {
        let [x, y, z] = self.0;
        let ((xz_low, xz_high), (yw_low, yw_high)) = (x.interleave(z), y.interleave(w));
        let ((a, b), (c, d)) = (xz_low.interleave(yw_low), xz_high.interleave(yw_high));
        let (quarters, mut rows) =
            ([a.to_array(), b.to_array(), c.to_array(), d.to_array()], [Vec4::ZERO; LANES]);
        for (row, numbers) in rows.iter_mut().zip(quarters.as_flattened().as_chunks::<4>().0) {
            *row = Vec4::from_array(*numbers);
        }
        rows
    }

    /// Adds each lane's vector and `w` to a row, in the order of the lanes.
    #[inline(always)]
    pub fn scatter(self, w: f32x16<S>, rows: &mut [Vec4], places: &Places) {
        let last = rows.len() - 1;
        for (row, &place) in self.rows(w).iter().zip(places) {
            rows[last.min(place as usize)] += *row;
        }
    }

    #[inline(always)]
    pub fn dot(self, Self([a, b, c]): Self) -> f32x16<S> {
        self.0[0] * a + self.0[1] * b + self.0[2] * c
    }

    #[inline(always)]
    pub fn cross(self, Self([a, b, c]): Self) -> Self {
        let [x, y, z] = self.0;
        Self([y * c - z * b, z * a - x * c, x * b - y * a])
    }

    /// 1 over the length, but at most 1e12.
    #[inline(always)]
    pub fn inverse_length(self) -> f32x16<S> {
        (self.dot(self) + 1e-24).sqrt().recip()
    }
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0] - other.0[0], self.0[1] - other.0[1], self.0[2] - other.0[2]])
    }
}

impl<S: Simd> Mul<f32x16<S>> for Vectors<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, scale: f32x16<S>) -> Self {
        Self([self.0[0] * scale, self.0[1] * scale, self.0[2] * scale])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn what_is_gathered_and_scattered_keeps_its_lane() {
        let rows: Vec<Vec4> = (0..20).map(|at| Vec4::new(1.0, 2.0, 3.0, 4.0) * at as f32).collect();
        let mut places: Places = std::array::from_fn(|lane| (7 * lane % 9) as u32);
        places[3] = u32::MAX;
        let (mut sums, mut plain) = (vec![Vec4::ZERO; 20], vec![Vec4::ZERO; 20]);
        dispatch!(Level::new(), simd => {
            let (vectors, w) = Vectors::gather(simd, &rows, &places);
            assert_eq!([vectors.0[1][1], vectors.0[2][3], w[2]], [14.0, 57.0, 20.0]);
            vectors.scatter(w, &mut sums, &places);
        });
        places.iter().map(|&place| place.min(19) as usize).for_each(|at| plain[at] += rows[at]);
        assert_eq!(sums, plain);
    }
}

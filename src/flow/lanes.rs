//! Fluxes through several faces at once, in the processor's widest vectors.
//!
//! One flux is a chain of roots and divisions, each of which waits for the last. Side by side, they
//! take a fraction of the time, and give the same bits.

use super::packed::Packed;
use super::physics::Physics;
use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use std::array::from_fn;

pub(super) const LANES: usize = 32;

/// By component, then by face.
pub(super) struct Lanes<const D: usize, const N: usize> {
    sides: [[[f64; LANES]; N]; 2],
    normals: [[f64; LANES]; D],
    fluxes: [[f64; LANES]; N],
}

impl<const D: usize, const N: usize> Lanes<D, N> {
    pub fn new() -> Self {
        let ones = [1.0; LANES];
        Self { sides: [[ones; N]; 2], normals: [ones; D], fluxes: [ones; N] }
    }

    /// Sets the states on one side of four faces.
    #[inline(always)]
    pub fn set_side<S: Simd>(&mut self, side: usize, first: usize, [a, b, c, d]: [Packed<S>; 4]) {
        let rows = &mut self.sides[side];
        for (row, values) in rows.iter_mut().zip(transposed([a.four, b.four, c.four, d.four])) {
            values.store_slice(&mut row[first..first + 4]);
        }
        if N > 4 {
            rows[N - 1][first..first + 4].copy_from_slice(&[a.fifth, b.fifth, c.fifth, d.fifth]);
        }
    }

    #[inline(always)]
    pub fn set_normal(&mut self, lane: usize, normal: &[f64; D]) {
        (0..D).for_each(|k| self.normals[k][lane] = normal[k]);
    }

    /// Those of four faces.
    #[inline(always)]
    pub fn fluxes<S: Simd>(&self, simd: S, first: usize) -> [Packed<S>; 4] {
        let mut rows = [f64x4::splat(simd, 0.0); 4];
        for (row, fluxes) in rows.iter_mut().zip(&self.fluxes) {
            *row = f64x4::from_slice(simd, &fluxes[first..first + 4]);
        }
        let (fours, fifths) = (transposed(rows), &self.fluxes[N - 1][first..first + 4]);
        from_fn(|at| Packed { four: fours[at], fifth: fifths[at] })
    }

    #[inline(always)]
    pub fn evaluate(&mut self, physics: impl Physics<D, N>) {
        for lane in 0..LANES {
            let left = from_fn(|k| self.sides[0][k][lane]);
            let right = from_fn(|k| self.sides[1][k][lane]);
            let flux = physics.flux(&left, &right, &from_fn(|k| self.normals[k][lane]));
            (0..N).for_each(|k| self.fluxes[k][lane] = flux[k]);
        }
    }
}

#[inline(always)]
fn transposed<S: Simd>([a, b, c, d]: [f64x4<S>; 4]) -> [f64x4<S>; 4] {
    let ((low_ac, high_ac), (low_bd, high_bd)) = (a.interleave(c), b.interleave(d));
    let ((a, b), (c, d)) = (low_ac.interleave(low_bd), high_ac.interleave(high_bd));
    [a, b, c, d]
}

#[test]
fn lanes_give_the_bits_of_single_fluxes() {
    let (air, mut lanes) = (super::roe::Air::<3> { mach: 0.8 }, Lanes::<3, 5>::new());
    let state = |seed: usize| from_fn(|k| 0.6 + 0.5 * ((7 * seed + 3 * k) as f64).sin());
    let (normal, mut flux) = ([0.48, 0.6, -0.64], [0.0; 5]);
    (0..LANES).for_each(|lane| lanes.set_normal(lane, &normal));
    fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
        for (side, first) in (0..LANES).step_by(4).flat_map(|first| [(0, first), (1, first)]) {
            let states = from_fn(|at| Packed::of(simd, &state(first + at + 99 * side)));
            lanes.set_side(side, first, states);
        }
        lanes.evaluate(air);
        for lane in 0..LANES {
            lanes.fluxes(simd, lane / 4 * 4)[lane % 4].store(&mut flux);
            assert_eq!(flux, air.flux(&state(lane), &state(lane + 99), &normal));
        }
    });
}

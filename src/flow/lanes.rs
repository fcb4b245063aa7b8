//! Fluxes through several faces at once, in the processor's widest vectors.
//!
//! One flux is a chain of roots and divisions, each of which waits for the last. Side by side, they
//! take a fraction of the time, and give the same bits.

use super::physics::Physics;
use fearless_simd::{Level, dispatch};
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

    #[inline(always)]
    pub fn set(&mut self, lane: usize, left: &[f64; N], right: &[f64; N], normal: &[f64; D]) {
        for k in 0..N {
            (self.sides[0][k][lane], self.sides[1][k][lane]) = (left[k], right[k]);
        }
        (0..D).for_each(|k| self.normals[k][lane] = normal[k]);
    }

    #[inline(always)]
    pub fn flux(&self, lane: usize) -> [f64; N] {
        from_fn(|k| self.fluxes[k][lane])
    }

    pub fn evaluate(&mut self, level: Level, physics: impl Physics<D, N>) {
        dispatch!(level, _ => self.each(physics));
    }

    #[inline(always)]
    fn each(&mut self, physics: impl Physics<D, N>) {
        for lane in 0..LANES {
            let left = from_fn(|k| self.sides[0][k][lane]);
            let right = from_fn(|k| self.sides[1][k][lane]);
            let flux = physics.flux(&left, &right, &from_fn(|k| self.normals[k][lane]));
            (0..N).for_each(|k| self.fluxes[k][lane] = flux[k]);
        }
    }
}

#[test]
fn lanes_give_the_bits_of_single_fluxes() {
    let (air, mut lanes) = (super::roe::Air::<3> { mach: 0.8 }, Lanes::<3, 5>::new());
    let state = |seed: usize| from_fn(|k| 0.6 + 0.5 * ((7 * seed + 3 * k) as f64).sin());
    let normal = [0.48, 0.6, -0.64];
    (0..LANES).for_each(|lane| lanes.set(lane, &state(lane), &state(lane + 99), &normal));
    lanes.evaluate(Level::new(), air);
    for lane in 0..LANES {
        assert_eq!(lanes.flux(lane), air.flux(&state(lane), &state(lane + 99), &normal));
    }
}

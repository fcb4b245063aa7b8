//! Euler's equations with artificial compressibility, as Wright and Turnock solve them.

use super::grid::dot;
use super::physics::{Fluid, NOT_FINITE, Physics, rounded, velocity};
use std::array::from_fn;

/// The artificial compressibility, over the free stream's speed squared.
const BETA: f64 = 1.0;
/// No steady flow is this many times as fast as its free stream.
const RUNAWAY: f64 = 1e4;

#[derive(Clone, Copy)]
pub(super) struct Liquid<const D: usize>;

impl<const D: usize, const N: usize> Fluid<N> for Liquid<D> {
    fn conserved(&self, state: &[f64; N]) -> [f64; N] {
        *state
    }

    fn primitive(&self, conserved: &[f64; N]) -> [f64; N] {
        *conserved
    }

    #[inline(always)]
    fn fault(&self, state: &[f64; N]) -> Option<&'static str> {
        if !state.iter().all(|value| value.is_finite()) {
            return Some(NOT_FINITE);
        }
        state[1..].iter().any(|u| u.abs() > RUNAWAY).then_some("the speed grows without bound")
    }

    fn severity(&self, state: &[f64; N], change: &[f64; N]) -> f64 {
        let (u, du): ([f64; D], [f64; D]) = (velocity(state), velocity(change));
        let scale = 1.0 + dot(&u, &u);
        (dot(&du, &du) / scale).sqrt().max(0.5 * change[0].abs() / scale) / 0.5
    }
}

#[inline(always)]
fn exact<const D: usize, const N: usize>(state: &[f64; N], normal: &[f64; D]) -> [f64; N] {
    let across = dot(&velocity(state), normal);
    from_fn(|k| if k == 0 { BETA * across } else { state[k] * across + state[0] * normal[k - 1] })
}

impl<const D: usize, const N: usize> Physics<D, N> for Liquid<D> {
    const COMPRESSIBLE: bool = false;

    fn free_stream(&self, direction: [f64; D]) -> [f64; N] {
        from_fn(|k| if k == 0 { 0.0 } else { direction[k - 1] })
    }

    /// With c² = u² + β, |A| is (uA + β)/c on the two pressure waves, and |u| on shear waves.
    #[inline(always)]
    fn flux(&self, left: &[f64; N], right: &[f64; N], normal: &[f64; D]) -> [f64; N] {
        let (from, to) = (exact(left, normal), exact(right, normal));
        let jump: [f64; N] = from_fn(|k| right[k] - left[k]);
        let mean: [f64; D] = from_fn(|k| 0.5 * (left[1 + k] + right[1 + k]));
        let (u, du) = (dot(&mean, normal), dot(&velocity(&jump), normal));
        let c = (u * u + BETA).sqrt();
        let slowness = 1.0 / c;
        let carried = (jump[0] + u * du) * slowness * slowness;
        let slower = rounded(u, 0.05 * c) - c;
        from_fn(|k| {
            let mut damping = (u * (to[k] - from[k]) + BETA * jump[k]) * slowness;
            if k > 0 {
                let n = normal[k - 1];
                damping += slower * (jump[k] - du * n - (mean[k - 1] - u * n) * carried);
            }
            0.5 * (from[k] + to[k] - damping)
        })
    }

    #[inline(always)]
    fn sound(&self, _: &[f64; N], normal_speed: f64) -> f64 {
        (normal_speed * normal_speed + BETA).sqrt()
    }

    /// The velocity is given, and the pressure follows from the one wave that leaves.
    fn inflow(&self, inside: &[f64; N], free: &[f64; N], normal: &[f64; D]) -> [f64; N] {
        let (u, given) = (dot(&velocity(inside), normal), dot(&velocity(free), normal));
        let mut state = *free;
        state[0] = inside[0] + (given + self.sound(free, given)) * (u - given);
        exact(&state, normal)
    }
}

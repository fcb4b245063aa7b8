//! Euler's equations for a perfect gas, with Roe's flux.

use super::grid::dot;
use super::physics::{Fluid, NOT_FINITE, Physics, rounded, velocity};
use std::array::from_fn;

/// Air's ratio of specific heats.
pub(super) const GAMMA: f64 = 1.4;

/// Conserved amounts stand where their primitives do: energy, momentum, mass.
#[derive(Clone, Copy)]
pub(super) struct Air<const D: usize> {
    pub mach: f64,
}

impl<const D: usize, const N: usize> Fluid<N> for Air<D> {
    fn conserved(&self, state: &[f64; N]) -> [f64; N] {
        let (u, density) = (velocity::<D, N>(state), state[N - 1]);
        let mut conserved = state.map(|value| density * value);
        conserved[0] = state[0] * (1.0 / (GAMMA - 1.0)) + 0.5 * density * dot(&u, &u);
        conserved[N - 1] = density;
        conserved
    }

    #[inline(always)]
    fn primitive(&self, conserved: &[f64; N]) -> [f64; N] {
        let (momentum, bulk) = (velocity::<D, N>(conserved), 1.0 / conserved[N - 1]);
        let mut state = conserved.map(|value| bulk * value);
        state[0] = (GAMMA - 1.0) * (conserved[0] - 0.5 * bulk * dot(&momentum, &momentum));
        state[N - 1] = conserved[N - 1];
        state
    }

    #[inline(always)]
    fn fault(&self, state: &[f64; N]) -> Option<&'static str> {
        if !state.iter().all(|value| value.is_finite()) {
            Some(NOT_FINITE)
        } else if state[N - 1] <= 0.0 {
            Some("the density is no longer positive")
        } else {
            (state[0] <= 0.0).then_some("the pressure is no longer positive")
        }
    }

    fn severity(&self, state: &[f64; N], change: &[f64; N]) -> f64 {
        let du = velocity::<D, N>(change);
        let mach = (dot(&du, &du) * state[N - 1] / (GAMMA * state[0])).sqrt();
        let share = |k: usize| (change[k] / state[k]).max(-2.0 * change[k] / state[k]);
        share(0).max(share(N - 1)).max(mach) / 0.6
    }
}

impl<const D: usize, const N: usize> Physics<D, N> for Air<D> {
    const COMPRESSIBLE: bool = true;

    fn free_stream(&self, direction: [f64; D]) -> [f64; N] {
        let mut state = [1.0; N];
        state[0] = 1.0 / GAMMA;
        (0..D).for_each(|k| state[1 + k] = self.mach * direction[k]);
        state
    }

    #[inline(always)]
    fn flux(&self, left: &[f64; N], right: &[f64; N], normal: &[f64; D]) -> [f64; N] {
        let (ul, ur): ([f64; D], [f64; D]) = (velocity(left), velocity(right));
        let (rl, rr) = (left[N - 1], right[N - 1]);
        let (nl, nr) = (dot(&ul, normal), dot(&ur, normal));
        // Total enthalpy by volume, which spares a division.
        let hl = GAMMA / (GAMMA - 1.0) * left[0] + 0.5 * rl * dot(&ul, &ul);
        let hr = GAMMA / (GAMMA - 1.0) * right[0] + 0.5 * rr * dot(&ur, &ur);

        let density = (rl * rr).sqrt();
        let scale = 1.0 / (density * (rl + rr + 2.0 * density));
        let (wl, wr) = ((rr + density) * scale, (rl + density) * scale);
        let u: [f64; D] = from_fn(|k| wl * rl * ul[k] + wr * rr * ur[k]);
        let enthalpy = wl * hl + wr * hr;
        let (across, kinetic) = (dot(&u, normal), 0.5 * dot(&u, &u));
        let square = (GAMMA - 1.0) * (enthalpy - kinetic);
        let (c, inverse) = (square.sqrt(), 1.0 / square);

        let (dp, dn) = (right[0] - left[0], nr - nl);
        let slow = rounded(across - c, 0.1 * c) * 0.5 * (dp - density * c * dn) * inverse;
        let fast = rounded(across + c, 0.1 * c) * 0.5 * (dp + density * c * dn) * inverse;
        let drift = rounded(across, 0.05 * (c * self.mach.min(1.0)));
        let entropy = drift * (rr - rl - dp * inverse);
        let shear: [f64; D] = from_fn(|k| drift * density * (ur[k] - ul[k] - dn * normal[k]));
        let (mass, push) = (slow + fast + entropy, (fast - slow) * c);

        let mut flux = [0.0; N];
        let heat = (slow + fast) * enthalpy + push * across + entropy * kinetic + dot(&u, &shear);
        flux[0] = 0.5 * (hl * nl + hr * nr - heat);
        for k in 0..D {
            let carried = rl * nl * ul[k] + rr * nr * ur[k] - mass * u[k] - shear[k];
            flux[1 + k] = 0.5 * (carried + (left[0] + right[0] - push) * normal[k]);
        }
        flux[N - 1] = 0.5 * (rl * nl + rr * nr - mass);
        flux
    }

    #[inline(always)]
    fn sound(&self, state: &[f64; N], _: f64) -> f64 {
        (GAMMA * state[0] / state[N - 1]).sqrt()
    }

    /// Only the waves that enter take the free stream's values.
    fn inflow(&self, inside: &[f64; N], free: &[f64; N], normal: &[f64; D]) -> [f64; N] {
        self.flux(inside, free, normal)
    }
}

#[test]
fn the_flux_is_upwind_if_supersonic_and_exact_for_equal_states() {
    let (air, normal) = (Air::<2> { mach: 2.0 }, [0.6, 0.8]);
    let exact = |[p, u, v, density]: [f64; 4]| {
        let (across, enthalpy) = (0.6 * u + 0.8 * v, 3.5 * p + 0.5 * density * (u * u + v * v));
        let mass = density * across;
        [enthalpy * across, mass * u + 0.6 * p, mass * v + 0.8 * p, mass]
    };
    let (fast, other, slow) = ([0.7, 1.5, 2.0, 1.0], [0.9, 1.9, 1.6, 1.3], [0.8, 0.3, -0.1, 0.9]);
    for (left, right) in [(fast, other), (slow, slow)] {
        let flux = air.flux(&left, &right, &normal);
        approx::assert_abs_diff_eq!(flux[..], exact(left)[..], epsilon = 1e-13);
    }
}

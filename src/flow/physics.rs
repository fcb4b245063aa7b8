//! What the schemes need of the equations.
//!
//! A state is primitive: the pressure, then the velocity, then the density if it varies.

use std::array::from_fn;

/// The control volume at which a step has failed, and why.
pub(super) type Failure = (usize, &'static str);

/// The parts that do not depend on direction.
pub(super) trait Fluid<const N: usize> {
    fn conserved(&self, state: &[f64; N]) -> [f64; N];

    fn primitive(&self, conserved: &[f64; N]) -> [f64; N];

    /// What makes a state impossible, if anything does.
    fn fault(&self, state: &[f64; N]) -> Option<&'static str>;

    /// Sets each state to what `start` becomes in a step of `cfl` over its rate. Fails at the first
    /// that is impossible.
    fn advance(
        &self,
        states: &mut [[f64; N]],
        start: &[[f64; N]],
        (residuals, rates): (&[[f64; N]], &[f64]),
        cfl: f64,
    ) -> Result<(), Failure> {
        for (at, state) in states.iter_mut().enumerate() {
            let step = cfl / rates[at];
            let new = self.primitive(&from_fn(|k| start[at][k] - step * residuals[at][k]));
            *state = new;
            self.fault(&new).map_or(Ok(()), |cause| Err((at, cause)))?;
        }
        Ok(())
    }

    /// How large a change is for this state: 1 is the most that a linearisation can be trusted for.
    fn severity(&self, state: &[f64; N], change: &[f64; N]) -> f64;
}

pub(super) trait Physics<const D: usize, const N: usize>: Fluid<N> + Copy {
    /// Whether there may be shocks, and so a density and a limiter.
    const COMPRESSIBLE: bool;

    fn free_stream(&self, direction: [f64; D]) -> [f64; N];

    /// The upwind flux through a unit area, from left to right.
    fn flux(&self, left: &[f64; N], right: &[f64; N], normal: &[f64; D]) -> [f64; N];

    /// The speed of the waves that carry pressure, relative to the flow.
    fn sound(&self, state: &[f64; N], normal_speed: f64) -> f64;

    /// The flux out through a face where the free stream enters.
    fn inflow(&self, inside: &[f64; N], free: &[f64; N], normal: &[f64; D]) -> [f64; N];
}

#[inline(always)]
pub(super) fn velocity<const D: usize, const N: usize>(state: &[f64; N]) -> [f64; D] {
    from_fn(|k| state[1 + k])
}

/// The size of a wave's speed, rounded off below `floor` (Harten's entropy fix).
#[inline(always)]
pub(super) fn rounded(speed: f64, floor: f64) -> f64 {
    if speed.abs() >= floor { speed.abs() } else { 0.5 * (speed * speed / floor + floor) }
}

pub(super) const NOT_FINITE: &str = "the state is no longer finite";

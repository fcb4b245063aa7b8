//! Four-stage Runge-Kutta steps, and full-approximation multigrid over them.

use super::physics::Failure;
use super::scheme::System;
use std::array::from_fn;

/// Van Leer, Tai and Powell's, which damp the short waves of an upwind scheme best.
const STAGES: [f64; 4] = [0.1084, 0.2602, 0.5052, 1.0];
pub(super) const CFL: f64 = 1.5;
/// The share of a coarse level's correction that is taken.
const DAMPING: f64 = 0.7;

/// A coarser level's equations, and the cell of it that holds each finer one.
pub(super) struct Coarse<'a, const N: usize> {
    pub system: Box<dyn System<N> + 'a>,
    pub parents: &'a [u32],
    /// Each finer cell's share of its parent's volume.
    pub shares: Vec<f64>,
    pub count: usize,
}

/// One cycle, after which `residuals` are those of the new `states`. They drive toward `forcing`
/// rather than zero, if there is one.
pub(super) fn cycle<const N: usize>(
    system: &mut dyn System<N>,
    coarser: &mut [Coarse<N>],
    cfl: f64,
    states: &mut [[f64; N]],
    residuals: &mut [[f64; N]],
    forcing: &[[f64; N]],
) -> Result<(), Failure> {
    let evaluate = |system: &mut dyn System<N>, states: &[[f64; N]], residuals: &mut [[f64; N]]| {
        system.residuals(states, residuals);
        residuals.iter_mut().zip(forcing).for_each(|(r, f)| *r = from_fn(|k| r[k] - f[k]));
    };
    let mut rates = vec![0.0; states.len()];
    system.rates(states, &mut rates);
    let start: Vec<[f64; N]> = states.iter().map(|state| system.fluid().conserved(state)).collect();
    for stage in STAGES {
        system.fluid().advance(states, &start, (residuals, &rates), stage * cfl)?;
        evaluate(system, states, residuals);
    }
    if correct(coarser, cfl, states, residuals) {
        evaluate(system, states, residuals);
    }
    Ok(())
}

/// Returns whether the states have changed. A coarse level that fails is merely of no help.
fn correct<const N: usize>(
    coarser: &mut [Coarse<N>],
    cfl: f64,
    states: &mut [[f64; N]],
    residuals: &[[f64; N]],
) -> bool {
    let Some((level, rest)) = coarser.split_first_mut() else { return false };
    let (mut means, mut sums) = (vec![[0.0; N]; level.count], vec![[0.0; N]; level.count]);
    for (at, &parent) in level.parents.iter().enumerate() {
        let (mean, sum) = (&mut means[parent as usize], &mut sums[parent as usize]);
        *mean = from_fn(|k| mean[k] + level.shares[at] * states[at][k]);
        *sum = from_fn(|k| sum[k] + residuals[at][k]);
    }
    let (mut forcing, mut coarse) = (sums.clone(), means.clone());
    level.system.residuals(&means, &mut forcing);
    forcing.iter_mut().zip(&sums).for_each(|(f, sum)| *f = from_fn(|k| f[k] - sum[k]));
    // Two visits make a W-cycle, which pays only where the level is much smaller.
    for _ in 0..if 3 * level.count < states.len() { 2 } else { 1 } {
        if cycle(level.system.as_mut(), rest, cfl, &mut coarse, &mut sums, &forcing).is_err() {
            return false;
        }
    }
    for (state, &parent) in states.iter_mut().zip(level.parents) {
        let change = from_fn(|k| coarse[parent as usize][k] - means[parent as usize][k]);
        let share = DAMPING / (4.0 * level.system.fluid().severity(state, &change)).max(1.0);
        *state = from_fn(|k| state[k] + share * change[k]);
    }
    true
}

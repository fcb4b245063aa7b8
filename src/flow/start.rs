//! The flow that a solution starts from.

use super::physics::Physics;
use std::array::from_fn;

/// A state for each control volume, to start from.
pub(super) struct Start {
    pub pressure: Vec<f64>,
    pub velocity: Vec<[f64; 3]>,
    pub density: Vec<f64>,
}

impl Start {
    /// Leaves alone the states that this would make impossible.
    pub fn fill<P: Physics<D, N>, const D: usize, const N: usize>(
        &self,
        physics: &P,
        states: &mut [[f64; N]],
    ) {
        for (at, state) in states.iter_mut().enumerate() {
            let given = from_fn(|k| match k {
                0 => self.pressure[at],
                k if k <= D => self.velocity[at][k - 1],
                _ => self.density[at],
            });
            if physics.fault(&given).is_none() {
                *state = given;
            }
        }
    }
}

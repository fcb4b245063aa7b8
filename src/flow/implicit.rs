//! Backward Euler steps, whose Courant number grows as the steady state nears.

use super::gmres::{Gmres, inner};
use super::matrix::{Block, Matrix, derivative, times};
use super::scheme::{System, size};
use std::array::from_fn;

const FIRST_CFL: f64 = 10.0;
/// Below this no step can help.
const LEAST_CFL: f64 = 1e-3;
/// Up to this, the first-order Jacobian stands in for the true one. Beyond, it only preconditions,
/// and products come from differences of the residual: Newton's method in the limit.
const DEFECT_CFL: f64 = 100.0;
const MOST_CFL: f64 = 1e7;

pub(super) struct Implicit<const N: usize> {
    matrix: Matrix<N>,
    gmres: Gmres,
    cfl: f64,
    second_order: bool,
}

impl<const N: usize> Implicit<N> {
    pub fn new(system: &dyn System<N>, cfl: Option<f64>, second_order: bool) -> Self {
        let cfl = cfl.unwrap_or(FIRST_CFL).min(MOST_CFL);
        Self { matrix: system.matrix(), gmres: Gmres::default(), cfl, second_order }
    }

    /// Advances `states` and their `residuals`, or leaves both and shortens the next step. Returns
    /// false once steps have become too short to be of use.
    pub fn step(
        &mut self,
        system: &mut dyn System<N>,
        states: &mut [[f64; N]],
        residuals: &mut [[f64; N]],
    ) -> bool {
        let mut rates = vec![0.0; states.len()];
        system.rates(states, &mut rates);
        let inertia = self.assemble(system, states, &rates);
        let (change, left) = self.solve(system, states, residuals, &rates, &inertia);

        let fluid = system.fluid();
        let severities = states.iter().zip(&change).map(|(s, change)| fluid.severity(s, change));
        // Each control volume is held back alone, so that one shock does not stall the whole mesh.
        let shares: Vec<f64> = severities.map(|severity| 1.0 / severity.max(1.0)).collect();
        let is_held = shares.iter().any(|&share| share < 0.5);
        let before = size(residuals, &rates);
        let mut after = vec![[0.0; N]; states.len()];
        for length in [1.0, 0.4, 0.1] {
            let moved =
                |at: usize| from_fn(|k| states[at][k] + length * shares[at] * change[at][k]);
            let trial: Vec<[f64; N]> = (0..states.len()).map(moved).collect();
            system.residuals(&trial, &mut after);
            let growth = size(&after, &rates) / before;
            // A forming shock raises the residual, so short steps may let it grow more.
            if growth < if self.cfl <= DEFECT_CFL { 2.0 } else { 1.3 } {
                states.copy_from_slice(&trial);
                residuals.copy_from_slice(&after);
                let factor = match () {
                    () if length < 1.0 || is_held || left > 0.7 => 0.5,
                    // Short steps would follow a slow transient for ever.
                    () if (1.0..1.2).contains(&growth) && left < 0.3 => 1.2,
                    () if growth > 1.0 => 0.9,
                    () if left > 0.3 => 1.0,
                    () => (1.3 / growth).min(4.0),
                };
                self.cfl = (self.cfl * factor).clamp(0.1_f64.min(self.cfl), MOST_CFL);
                return true;
            }
        }
        system.residuals(states, residuals);
        self.cfl *= 0.1;
        self.cfl > LEAST_CFL
    }

    /// Makes the matrix and its factors, and returns its time derivative's blocks.
    fn assemble(
        &mut self,
        system: &dyn System<N>,
        states: &[[f64; N]],
        rates: &[f64],
    ) -> Vec<Block<N>> {
        self.matrix.clear();
        system.jacobian(states, &mut self.matrix);
        let conserved = |state: &_| system.fluid().conserved(state);
        let inertia = |(state, rate): (&[f64; N], &f64)| {
            let block = derivative(state, &conserved(state), conserved);
            block.map(|column| column.map(|value| value * rate / self.cfl))
        };
        let inertia: Vec<Block<N>> = states.iter().zip(rates).map(inertia).collect();
        (0..).zip(&inertia).for_each(|(at, block)| self.matrix.add(at, at, 1.0, block));
        self.matrix.factorise();
        inertia
    }

    /// The change of state, and the share of the linear residual that is left. Rows are divided by
    /// their rates, or the largest cells alone would count.
    fn solve(
        &mut self,
        system: &mut dyn System<N>,
        states: &[[f64; N]],
        residuals: &[[f64; N]],
        rates: &[f64],
        inertia: &[Block<N>],
    ) -> (Vec<[f64; N]>, f64) {
        let is_newton = self.second_order && self.cfl > DEFECT_CFL;
        let matrix = &self.matrix;
        let precondition = |from: &[[f64; N]], to: &mut Vec<[f64; N]>| {
            to.clear();
            to.extend(from.iter().zip(rates).map(|(row, rate)| row.map(|value| value * rate)));
            matrix.precondition(to);
        };
        let (mut change, mut nudged) = (Vec::new(), states.to_vec());
        let mut operator = |vector: &[f64], product: &mut [f64]| {
            let product = product.as_chunks_mut::<N>().0;
            precondition(vector.as_chunks().0, &mut change);
            if is_newton {
                let flat = change.as_flattened();
                let step = 1e-8 / (inner(flat, flat) / flat.len() as f64).sqrt();
                for (at, nudged) in nudged.iter_mut().enumerate() {
                    *nudged = from_fn(|k| states[at][k] + step * change[at][k]);
                }
                system.residuals(&nudged, product);
                for (at, row) in product.iter_mut().enumerate() {
                    let stored = times(&inertia[at], &change[at]);
                    *row = from_fn(|k| stored[k] + (row[k] - residuals[at][k]) * (1.0 / step));
                }
            } else {
                matrix.multiply(&change, product);
            }
            product.iter_mut().zip(rates).for_each(|(row, rate)| *row = row.map(|v| v / rate));
        };
        let mut vector: Vec<[f64; N]> =
            residuals.iter().zip(rates).map(|(row, rate)| row.map(|v| -v / rate)).collect();
        let effort = if self.cfl > DEFECT_CFL { (40, 0.1) } else { (10, 0.1) };
        let left = self.gmres.solve(vector.as_flattened_mut(), effort, &mut operator);
        precondition(&vector, &mut change);
        (change, left)
    }
}

//! The time loop and the forces, which all models and grids share.

use super::case::{Case, Condition};
use super::explicit::{self, Coarse};
use super::gmres::inner;
use super::grid::{Grid, dot, resize};
use super::implicit::Implicit;
use super::incompressible::Liquid;
use super::limiter::{Freezer, nearness_to_sound};
use super::physics::{Physics, velocity};
use super::roe::Air;
use super::scheme::{Scheme, System, size};
use super::start::Start;
use super::{Cycle, Model, Options, Progress, Solution, Stepping, Stop, WallPoint, potential};
use crate::field::Location;
use glam::DVec3;
use std::array::from_fn;
use std::time::Instant;

/// A residual that is rounding error alone.
const NOISE: f64 = 1e-13;
/// A residual this many times the free stream's will not come back.
const RUNAWAY: f64 = 1e6;
/// Implicit steps that have not halved the residual after this many will not converge.
const STALL: usize = 50;

pub(super) struct Problem<'a, const D: usize> {
    pub grid: &'a Grid<D>,
    /// Coarser grids, each with the control volume of it that holds each finer one.
    pub levels: &'a [(Grid<D>, Vec<u32>)],
    pub case: &'a Case,
    pub options: &'a Options,
    pub start: Option<&'a Start>,
}

impl<const D: usize> Problem<'_, D> {
    /// `N` and `M` must be `D + 1` and `D + 2`: the number of unknowns in each model.
    pub fn solve<const N: usize, const M: usize>(
        &self,
        watch: &mut dyn FnMut(&Progress),
    ) -> Solution {
        const { assert!(N == D + 1 && M == D + 2) };
        match self.options.model {
            Model::Incompressible => self.march::<_, N>(Liquid, watch),
            Model::Compressible { mach } => self.march::<_, M>(Air { mach }, watch),
        }
    }

    fn march<P: Physics<D, N>, const N: usize>(
        &self,
        physics: P,
        watch: &mut dyn FnMut(&Progress),
    ) -> Solution {
        let (&Self { grid, case, options, .. }, began) = (self, Instant::now());
        let mut scheme = Scheme::new(grid, case, physics, options.second_order, options.limiter);
        let count = grid.volumes.len();
        let (mut states, mut residuals) = (vec![scheme.free; count], vec![[0.0; N]; count]);
        let mut rates = vec![0.0; count];
        scheme.rates(&states, &mut rates);
        let size = |residuals: &[[f64; N]]| size(residuals, &rates);
        scheme.residuals(&states, &mut residuals);
        let first = size(&residuals).max(NOISE);
        let is_needed = self.start.is_none() && options.second_order && first > NOISE;
        let guess = is_needed.then(|| potential::start(grid, case, options.model)).flatten();
        if let Some(start) = self.start.or(guess.as_ref()) {
            start.fill(&physics, &mut states);
            scheme.residuals(&states, &mut residuals);
        }

        let (mut implicit, mut coarser, most, patience) = match options.stepping {
            Stepping::Explicit => (None, self.coarser(physics), 20_000, 1000),
            Stepping::Implicit => {
                (Some(Implicit::new(&scheme, options.cfl, options.second_order)), vec![], 500, 20)
            }
        };
        let mut history = vec![size(&residuals) / first];
        let (mut freezer, mut good) = (Freezer::new(patience), states.clone());
        // The last step that halved the residual, and its states.
        let mut best = (0, states.clone());
        let stop = loop {
            let (iteration, now) = (history.len() - 1, history[history.len() - 1]);
            let [cl, cd] = coefficients(case, &surface(&scheme, &states));
            let residual_drop = 0.0 - now.max(f64::EPSILON).log10();
            watch(&Progress { cycle: 0, iteration, cells: count, residual_drop, cl, cd });
            if residual_drop >= options.residual_drop || now * first <= NOISE {
                break Stop::Converged;
            } else if iteration >= options.iterations.unwrap_or(most) {
                break Stop::OutOfIterations;
            }
            // A shock may travel for long with no fall in the residual. Smooth flow only drifts.
            let is_shocked = P::COMPRESSIBLE && nearness_to_sound::<D, N>(&states) > 0.0;
            if now < 0.5 * history[best.0] || is_shocked || implicit.is_none() {
                best.0 = iteration;
                best.1.copy_from_slice(&states);
            } else if iteration > best.0 + STALL {
                states = best.1;
                scheme.residuals(&states, &mut residuals);
                history.push(history[best.0]);
                break Stop::Stalled;
            }
            if let Some(limiter) = &mut scheme.limiter
                && freezer.steer(limiter, now)
            {
                scheme.residuals(&states, &mut residuals);
            }
            good.copy_from_slice(&states);
            let failure = if let Some(implicit) = &mut implicit {
                let is_alive = implicit.step(&mut scheme, &mut states, &mut residuals);
                (!is_alive).then_some((None, "no step, however short, keeps the residual down"))
            } else {
                let cfl = options.cfl.unwrap_or(explicit::CFL);
                explicit::cycle(&mut scheme, &mut coarser, cfl, &mut states, &mut residuals, &[])
                    .err()
                    .map(|(at, cause)| (Some(at), cause))
            };
            let next = size(&residuals) / first;
            let runaway = (next.is_nan() || next > RUNAWAY).then_some("the residual runs away");
            if let Some((at, cause)) = failure.or(runaway.map(|cause| (None, cause))) {
                let at = at.unwrap_or_else(|| worst(&residuals, &rates));
                let place = grid.positions[at].map(|part| format!("{part:.4e}")).join(", ");
                states = good;
                scheme.residuals(&states, &mut residuals);
                break Stop::Diverged(format!("in step {}, {cause} at ({place})", iteration + 1));
            }
            history.push(next);
        };

        let surface = surface(&scheme, &states);
        let ([cl, cd], iterations) = (coefficients(case, &surface), history.len() - 1);
        let solve_seconds = began.elapsed().as_secs_f64();
        Solution {
            model: options.model,
            location: Location::Cell,
            stop,
            cycles: vec![Cycle {
                cells: count,
                iterations,
                cl,
                cd,
                solve_seconds,
                adapt_seconds: 0.0,
            }],
            residuals: history,
            positions: grid.positions.iter().map(|&position| resize(position)).collect(),
            volumes: grid.volumes.to_vec(),
            pressure: states.iter().map(|state| state[0]).collect(),
            velocity: states.iter().map(|state| resize(velocity::<D, N>(state))).collect(),
            density: states.iter().map(|s| if P::COMPRESSIBLE { s[N - 1] } else { 1.0 }).collect(),
            surface,
        }
    }

    /// First-order schemes on the coarser grids.
    fn coarser<'a, P: Physics<D, N> + 'a, const N: usize>(
        &'a self,
        physics: P,
    ) -> Vec<Coarse<'a, N>> {
        let finer = std::iter::once(self.grid).chain(self.levels.iter().map(|level| &level.0));
        let level = |((grid, parents), finer): (&'a (Grid<D>, Vec<u32>), &Grid<D>)| {
            let share = |(&parent, part): (&u32, &f64)| part / grid.volumes[parent as usize];
            Coarse {
                system: Box::new(Scheme::new(grid, self.case, physics, false, false)),
                shares: parents.iter().zip(&finer.volumes).map(share).collect(),
                count: grid.volumes.len(),
                parents,
            }
        };
        self.levels.iter().zip(finer).map(level).collect()
    }
}

fn worst<const N: usize>(residuals: &[[f64; N]], rates: &[f64]) -> usize {
    let size = |at: usize| inner(&residuals[at], &residuals[at]).sqrt().abs() / rates[at];
    (0..rates.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0)
}

/// The walls' pressures, as the last residuals took them.
fn surface<P: Physics<D, N>, const D: usize, const N: usize>(
    scheme: &Scheme<P, D, N>,
    states: &[[f64; N]],
) -> Vec<WallPoint> {
    let stream = velocity::<D, N>(&scheme.free);
    let rims = scheme.grid.rims.iter();
    rims.filter(|rim| scheme.case.conditions[rim.patch as usize] == Some(Condition::Wall))
        .map(|rim| {
            let from = scheme.grid.positions[rim.inside as usize];
            let inside = scheme.state_at(states, rim.inside, &rim.arm);
            let pressure = scheme.wall_pressure(&inside, &rim.normal);
            WallPoint {
                patch: rim.patch as usize,
                position: resize::<D, 3>(from_fn(|k| from[k] + rim.arm[k])),
                area: resize(rim.normal.map(|part| part * rim.area)),
                cp: 2.0 * (pressure - scheme.free[0]) / dot(&stream, &stream),
            }
        })
        .collect()
}

/// Of lift and drag.
fn coefficients(case: &Case, surface: &[WallPoint]) -> [f64; 2] {
    let force: DVec3 = surface.iter().map(|point| point.cp * DVec3::from(point.area)).sum();
    [case.lift, case.stream].map(|axis| force.dot(axis) / case.reference)
}

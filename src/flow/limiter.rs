//! Venkatakrishnan's limiter, with Wang's threshold, which does not depend on the mesh's units.

use super::grid::{Grid, dot};
use super::physics::velocity;
use super::roe::GAMMA;
use std::array::from_fn;

/// Differences below this share of a variable's range over the mesh are hardly limited.
const THRESHOLD: f64 = 0.04;

/// The least and greatest of some differences from a control volume's state.
pub(super) type Span<const N: usize> = [[f64; N]; 2];

#[inline(always)]
pub(super) fn widen<const N: usize>(span: &mut Span<N>, values: &[f64; N]) {
    // Unlike `min` and `max`, these need no care for NaN, and become single instructions.
    span[0] = from_fn(|k| if values[k] < span[0][k] { values[k] } else { span[0][k] });
    span[1] = from_fn(|k| if values[k] > span[1][k] { values[k] } else { span[1][k] });
}

/// A gradient for each variable, by axis.
pub(super) type Slopes<const D: usize, const N: usize> = [[f64; N]; D];

#[inline(always)]
pub(super) fn rise<const D: usize, const N: usize>(
    slopes: &Slopes<D, N>,
    arm: &[f64; D],
) -> [f64; N] {
    from_fn(|k| dot(&from_fn(|axis| slopes[axis][k]), arm))
}

pub(super) struct Limiter<const N: usize> {
    /// Of the neighbours' states.
    pub bounds: Vec<Span<N>>,
    /// Of the unlimited states at the faces.
    reaches: Vec<Span<N>>,
    factors: Vec<[f64; N]>,
    strength: f64,
    frozen: bool,
    /// Whether the factors are chosen once more although frozen.
    is_due: bool,
}

impl<const N: usize> Limiter<N> {
    pub fn new(count: usize) -> Self {
        let spans = vec![[[0.0; N]; 2]; count];
        Self {
            bounds: spans.clone(),
            reaches: spans,
            factors: vec![[1.0; N]; count],
            strength: 0.0,
            frozen: false,
            is_due: false,
        }
    }

    pub fn apply<const D: usize>(
        &mut self,
        grid: &impl Grid<D>,
        states: &[[f64; N]],
        slopes: &mut [Slopes<D, N>],
    ) {
        if std::mem::take(&mut self.is_due) || !self.frozen {
            self.strength = nearness_to_sound::<D, N>(states);
            if self.strength > 0.0 {
                self.measure(grid, slopes);
                self.choose::<D>(states);
            }
        }
        if self.strength == 0.0 {
            return;
        }
        for (slopes, factors) in slopes.iter_mut().zip(&self.factors) {
            *slopes = slopes.map(|slope| from_fn(|k| slope[k] * factors[k]));
        }
    }

    fn measure<const D: usize>(&mut self, grid: &impl Grid<D>, slopes: &[Slopes<D, N>]) {
        self.reaches.fill([[0.0; N]; 2]);
        let mut reach = |at: u32, arm: &[f64; D]| {
            widen(&mut self.reaches[at as usize], &rise(&slopes[at as usize], arm));
        };
        grid.links().for_each(|link| {
            reach(link.ends[0], &link.arms[0]);
            reach(link.ends[1], &link.arms[1]);
        });
        grid.seams().iter().for_each(|seam| reach(seam.link.ends[0], &seam.link.arms[0]));
    }

    fn choose<const D: usize>(&mut self, states: &[[f64; N]]) {
        let mut range = [[f64::MAX; N], [f64::MIN; N]];
        states.iter().for_each(|state| widen(&mut range, state));
        let mut sizes: [f64; N] = from_fn(|k| range[1][k] - range[0][k]);
        // One size for all of the velocity, or a component that is nearly zero would limit noise.
        let speed = sizes[1..=D].iter().copied().fold(0.0, f64::max);
        sizes[1..=D].fill(speed);
        let floors = sizes.map(|size| (THRESHOLD * size).powi(2) + 1e-24);
        let spans = self.bounds.iter().zip(&self.reaches);
        for (factors, (bounds, reaches)) in self.factors.iter_mut().zip(spans) {
            let factor = |side: usize, k: usize| {
                let (room, step) = (bounds[side][k], reaches[side][k]);
                let common = room * (room + step) + floors[k];
                (common + room * step) / (common + 2.0 * step * step)
            };
            *factors = from_fn(|k| {
                let (low, high) = (factor(0, k), factor(1, k));
                1.0 + self.strength * (if low < high { low } else { high } - 1.0)
            });
        }
    }
}

/// From 0 to 1. Flow that is nowhere near the speed of sound has no shock, and limiting only harms it.
pub(super) fn nearness_to_sound<const D: usize, const N: usize>(states: &[[f64; N]]) -> f64 {
    let square = |state: &[f64; N]| {
        let u = velocity::<D, N>(state);
        dot(&u, &u) * state[N - 1] / (GAMMA * state[0])
    };
    let mach = states.iter().map(square).fold(0.0, |a, b| if b > a { b } else { a }).sqrt();
    ((mach - 0.9) / 0.1).clamp(0.0, 1.0)
}

/// A limiter that keeps switching holds the residual up long after the flow is steady. This freezes
/// it then, and renews it a few times, so that the result hardly depends on when that was.
pub(super) struct Freezer {
    /// How many steps may pass without progress.
    patience: usize,
    waited: usize,
    least: f64,
    renewals: usize,
}

impl Freezer {
    pub fn new(patience: usize) -> Self {
        Self { patience, waited: 0, least: f64::MAX, renewals: 4 }
    }

    /// Hears the residual before a step. Returns whether it must be evaluated again.
    pub fn steer<const N: usize>(&mut self, limiter: &mut Limiter<N>, residual: f64) -> bool {
        if limiter.frozen {
            limiter.is_due = self.renewals > 0 && residual < 0.1 * self.least;
            self.renewals -= usize::from(limiter.is_due);
        } else if residual < 0.7 * self.least {
            (self.least, self.waited) = (residual, 0);
        } else {
            self.waited += 1;
            if residual < 0.01 && self.waited > self.patience {
                (limiter.frozen, self.least) = (true, residual.min(1e-3));
            }
        }
        limiter.is_due
    }
}

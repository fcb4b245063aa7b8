//! Venkatakrishnan's limiter, with Wang's threshold, which does not depend on the mesh's units.

use super::grid::{Grid, dot};
use super::packed::{Packed, rise};
use super::physics::velocity;
use super::roe::GAMMA;
use fearless_simd::Simd;

/// Differences below this share of a variable's range over the mesh are hardly limited.
const THRESHOLD: f64 = 0.04;

/// The least and greatest of some values.
#[derive(Clone, Copy)]
pub(super) struct Span<S: Simd>([Packed<S>; 2]);

impl<S: Simd> Span<S> {
    #[inline(always)]
    pub fn of(value: Packed<S>) -> Self {
        Self([value; 2])
    }

    #[inline(always)]
    pub fn widen(&mut self, value: Packed<S>) {
        self.0 = [value.min(self.0[0]), value.max(self.0[1])];
    }
}

pub(super) struct Limiter<const D: usize, const N: usize> {
    /// From each control volume to its faces, and where each one's start.
    arms: Vec<[f64; D]>,
    starts: Vec<usize>,
    factors: Vec<[f64; N]>,
    /// The squares of the differences that are hardly limited.
    floors: [f64; N],
    strength: f64,
    frozen: bool,
    /// Whether the factors are chosen once more although frozen.
    is_due: bool,
    /// Whether the present pass chooses them.
    is_choosing: bool,
}

impl<const D: usize, const N: usize> Limiter<D, N> {
    pub fn new(grid: &Grid<D>) -> Self {
        let links = grid.links.iter().flat_map(|link| [(link, 0), (link, 1)]);
        let sides = links.chain(grid.seams.iter().map(|seam| (&seam.link, 0)));
        let (count, mut total) = (grid.volumes.len(), 0);
        let mut starts = vec![0; count + 1];
        sides.clone().for_each(|(link, side)| starts[link.ends[side] as usize] += 1);
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut arms = vec![[0.0; D]; total];
        for (link, side) in sides {
            let start = &mut starts[link.ends[side] as usize];
            *start -= 1;
            arms[*start] = link.arms[side];
        }
        let (factors, floors) = (vec![[1.0; N]; count], [0.0; N]);
        let [frozen, is_due, is_choosing] = [false; 3];
        Self { arms, starts, factors, floors, strength: 0.0, frozen, is_due, is_choosing }
    }

    /// Begins a pass over the control volumes.
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, states: &[[f64; N]]) {
        self.is_choosing = std::mem::take(&mut self.is_due) || !self.frozen;
        if !self.is_choosing {
            return;
        }
        self.strength = nearness_to_sound::<D, N>(states);
        let (mut range, mut sizes) = (Span::of(Packed::of(simd, &states[0])), [0.0; N]);
        for state in states {
            range.widen(Packed::of(simd, state));
        }
        (range.0[1] - range.0[0]).store(&mut sizes);
        // One size for all of the velocity, or a component that is nearly zero would limit noise.
        let speed = sizes[1..=D].iter().copied().fold(0.0, f64::max);
        sizes[1..=D].fill(speed);
        self.floors = sizes.map(|size| (THRESHOLD * size).powi(2) + 1e-24);
    }

    /// Limits a control volume's slopes. `bounds` spans the differences to its neighbours, and zero.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        bounds: Span<S>,
        slopes: &mut [Packed<S>; D],
    ) {
        if self.strength == 0.0 {
            return;
        }
        if self.is_choosing {
            let mut reaches = Span::of(Packed::splat(simd, 0.0));
            for arm in &self.arms[self.starts[at]..self.starts[at + 1]] {
                reaches.widen(rise(slopes, arm));
            }
            let floors = Packed::of(simd, &self.floors);
            let low = factor(bounds.0[0], reaches.0[0], floors);
            let least = low.min(factor(bounds.0[1], reaches.0[1], floors));
            ((least - 1.0) * self.strength + 1.0).store(&mut self.factors[at]);
        }
        for slope in slopes {
            *slope = *slope * Packed::of(simd, &self.factors[at]);
        }
    }
}

#[inline(always)]
fn factor<S: Simd>(room: Packed<S>, step: Packed<S>, floors: Packed<S>) -> Packed<S> {
    let common = room * (room + step) + floors;
    (common + room * step) / (common + step * 2.0 * step)
}

/// From 0 to 1. Flow that is nowhere near the speed of sound has no shock, and limiting only harms it.
#[inline(always)]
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
    pub fn steer<const D: usize, const N: usize>(
        &mut self,
        limiter: &mut Limiter<D, N>,
        residual: f64,
    ) -> bool {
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

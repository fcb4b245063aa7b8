//! The equations on a grid: gradients, fluxes and boundaries, summed into residuals.

use super::case::{Case, Condition};
use super::grid::{Grid, Link, Rim, Seam, dot, resize};
use super::lanes::{LANES, Lanes};
use super::limiter::{Limiter, Span};
use super::matrix::{Block, Matrix, derivative};
use super::packed::{Packed, Slopes, rise};
use super::physics::{Fluid, Physics, velocity};
use fearless_simd::{Level, Simd, dispatch};
use std::array::from_fn;

/// A scheme as the time steps see it, whatever its grid and equations.
pub(super) trait System<const N: usize> {
    fn fluid(&self) -> &dyn Fluid<N>;

    /// Each control volume's net outflow.
    fn residuals(&mut self, states: &[[f64; N]], residuals: &mut [[f64; N]]);

    /// Each control volume's size over its time step at a Courant number of 1.
    fn rates(&self, states: &[[f64; N]], rates: &mut [f64]);

    /// A matrix of zeros with room for the Jacobian.
    fn matrix(&self) -> Matrix<N>;

    /// Adds the derivative of the first-order residuals.
    fn jacobian(&self, states: &[[f64; N]], matrix: &mut Matrix<N>);
}

/// The root mean square of the changes that steps at a Courant number of 1 would make.
pub(super) fn size<const N: usize>(residuals: &[[f64; N]], rates: &[f64]) -> f64 {
    let squares = residuals.iter().zip(rates).map(|(r, rate)| dot(r, r) / (rate * rate));
    (squares.sum::<f64>() / rates.len() as f64).sqrt()
}

pub(super) struct Scheme<'a, P, const D: usize, const N: usize> {
    pub grid: &'a Grid<D>,
    pub case: &'a Case,
    pub free: [f64; N],
    physics: P,
    /// Empty at first order.
    slopes: Vec<Slopes<D, N>>,
    pub limiter: Option<Limiter<D, N>>,
}

impl<'a, P: Physics<D, N>, const D: usize, const N: usize> Scheme<'a, P, D, N> {
    pub fn new(
        grid: &'a Grid<D>,
        case: &'a Case,
        physics: P,
        second_order: bool,
        limit: bool,
    ) -> Self {
        let count = if second_order { grid.volumes.len() } else { 0 };
        Self {
            grid,
            case,
            free: physics.free_stream(resize(case.stream.to_array())),
            physics,
            slopes: vec![[[0.0; N]; D]; count],
            limiter: (second_order && limit && P::COMPRESSIBLE).then(|| Limiter::new(grid)),
        }
    }

    #[inline(always)]
    fn fit_slopes<S: Simd>(&mut self, simd: S, states: &[[f64; N]]) {
        let (grid, zero) = (self.grid, Packed::splat(simd, 0.0));
        if let Some(limiter) = &mut self.limiter {
            limiter.prepare(simd, states);
        }
        for (at, (slopes, own)) in self.slopes.iter_mut().zip(states).enumerate() {
            let (own, mut sums, mut bounds) = (Packed::of(simd, own), [zero; D], Span::of(zero));
            for (source, weight) in grid.stencil(at) {
                let jump = match states.get(*source as usize) {
                    Some(other) => Packed::of(simd, other) - own,
                    None => {
                        let seam = &grid.seams[*source as usize - states.len()];
                        Packed::of(simd, &turned(seam, &states[seam.link.ends[1] as usize])) - own
                    }
                };
                for axis in 0..D {
                    sums[axis] = sums[axis] + jump * weight[axis];
                }
                bounds.widen(jump);
            }
            if let Some(limiter) = self.limiter.as_mut().filter(|_| P::COMPRESSIBLE) {
                limiter.apply(simd, at, bounds, &mut sums);
            }
            for axis in 0..D {
                sums[axis].store(&mut slopes[axis]);
            }
        }
    }

    /// The state at the end of an arm, by the gradients of the last residuals.
    pub fn state_at(&self, states: &[[f64; N]], at: u32, arm: &[f64; D]) -> [f64; N] {
        let mut state = [0.0; N];
        dispatch!(Level::new(), simd => self.packed_at(simd, states, at, arm).store(&mut state));
        state
    }

    #[inline(always)]
    fn packed_at<S: Simd>(
        &self,
        simd: S,
        states: &[[f64; N]],
        at: u32,
        arm: &[f64; D],
    ) -> Packed<S> {
        let own = Packed::of(simd, &states[at as usize]);
        let Some(stored) = self.slopes.get(at as usize) else { return own };
        let mut slopes = [own; D];
        for axis in 0..D {
            slopes[axis] = Packed::of(simd, &stored[axis]);
        }
        let rise = rise(&slopes, arm);
        if !P::COMPRESSIBLE {
            return own + rise;
        }
        // Beside a strong shock, pressure and density must stay positive. The velocity is free.
        let mut freedom = [f64::INFINITY; N];
        (freedom[0], freedom[N - 1]) = (0.0, 0.0);
        own + rise.max(own * -0.8 - Packed::of(simd, &freedom))
    }

    #[inline(always)]
    fn add_links<S: Simd>(&self, simd: S, states: &[[f64; N]], residuals: &mut [[f64; N]]) {
        let mut lanes = Lanes::new();
        for links in self.grid.links.chunks(LANES) {
            for (group, links) in links.chunks(4).enumerate() {
                let mut sides = [[Packed::splat(simd, 1.0); 4]; 2];
                for at in 0..4 {
                    // The last link fills a short group.
                    let Link { ends, normal, arms, .. } = &links[at.min(links.len() - 1)];
                    sides[0][at] = self.packed_at(simd, states, ends[0], &arms[0]);
                    sides[1][at] = self.packed_at(simd, states, ends[1], &arms[1]);
                    lanes.set_normal(4 * group + at, normal);
                }
                lanes.set_side(0, 4 * group, sides[0]);
                lanes.set_side(1, 4 * group, sides[1]);
            }
            lanes.evaluate(self.physics);
            for (group, links) in links.chunks(4).enumerate() {
                for (link, flux) in links.iter().zip(lanes.fluxes(simd, 4 * group)) {
                    (flux * link.area).add_to(&mut residuals[link.ends[0] as usize]);
                    (flux * -link.area).add_to(&mut residuals[link.ends[1] as usize]);
                }
            }
        }
    }

    /// A state that is extrapolated to a wall still flows through it a little. The pressure wave
    /// that stops this is added, or nothing would damp it.
    pub fn wall_pressure(&self, inside: &[f64; N], normal: &[f64; D]) -> f64 {
        if self.grid.states_on_walls || self.slopes.is_empty() {
            return inside[0];
        }
        let wave = self.physics.sound(inside, 0.0) * dot(&velocity(inside), normal);
        if P::COMPRESSIBLE { (inside[0] + inside[N - 1] * wave).max(0.0) } else { inside[0] + wave }
    }

    fn rim_flux(&self, rim: &Rim<D>, inside: &[f64; N]) -> [f64; N] {
        let (physics, normal) = (&self.physics, &rim.normal);
        match self.case.conditions[rim.patch as usize] {
            Some(Condition::FarField) => physics.flux(inside, &self.free, normal),
            Some(Condition::Inflow) => physics.inflow(inside, &self.free, normal),
            Some(Condition::Outflow) => {
                let across = dot(&velocity(inside), normal);
                // What flows back in is the free stream. Nothing comes back against supersonic flow.
                let mut outside = if across < 0.0 { self.free } else { *inside };
                if across < physics.sound(inside, across) {
                    outside[0] = self.free[0];
                }
                physics.flux(inside, &outside, normal)
            }
            Some(Condition::Wall | Condition::Mirror) | None => {
                let pressure = self.wall_pressure(inside, normal);
                from_fn(|k| if (1..=D).contains(&k) { pressure * normal[k - 1] } else { 0.0 })
            }
        }
    }
}

fn turned<const D: usize, const N: usize>(seam: &Seam<D>, state: &[f64; N]) -> [f64; N] {
    let mut turned = *state;
    (0..D).for_each(|k| turned[1 + k] = dot(&seam.rotation[k], &velocity(state)));
    turned
}

#[inline(always)]
fn add<const N: usize>(sum: &mut [f64; N], scale: f64, values: &[f64; N]) {
    *sum = from_fn(|k| sum[k] + scale * values[k]);
}

impl<P: Physics<D, N>, const D: usize, const N: usize> System<N> for Scheme<'_, P, D, N> {
    fn fluid(&self) -> &dyn Fluid<N> {
        &self.physics
    }

    fn residuals(&mut self, states: &[[f64; N]], residuals: &mut [[f64; N]]) {
        residuals.fill([0.0; N]);
        dispatch!(Level::new(), simd => {
            self.fit_slopes(simd, states);
            self.add_links(simd, states, residuals);
        });
        for seam @ Seam { link, .. } in &self.grid.seams {
            let [left, right] = [0, 1].map(|k| self.state_at(states, link.ends[k], &link.arms[k]));
            let flux = self.physics.flux(&left, &turned(seam, &right), &link.normal);
            add(&mut residuals[link.ends[0] as usize], link.area, &flux);
        }
        for rim in &self.grid.rims {
            let flux = self.rim_flux(rim, &self.state_at(states, rim.inside, &rim.arm));
            add(&mut residuals[rim.inside as usize], rim.area, &flux);
        }
    }

    fn rates(&self, states: &[[f64; N]], rates: &mut [f64]) {
        rates.fill(0.0);
        // A gas's speed of sound is the same in all directions.
        let gas = if P::COMPRESSIBLE { states } else { &[] };
        let sounds: Vec<f64> = gas.iter().map(|state| self.physics.sound(state, 0.0)).collect();
        let mut add = |at: u32, normal: &[f64; D], area: f64| {
            let state = &states[at as usize];
            let across = dot(&velocity(state), normal);
            let sound = if P::COMPRESSIBLE {
                sounds[at as usize]
            } else {
                self.physics.sound(state, across)
            };
            rates[at as usize] += 0.5 * area * (across.abs() + sound);
        };
        for link in &self.grid.links {
            link.ends.into_iter().for_each(|end| add(end, &link.normal, link.area));
        }
        let seams = self.grid.seams.iter();
        seams.for_each(|Seam { link, .. }| add(link.ends[0], &link.normal, link.area));
        self.grid.rims.iter().for_each(|rim| add(rim.inside, &rim.normal, rim.area));
    }

    fn matrix(&self) -> Matrix<N> {
        Matrix::of(self.grid, &resize(self.case.stream.to_array()))
    }

    fn jacobian(&self, states: &[[f64; N]], matrix: &mut Matrix<N>) {
        let flux = |left: &_, right: &_, normal: &_| self.physics.flux(left, right, normal);
        let flux: &dyn Fn(&_, &_, &_) -> [f64; N] = &flux;
        let blocks = |link: &Link<D>, seam: Option<&Seam<D>>| -> [Block<N>; 2] {
            let [left, right] = link.ends.map(|end| &states[end as usize]);
            let seen = |state: &[f64; N]| seam.map_or(*state, |seam| turned(seam, state));
            let (beyond, normal) = (seen(right), &link.normal);
            let base = flux(left, &beyond, normal);
            [
                derivative(left, &base, |left| flux(left, &beyond, normal)),
                derivative(right, &base, |right| flux(left, &seen(right), normal)),
            ]
        };
        for link in &self.grid.links {
            for (end, block) in link.ends.into_iter().zip(blocks(link, None)) {
                matrix.add(link.ends[0], end, link.area, &block);
                matrix.add(link.ends[1], end, -link.area, &block);
            }
        }
        for seam @ Seam { link, .. } in &self.grid.seams {
            for (end, block) in link.ends.into_iter().zip(blocks(link, Some(seam))) {
                matrix.add(link.ends[0], end, link.area, &block);
            }
        }
        for rim in &self.grid.rims {
            let (state, flux) =
                (&states[rim.inside as usize], |state: &_| self.rim_flux(rim, state));
            matrix.add(rim.inside, rim.inside, rim.area, &derivative(state, &flux(state), flux));
        }
    }
}

//! The equations on a grid: gradients, fluxes and boundaries, summed into residuals.

use super::case::{Case, Condition};
use super::grid::{Grid, Link, Rim, Seam, dot, resize};
use super::lanes::{LANES, Lanes};
use super::limiter::{Limiter, Slopes, rise, widen};
use super::matrix::{Block, Matrix, derivative};
use super::physics::{Fluid, Physics, velocity};
use fearless_simd::Level;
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

pub(super) struct Scheme<'a, G, P, const D: usize, const N: usize> {
    pub grid: &'a G,
    pub case: &'a Case,
    pub free: [f64; N],
    physics: P,
    /// Empty at first order.
    slopes: Vec<Slopes<D, N>>,
    pub limiter: Option<Limiter<N>>,
}

impl<'a, G: Grid<D>, P: Physics<D, N>, const D: usize, const N: usize> Scheme<'a, G, P, D, N> {
    pub fn new(grid: &'a G, case: &'a Case, physics: P, second_order: bool, limit: bool) -> Self {
        let count = if second_order { grid.volumes().len() } else { 0 };
        Self {
            grid,
            case,
            free: physics.free_stream(resize(case.stream.to_array())),
            physics,
            slopes: vec![[[0.0; N]; D]; count],
            limiter: (second_order && limit && P::COMPRESSIBLE).then(|| Limiter::new(count)),
        }
    }

    fn fit_slopes(&mut self, states: &[[f64; N]]) {
        let seams = self.grid.seams();
        for (at, (slopes, own)) in self.slopes.iter_mut().zip(states).enumerate() {
            let (mut sums, mut span) = ([[0.0; N]; D], [[0.0; N]; 2]);
            for (source, weight) in self.grid.stencil(at) {
                let other = states.get(source as usize).copied().unwrap_or_else(|| {
                    let seam = &seams[source as usize - states.len()];
                    turned(seam, &states[seam.link.ends[1] as usize])
                });
                let jump: [f64; N] = from_fn(|k| other[k] - own[k]);
                sums = from_fn(|axis| from_fn(|k| sums[axis][k] + weight[axis] * jump[k]));
                if P::COMPRESSIBLE {
                    widen(&mut span, &jump);
                }
            }
            *slopes = sums;
            if let Some(limiter) = &mut self.limiter {
                limiter.bounds[at] = span;
            }
        }
        if let Some(limiter) = &mut self.limiter {
            limiter.apply(self.grid, states, &mut self.slopes);
        }
    }

    /// The state at the end of an arm, by the gradients of the last residuals.
    #[inline(always)]
    pub fn state_at(&self, states: &[[f64; N]], at: u32, arm: &[f64; D]) -> [f64; N] {
        let own = &states[at as usize];
        let Some(slopes) = self.slopes.get(at as usize) else { return *own };
        let mut rise = rise(slopes, arm);
        if P::COMPRESSIBLE {
            // Beside a strong shock, pressure and density must stay positive.
            for k in [0, N - 1] {
                rise[k] = if rise[k] > -0.8 * own[k] { rise[k] } else { -0.8 * own[k] };
            }
        }
        from_fn(|k| own[k] + rise[k])
    }

    fn add_links(&self, states: &[[f64; N]], residuals: &mut [[f64; N]]) {
        let (mut links, mut lanes, level) = (self.grid.links(), Lanes::new(), Level::new());
        let (mut faces, mut count) = ([([0; 2], 0.0); LANES], LANES);
        while count == LANES {
            count = 0;
            for Link { ends, normal, area, arms } in links.by_ref().take(LANES) {
                let left = self.state_at(states, ends[0], &arms[0]);
                lanes.set(count, &left, &self.state_at(states, ends[1], &arms[1]), &normal);
                faces[count] = (ends, area);
                count += 1;
            }
            lanes.evaluate(level, self.physics);
            for (lane, &(ends, area)) in faces[..count].iter().enumerate() {
                let flux = lanes.flux(lane);
                add(&mut residuals[ends[0] as usize], area, &flux);
                add(&mut residuals[ends[1] as usize], -area, &flux);
            }
        }
    }

    /// A state that is extrapolated to a wall still flows through it a little. The pressure wave
    /// that stops this is added, or nothing would damp it.
    pub fn wall_pressure(&self, inside: &[f64; N], normal: &[f64; D]) -> f64 {
        if G::STATES_ON_WALLS || self.slopes.is_empty() {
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

impl<G: Grid<D>, P: Physics<D, N>, const D: usize, const N: usize> System<N>
    for Scheme<'_, G, P, D, N>
{
    fn fluid(&self) -> &dyn Fluid<N> {
        &self.physics
    }

    fn residuals(&mut self, states: &[[f64; N]], residuals: &mut [[f64; N]]) {
        self.fit_slopes(states);
        residuals.fill([0.0; N]);
        self.add_links(states, residuals);
        for seam @ Seam { link, .. } in self.grid.seams() {
            let [left, right] = [0, 1].map(|k| self.state_at(states, link.ends[k], &link.arms[k]));
            let flux = self.physics.flux(&left, &turned(seam, &right), &link.normal);
            add(&mut residuals[link.ends[0] as usize], link.area, &flux);
        }
        for rim in self.grid.rims() {
            let flux = self.rim_flux(rim, &self.state_at(states, rim.inside, &rim.arm));
            add(&mut residuals[rim.inside as usize], rim.area, &flux);
        }
    }

    fn rates(&self, states: &[[f64; N]], rates: &mut [f64]) {
        rates.fill(0.0);
        let mut add = |at: u32, normal: &[f64; D], area: f64| {
            let state = &states[at as usize];
            let across = dot(&velocity(state), normal);
            rates[at as usize] += 0.5 * area * (across.abs() + self.physics.sound(state, across));
        };
        for link in self.grid.links() {
            link.ends.into_iter().for_each(|end| add(end, &link.normal, link.area));
        }
        let seams = self.grid.seams().iter();
        seams.for_each(|Seam { link, .. }| add(link.ends[0], &link.normal, link.area));
        self.grid.rims().iter().for_each(|rim| add(rim.inside, &rim.normal, rim.area));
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
        for link in self.grid.links() {
            for (end, block) in link.ends.into_iter().zip(blocks(&link, None)) {
                matrix.add(link.ends[0], end, link.area, &block);
                matrix.add(link.ends[1], end, -link.area, &block);
            }
        }
        for seam @ Seam { link, .. } in self.grid.seams() {
            for (end, block) in link.ends.into_iter().zip(blocks(link, Some(seam))) {
                matrix.add(link.ends[0], end, link.area, &block);
            }
        }
        for rim in self.grid.rims() {
            let (state, flux) =
                (&states[rim.inside as usize], |state: &_| self.rim_flux(rim, state));
            matrix.add(rim.inside, rim.inside, rim.area, &derivative(state, &flux(state), flux));
        }
    }
}

//! Keeping the density and the internal energy of a gas positive in new cells and nodes.
//!
//! The states above a floor on both form a convex set. So a mean of good states is good, and a bad
//! state becomes good when it is scaled far enough toward one, as in Zhang and Shu's limiter.

use super::Field;
use super::cells::Families;
use super::nodes::Supports;
use super::update::Update;
use crate::mesh::{Communicator, Id};
use std::ops::{Add, Mul, Sub};

/// Density, momentum in x, y and z, and total energy.
#[derive(Clone, Copy, Default, PartialEq)]
struct State([f64; 5]);

impl Add for State {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }
}

impl Sub for State {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] - other.0[at]))
    }
}

impl Mul<f64> for State {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|part| part * factor))
    }
}

impl State {
    /// Per volume.
    fn internal_energy(self) -> f64 {
        let [density, x, y, z, energy] = self.0;
        // Dividing first keeps the squares of a near vacuum from underflowing.
        energy - 0.5 * (x / density * x + y / density * y + z / density * z)
    }

    fn is_above(self, floor: Floor) -> bool {
        self.0[0] > floor.density && self.internal_energy() > floor.energy
    }

    fn is_positive(self) -> bool {
        self.is_above(Floor { density: 0.0, energy: 0.0 })
    }

    /// The mean by weight, and the total weight.
    fn mean(terms: impl Iterator<Item = (Self, f64)>) -> (Self, f64) {
        let (sum, total) = terms.fold((Self::default(), 0.0), |(sum, total), (state, weight)| {
            (sum + state * weight.max(0.0), total + weight.max(0.0))
        });
        (sum * total.recip(), total)
    }

    fn summed(self, comm: &dyn Communicator) -> Self {
        Self(self.0.map(|part| comm.sum(part)))
    }

    /// How much of the way to `other` stays above the floor, from a state that is above it.
    fn reach(self, other: Self, floor: Floor) -> f64 {
        if other.is_above(floor) {
            return 1.0;
        }
        (1..=30).fold(0.0, |good, halvings| {
            let further = good + 0.5f64.powi(halvings);
            if (self + (other - self) * further).is_above(floor) { further } else { good }
        })
    }
}

/// The least density and internal energy that a new value may have.
#[derive(Clone, Copy)]
struct Floor {
    density: f64,
    energy: f64,
}

impl Floor {
    /// Half the least of a positive `mean` and the old states round it. A floor just above zero
    /// would leave pressures that a solver's next step turns negative.
    fn under(mean: State, round: impl Iterator<Item = State>) -> Self {
        let (mut density, mut energy) = (mean.0[0], mean.internal_energy());
        for state in round.filter(|state| state.is_positive()) {
            (density, energy) = (density.min(state.0[0]), energy.min(state.internal_energy()));
        }
        // Less than this would be lost in the rounding of the mean's own parts.
        let energy = energy.max(1e-13 * mean.0[4]).min(mean.internal_energy());
        Self { density: 0.5 * density.max(1e-13 * mean.0[0]), energy: 0.5 * energy }
    }
}

/// The fields of one gas before an edit, and their new values, which all list the same slots.
pub(super) struct Guard<'a> {
    pub fields: &'a [&'a Field],
    pub updates: &'a mut [Update],
    /// For density, each part of momentum, and energy: its field and its component.
    pub parts: &'a [(usize, usize)],
}

/// A new cell.
struct Child {
    state: State,
    volume: f64,
    /// Whether it differs from its family's old mean, as no cell in a uniform flow does.
    varies: bool,
    /// Whether that mean was positive.
    is_guarded: bool,
}

impl Guard<'_> {
    /// Each part's place in a state, its field and its component.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let last = self.parts.len() - 1;
        let place = move |at| if at == last { 4 } else { at };
        self.parts.iter().enumerate().map(move |(at, part)| (place(at), part.0, part.1))
    }

    fn state(&self, number: impl Fn(usize, usize) -> f64) -> State {
        let mut state = State::default();
        self.places().for_each(|(at, field, component)| state.0[at] = number(field, component));
        state
    }

    fn before(&self, slot: usize) -> State {
        self.state(|field, component| self.fields[field].at(slot)[component])
    }

    fn after(&self, row: usize) -> State {
        self.state(|field, component| {
            self.updates[field].values[row * self.fields[field].components + component]
        })
    }

    fn store(&mut self, row: usize, state: State) {
        for (part, &(field, component)) in self.parts.iter().enumerate() {
            self.updates[field].values[row * self.fields[field].components + component] =
                state.0[if part + 1 == self.parts.len() { 4 } else { part }];
        }
    }

    /// Scales a new node's state toward the mean that has none of its negative weights.
    pub fn nodes(&mut self, supports: &Supports) {
        for (row, support) in supports.0.iter().enumerate() {
            let old = || support.weights.iter().map(|&(node, w)| (self.before(node.index()), w));
            let (mean, state) = (State::mean(old()).0, self.after(row));
            if mean.is_positive() {
                let reach = mean.reach(state, Floor::under(mean, old().map(|term| term.0)));
                if reach < 1.0 {
                    self.store(row, mean + (state - mean) * reach);
                }
            }
        }
    }

    /// Scales each family's states toward their own mean, which keeps its integral. Where nodes have
    /// moved, that mean may itself be too low: then they go toward the family's old mean, and what
    /// that takes from the integral is given back among the changed cells.
    pub fn cells(&mut self, families: &Families, comm: &dyn Communicator) {
        let (mut children, mut lost) = (Vec::<Child>::new(), State::default());
        for family in families.changed() {
            let old = family.old.iter().map(|m| (self.before(m.id.index()), m.solid.volume));
            let (start, old_mean) = (children.len(), State::mean(old).0);
            let near = |a: f64, b: f64| (a - b).abs() <= 1e-12 * b.abs();
            children.extend(family.new.iter().zip(start..).map(|(member, row)| {
                let state = self.after(row);
                let varies = ![0, 4].iter().all(|&at| near(state.0[at], old_mean.0[at]));
                let (volume, is_guarded) = (member.solid.volume.max(0.0), old_mean.is_positive());
                Child { state, volume, varies, is_guarded }
            }));
            if old_mean.is_positive() {
                let round = family.neighbourhood().map(|cell| self.before(cell.index()));
                lost =
                    lost + limit(&mut children[start..], old_mean, Floor::under(old_mean, round));
            }
        }
        let lost = lost.summed(comm);
        let fits = lost == State::default() || give_back(&mut children, lost, comm);
        // Old states that were not positive can leave no room: then the integrals come first.
        if fits || comm.all(children.iter().all(|child| child.is_guarded)) {
            children.iter().enumerate().for_each(|(row, child)| self.store(row, child.state));
        }
    }
}

/// Lifts one family above the floor, and returns what its integral has lost by that.
fn limit(children: &mut [Child], old_mean: State, floor: Floor) -> State {
    if children.iter().all(|child| child.state.is_above(floor)) {
        return State::default();
    }
    let (mean, volume) = State::mean(children.iter().map(|child| (child.state, child.volume)));
    let centre = if mean.is_above(floor) { mean } else { old_mean };
    let reach = children.iter().map(|child| centre.reach(child.state, floor)).fold(1.0, f64::min);
    children.iter_mut().for_each(|child| child.state = centre + (child.state - centre) * reach);
    if volume > 0.0 { (mean - centre) * ((1.0 - reach) * volume) } else { State::default() }
}

/// Adds `amount` to the integral, if it fits. It first tries to spare uniform flow and near vacuum.
/// With equal weights it fits whenever the whole integral is that of a positive state.
fn give_back(children: &mut [Child], amount: State, comm: &dyn Communicator) -> bool {
    let varying = |child: &Child| f64::from(child.is_guarded && child.varies) * child.state.0[0];
    let densest = comm.max(children.iter().map(varying).fold(f64::MIN_POSITIVE, f64::max));
    mix(children, amount, |child| varying(child) / densest, 0.5, comm)
        || mix(children, amount, |child| f64::from(child.is_guarded), 0.0, comm)
}

/// Takes from each cell a share in proportion to its weight, which is at most 1, into one pool, adds
/// `amount` to that, and hands it back. The share is the least at which the pool keeps half of its
/// density and internal energy; failing that, all is pooled if it keeps the fraction `kept`.
fn mix(
    children: &mut [Child],
    amount: State,
    weight: impl Fn(&Child) -> f64,
    kept: f64,
    comm: &dyn Communicator,
) -> bool {
    let terms = children.iter().map(|child| (child.state, child.volume * weight(child)));
    let (mean, own) = State::mean(terms);
    let total = comm.sum(own);
    let part = if own > 0.0 { mean * (own / total) } else { State::default() };
    let mean = part.summed(comm);
    let pool = |share: f64| mean + amount * (share * total).recip();
    let keeps = |share: f64, part: f64| {
        let floor = Floor { density: part * mean.0[0], energy: part * mean.internal_energy() };
        pool(share).is_above(floor)
    };
    if !mean.is_positive() || !keeps(1.0, kept) {
        return false;
    }
    let shares = (1..=50).map(|halvings| 0.5f64.powi(halvings));
    let share = shares.take_while(|&share| keeps(share, 0.5)).last().unwrap_or(1.0);
    for child in children {
        let taken = share * weight(child);
        child.state = child.state * (1.0 - taken) + pool(share) * taken;
    }
    true
}

//! Cell values through an edit: limited linear reconstruction, and a correction that conserves.

use super::Field;
use super::update::Update;
use crate::geometry::Solid;
use crate::geometry::outer;
use crate::mesh::{BeforeEdit, CellId, Communicator, Id};
use crate::{CellKey, Mesh};
use glam::{DMat3, DVec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub id: CellId,
    pub key: CellKey,
    pub solid: Solid,
}

/// The leaves under one flow node, before and after. On one side there is usually just that node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Family {
    pub top: CellId,
    pub old: SmallVec<[Member; 1]>,
    pub new: SmallVec<[Member; 1]>,
    /// The old leaves as one.
    pub whole: Solid,
    /// Old cells in and round it, with their weights in its gradient. They also bound its values.
    stencil: Vec<(CellId, DVec3)>,
    /// Whether it touches a surface, where the domain itself may have grown or shrunk.
    on_surface: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Families {
    pub all: Vec<Family>,
    /// Each touched leaf's family and place in it, after the edit,
    pub new_places: FxHashMap<CellId, (usize, usize)>,
    /// and its family before.
    pub old_places: FxHashMap<CellId, usize>,
}

fn members(mesh: &Mesh, top: CellId) -> SmallVec<[Member; 1]> {
    let member = |id| Member { id, key: mesh.cells.key(id), solid: mesh.moments(id) };
    mesh.leaves_under(top).map(member).collect()
}

impl Family {
    /// False for a cell that was only looked at, or whose faces were only split.
    pub fn has_changed(&self) -> bool {
        let same = |a: &Member, b: &Member| {
            (a.key, a.solid.volume, a.solid.centre) == (b.key, b.solid.volume, b.solid.centre)
        };
        self.old.len() != self.new.len() || !same(&self.old[0], &self.new[0])
    }

    /// The old cells in and round it.
    pub(super) fn neighbourhood(&self) -> impl Iterator<Item = CellId> {
        self.stencil.iter().map(|&(cell, _)| cell)
    }

    fn look_back(&mut self, old: &Mesh) {
        self.old = members(old, self.top);
        let (first, volume) =
            (self.old[0].solid.centre, self.old.iter().map(|m| m.solid.volume).sum());
        let moment: DVec3 =
            self.old.iter().map(|m| m.solid.volume * (m.solid.centre - first)).sum();
        self.whole =
            Solid { centre: if volume > 0.0 { first + moment / volume } else { first }, volume };
        let faces = self.old.iter().flat_map(|member| old.cells[member.id].faces());
        let mut patches = faces.filter_map(|&face| old.faces[face].beyond.patch());
        self.on_surface = patches.any(|patch| old.surface_of(patch).is_some());
        // A ghost gets its values from its owner.
        if !self.has_changed() || !old.is_own(self.top) {
            return;
        }
        let mut cells: Vec<CellId> = self.old.iter().map(|member| member.id).collect();
        let mut seen: FxHashSet<CellId> = cells.iter().copied().collect();
        // A simplex's children lie outside the hull of its few neighbours.
        let (rings, mut next) = (if old.cells[cells[0]].faces().len() < 6 { 2 } else { 1 }, 0);
        for _ in 0..rings {
            for at in std::mem::replace(&mut next, cells.len())..next {
                let cell = cells[at];
                let beside =
                    old.cells[cell].faces().iter().filter_map(|&f| old.faces[f].other(cell));
                cells.extend(beside.filter(|&other| seen.insert(other)));
            }
        }
        self.stencil = cells.into_iter().map(|cell| (cell, DVec3::ZERO)).collect();
    }

    /// Least squares, weighted by inverse squared distance.
    fn weigh(&mut self, old: &Mesh, centres: &FxHashMap<CellId, DVec3>) {
        let square = |v: DVec3| outer(v, v);
        let mut normal = DMat3::ZERO;
        let near = 1e-6 * self.whole.volume.abs().cbrt();
        for (cell, weight) in &mut self.stencil {
            let arm = centres[cell] - self.whole.centre;
            if arm.length() > near {
                normal += square(arm.normalize());
                *weight = arm / arm.length_squared();
            }
        }
        // Nothing varies from cap to cap.
        let caps = old.cells[self.old[0].id].faces().iter().filter(|&&f| old.is_cap(&old.faces[f]));
        let caps: SmallVec<[DVec3; 4]> =
            caps.map(|&f| old.facet(f).area.normalize_or_zero()).collect();
        match caps[..] {
            [front, back] => normal += square((front - back).normalize_or_zero()),
            _ => caps.iter().for_each(|&cap| normal += square(cap)),
        }
        let inverse = if normal.determinant() > 1e-9 { normal.inverse() } else { DMat3::ZERO };
        self.stencil.iter_mut().for_each(|(_, weight)| *weight = inverse * *weight);
    }

    /// Appends one component of each new leaf's value, and returns the family's old mean.
    fn reconstruct(&self, old: impl Fn(CellId) -> f64, values: &mut Vec<Bounded>) -> f64 {
        let first = old(self.old[0].id);
        let spread: f64 = self.old.iter().map(|m| m.solid.volume * (old(m.id) - first)).sum();
        let range = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) =
            self.stencil.iter().map(|&(cell, _)| old(cell)).fold((first, first), range);
        let mean = if self.whole.volume > 0.0 { first + spread / self.whole.volume } else { first };
        let mean = mean.clamp(low, high);
        let gradient: DVec3 = self.stencil.iter().map(|&(cell, w)| w * (old(cell) - mean)).sum();
        let rise = |member: &Member| gradient.dot(member.solid.centre - self.whole.centre);
        // Barth and Jespersen's limiter.
        let room = |rise: f64| {
            if rise == 0.0 { 1.0 } else { ((high - mean) / rise).max((low - mean) / rise) }
        };
        let limiter = self.new.iter().map(rise).map(room).fold(1.0, f64::min);
        values.extend(self.new.iter().map(|member| {
            let value = (mean + limiter * rise(member)).clamp(low, high);
            Bounded { value, low, high, volume: member.solid.volume }
        }));
        mean
    }
}

struct Bounded {
    value: f64,
    low: f64,
    high: f64,
    volume: f64,
}

/// Adds `amount` to the integral, to each value in proportion to its room. Returns what did not fit.
fn share_out(values: &mut [Bounded], amount: f64, comm: &dyn Communicator) -> f64 {
    let room = |one: &Bounded| if amount > 0.0 { one.high } else { one.low } - one.value;
    let total = comm.sum(values.iter().map(|one| one.volume.max(0.0) * room(one)).sum());
    if total == 0.0 || amount == 0.0 {
        return amount;
    }
    let share = (amount / total).min(1.0);
    for one in values.iter_mut().filter(|one| one.volume > 0.0) {
        one.value = (one.value + share * room(one)).clamp(one.low, one.high);
    }
    if share < 1.0 { 0.0 } else { amount - total }
}

impl Families {
    pub(super) fn after(mesh: &Mesh, before_edit: &BeforeEdit) -> Self {
        let survivors = mesh.cells.survivors(&before_edit.cells);
        let born: FxHashSet<CellId> = survivors.iter().filter(|s| !s.1).map(|s| s.0).collect();
        let mut seen = FxHashSet::default();
        let top = |&(leaf, _): &(CellId, bool)| {
            std::iter::successors(Some(leaf), |&cell| mesh.cells[cell].parent())
                .find(|cell| !born.contains(cell))
        };
        let leaves = survivors.iter().filter(|survivor| mesh.cells[survivor.0].is_leaf());
        let mut tops: Vec<CellId> =
            leaves.filter_map(top).filter(|&top| seen.insert(top)).collect();
        // Sums must not depend on the slots that cells got, nor on which were touched first.
        tops.sort_by_cached_key(|&top| tree_path(mesh, top));
        let family = |&top: &CellId| Family { top, new: members(mesh, top), ..Family::default() };
        let all: Vec<Family> = tops.par_iter().with_min_len(64).map(family).collect();
        let places = all.iter().enumerate().flat_map(|(index, family)| {
            family.new.iter().enumerate().map(move |(place, member)| (member.id, (index, place)))
        });
        Self { new_places: places.collect(), all, old_places: FxHashMap::default() }
    }

    pub(super) fn look_back(&mut self, old: &Mesh) {
        self.all.par_iter_mut().with_min_len(64).for_each(|family| family.look_back(old));
        let mut centres = FxHashMap::default();
        for (index, family) in self.all.iter().enumerate() {
            self.old_places.extend(family.old.iter().map(|member| (member.id, index)));
            centres.extend(family.old.iter().map(|member| (member.id, member.solid.centre)));
        }
        for &(cell, _) in self.all.iter().flat_map(|family| &family.stencil) {
            centres.entry(cell).or_insert_with(|| old.moments(cell).centre);
        }
        let changed =
            self.all.par_iter_mut().with_min_len(64).filter(|family| family.has_changed());
        changed.for_each(|family| family.weigh(old, &centres));
    }

    pub fn changed(&self) -> impl Iterator<Item = &Family> + Clone {
        self.all.iter().filter(|family| !family.stencil.is_empty())
    }

    fn new_slots(&self) -> Vec<usize> {
        self.changed().flat_map(|family| &family.new).map(|member| member.id.index()).collect()
    }

    /// Children inherit, and a parent takes the label that has the most volume.
    pub(super) fn labels(&self, field: &Field) -> Update {
        let mut values = Vec::new();
        for family in self.changed() {
            let labels = family.old.iter().map(|m| (field.at(m.id.index())[0], m.solid.volume));
            values.extend(std::iter::repeat_n(commonest(labels), family.new.len()));
        }
        Update { slots: self.new_slots(), values }
    }

    /// A family's sum is shared among its new cells by volume.
    pub(super) fn totals(&self, field: &Field) -> Update {
        let mut values = Vec::new();
        for family in self.changed() {
            let volume: f64 = family.new.iter().map(|member| member.solid.volume).sum();
            let sum =
                |at: usize| family.old.iter().map(|m| field.at(m.id.index())[at]).sum::<f64>();
            for member in &family.new {
                let share = if family.new.len() == 1 { 1.0 } else { member.solid.volume / volume };
                values.extend((0..field.components).map(|at| share * sum(at)));
            }
        }
        Update { slots: self.new_slots(), values }
    }

    /// Moving nodes, and splitting warped faces, hands volume from one family to the next. A linear
    /// field does not notice; for others, what that gains or loses is shared among the changed cells.
    pub(super) fn means(&self, field: &Field, comm: &dyn Communicator) -> Update {
        let (slots, n) = (self.new_slots(), field.components);
        let (mut all, mut values) = (vec![0.0; slots.len() * n], Vec::with_capacity(slots.len()));
        for component in 0..if comm.any(!slots.is_empty()) { n } else { 0 } {
            let old = |cell: CellId| field.at(cell.index())[component];
            values.clear();
            // For each family: the volume that it has lost, its mean, and how far it has its own say.
            let (mut losses, mut lost) = (Vec::new(), 0.0);
            for family in self.changed() {
                let start = values.len();
                let mean = family.reconstruct(old, &mut values);
                lost -=
                    values[start..].iter().map(|one| one.volume * (one.value - mean)).sum::<f64>();
                let loss =
                    family.whole.volume - values[start..].iter().map(|one| one.volume).sum::<f64>();
                losses.push((loss, mean, if family.on_surface { loss.abs() } else { 0.0 }));
            }
            // What the domain gains at a surface comes in at the values there.
            let first = comm.max(losses.first().map_or(f64::MIN, |loss| loss.1));
            let total = comm.sum(losses.iter().map(|loss| loss.2).sum());
            let lift = losses.iter().map(|&(_, mean, weight)| weight * (mean - first)).sum::<f64>();
            let inflow = if total > 0.0 { first + comm.sum(lift) / total } else { first };
            lost += losses.iter().map(|&(loss, mean, _)| loss * (mean - inflow)).sum::<f64>();
            let rest = share_out(&mut values, comm.sum(lost), comm);
            if rest != 0.0 {
                let low = comm.min(values.iter().map(|one| one.low).fold(f64::MAX, f64::min));
                let high = comm.max(values.iter().map(|one| one.high).fold(f64::MIN, f64::max));
                values.iter_mut().for_each(|one| (one.low, one.high) = (low, high));
                share_out(&mut values, rest, comm);
            }
            all.chunks_mut(n).zip(&values).for_each(|(value, one)| value[component] = one.value);
        }
        Update { slots, values: all }
    }
}

/// A flow node's root, and its place among its siblings at each step down from there.
pub(crate) fn tree_path(mesh: &Mesh, mut cell: CellId) -> (CellId, SmallVec<[u8; 16]>) {
    let mut steps = SmallVec::new();
    while let Some(parent) = mesh.cells[cell].parent() {
        steps
            .push(mesh.cells[parent].children().position(|child| child == cell).unwrap_or(0) as u8);
        cell = parent;
    }
    steps.reverse();
    (cell, steps)
}

/// The label with the most weight; of equals, the lowest.
pub(crate) fn commonest(labels: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut labels: SmallVec<[(f64, f64); 8]> = labels.collect();
    labels.sort_by(|a, b| b.0.total_cmp(&a.0));
    let weight = |run: &&[(f64, f64)]| run.iter().map(|label| label.1).sum::<f64>();
    let runs = labels.chunk_by(|a, b| a.0 == b.0);
    runs.max_by(|a, b| weight(a).total_cmp(&weight(b))).map_or(0.0, |run| run[0].0)
}

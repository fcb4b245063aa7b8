//! Cutting many cells: proposals on all cores, then one after another into the mesh.

use super::cut::{Cut, Declined, Request};
use super::lattice::cut_in_eight;
use super::schedule::{independent_sets, sort_by_place};
use super::tidy::tidy;
use super::unit::{Unit, Way};
use super::{RefineOptions, Refusal, level};
use crate::Mesh;
use crate::mesh::{CellId, Note, Ring, Team};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// Cells coloured together: few enough that they and their neighbours stay in the cache.
const WINDOW: usize = 512;
/// Proposals held at once.
const CHUNK: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub cell: CellId,
    unit: usize,
    pub way: Way,
}

pub(super) struct Batch<'a> {
    pub mesh: &'a mut Mesh,
    pub units: Vec<Unit>,
    pub options: &'a RefineOptions,
    pub protected: FxHashSet<CellId>,
    index: FxHashMap<CellId, usize>,
    max_cells: usize,
    /// The size of the mesh once every unit is done.
    promised: usize,
    first_leaves: usize,
    cuts: Vec<Cut>,
    pub spare: Cut,
    /// The cuts that would have run on into a cell that could not be cut in their turn.
    pub stopped: Vec<Note>,
    /// Tasks for the next round: those with standard shapes, and those that need planes.
    next: [Vec<Task>; 2],
}

impl AsMut<Mesh> for Batch<'_> {
    fn as_mut(&mut self) -> &mut Mesh {
        self.mesh
    }
}

impl<'a> Batch<'a> {
    /// It will add no more than `room` cells.
    pub fn new(
        mesh: &'a mut Mesh,
        options: &'a RefineOptions,
        protected: FxHashSet<CellId>,
        room: usize,
    ) -> Self {
        Self {
            units: Vec::new(),
            index: FxHashMap::default(),
            max_cells: mesh.leaves.saturating_add(room),
            promised: mesh.leaves,
            options,
            protected,
            first_leaves: mesh.leaves,
            cuts: vec![Cut::default(); CHUNK],
            spare: Cut::default(),
            stopped: Vec::new(),
            next: Default::default(),
            mesh,
        }
    }

    pub fn reserve(&mut self, units: usize) {
        self.units.reserve(units);
        self.index.reserve(units);
    }

    /// Returns the unit's index, unless its cell is protected or the mesh has no room.
    pub fn add(&mut self, unit: Unit) -> Result<usize, Refusal> {
        let promised =
            self.promised + (1 << (unit.goal - self.mesh.cells[unit.cell].generation)) - 1;
        if self.protected.contains(&unit.cell) {
            return Err(Refusal::Protected);
        } else if promised > self.max_cells {
            return Err(Refusal::MaxCells);
        }
        self.promised = promised;
        self.index.insert(unit.cell, self.units.len());
        self.units.push(unit);
        Ok(self.units.len() - 1)
    }

    /// The unit that a leaf is, or descends from.
    pub fn unit_of(&self, leaf: CellId) -> Option<usize> {
        let ancestors = std::iter::successors(Some(leaf), |&cell| self.mesh.cells[cell].parent());
        ancestors.take(4).find_map(|cell| self.index.get(&cell).copied())
    }

    /// Cuts these units down to their goals. Standard shapes go first, since planes can adapt to
    /// what those leave, but not the other way round.
    pub fn run(&mut self, team: &dyn Team, units: Vec<usize>) {
        self.publish(team);
        team.in_turns(self, units, |batch, &unit| batch.units[unit].cell, Self::start);
        while let Some(kind) = self.next.iter().position(|tasks| team.any(!tasks.is_empty())) {
            let mut tasks = std::mem::take(&mut self.next[kind]);
            let followers = self.hold_back_followers(team, &mut tasks);
            for tasks in [tasks, followers] {
                team.in_turns(self, tasks, |_, task| task.cell, Self::run_tasks);
                self.follow_up(team);
            }
        }
        self.publish(team);
    }

    /// Gives each rank the units of its ghosts.
    fn publish(&mut self, team: &dyn Team) {
        let copied = self.units.iter().filter(|unit| self.mesh.is_copied(unit.cell));
        for note in team.tell_copies(self.mesh, copied.map(Unit::note).collect()) {
            let (at, unit) =
                (*self.index.entry(note.cell).or_insert(self.units.len()), Unit::from_note(&note));
            if at < self.units.len() { self.units[at] = unit } else { self.units.push(unit) }
        }
    }

    /// Cuts the hexahedra that need no draft, and queues the other units.
    fn start(&mut self, units: Vec<usize>) {
        let is_plain = |mesh: &Mesh, unit: &Unit| {
            let generation = mesh.cells[unit.cell].generation;
            unit.way == Way::Level && unit.attempt == 0 && unit.goal == generation + 3
        };
        let plain =
            units.iter().map(|&unit| &self.units[unit]).filter(|unit| is_plain(self.mesh, unit));
        let cells: Vec<CellId> = plain.map(|unit| unit.cell).collect();
        if level::pays(self.mesh, cells.len()) {
            level::cut_together(self.mesh, &cells);
        }
        for unit in units {
            let Unit { cell, attempt, way, .. } = self.units[unit];
            // A shape has few patterns; after those, single cuts offer more choice.
            let way = if way == Way::Level && attempt > 1 { Way::Halve } else { way };
            let is_cut = is_plain(self.mesh, &self.units[unit])
                && (!self.mesh.cells[cell].is_leaf() || cut_in_eight(self.mesh, cell));
            if !is_cut {
                self.queue(Task { cell, unit, way });
            } else if unit % WINDOW == 0 {
                self.report();
            }
        }
    }

    fn run_tasks(&mut self, mut tasks: Vec<Task>) {
        sort_by_place(self.mesh, &mut tasks, |task| task.cell);
        // Planes run on nowhere, so drafting them ahead gives the same cuts as drafting each
        // in its turn, which on one thread wastes nothing.
        let planes =
            tasks.first().is_some_and(|task| task.way == Way::Planes) && self.mesh.dimension == 3;
        let ahead = if planes && rayon::current_num_threads() == 1 { 1 } else { CHUNK };
        for window in tasks.chunks(WINDOW) {
            let cells: Vec<CellId> = window.iter().map(|task| task.cell).collect();
            self.mesh.warm(&cells, true);
            for set in independent_sets(self.mesh, cells.into_iter()) {
                for chunk in set.chunks(ahead) {
                    self.run_chunk(
                        &chunk.iter().map(|&at| window[at]).collect::<SmallVec<[_; 1]>>(),
                    );
                }
            }
            self.report();
        }
    }

    /// The axis of the stack that a task's cut runs on through, if it is one from cap to cap.
    pub fn stack_axis(&self, task: &Task) -> Option<DVec3> {
        let last = self.mesh.cells[task.cell].generation + 1 == self.units[task.unit].goal;
        match (task.way, last) {
            (Way::Column(axis), false) | (Way::Along(axis), _) => Some(axis),
            _ => None,
        }
    }

    fn report(&self) {
        if let Some(progress) = &self.options.progress {
            let done = self.mesh.leaves - self.first_leaves;
            progress.report(0.7 * done as f64 / (self.promised - self.first_leaves).max(1) as f64);
        }
    }

    fn queue(&mut self, task: Task) {
        if self.mesh.cells[task.cell].generation < self.units[task.unit].goal {
            self.next[usize::from(task.way == Way::Planes)].push(task);
        }
    }

    fn propose(mesh: &Mesh, units: &[Unit], task: &Task, cut: &mut Cut) -> Result<(), Declined> {
        let (cell, unit) = (&mesh.cells[task.cell], &units[task.unit]);
        let request = match task.way {
            _ if !cell.is_leaf() => return Err(Declined::Shape),
            Way::Level => Request::Level,
            Way::Halve => Request::Halve,
            Way::Column(axis) if cell.generation + 1 == unit.goal => Request::Across(axis),
            Way::Along(axis) if cell.generation + 2 == unit.goal => Request::Quarter(axis),
            Way::Column(axis) | Way::Along(axis) => Request::Along(axis),
            Way::Across(axis) => Request::Across(axis),
            Way::Planes => Request::Plane,
        };
        cut.propose(mesh, task.cell, request, unit.attempt)
    }

    fn run_chunk(&mut self, tasks: &[Task]) {
        let mut cuts = std::mem::take(&mut self.cuts);
        let (mesh, units) = (&*self.mesh, &self.units);
        let propose = |(task, cut)| Self::propose(mesh, units, task, cut);
        let drafts: SmallVec<[_; 1]> = match tasks {
            [task] => smallvec![propose((task, &mut cuts[0]))],
            _ => tasks
                .par_iter()
                .zip(&mut cuts)
                .with_min_len(4)
                .map(propose)
                .collect::<Vec<_>>()
                .into(),
        };
        for (turn, ((&task, cut), mut drafted)) in
            tasks.iter().zip(&mut cuts).zip(drafts).enumerate()
        {
            if turn > 0
                && self.mesh.cells[task.cell].is_leaf()
                && cut.is_stale(self.mesh, drafted.is_ok())
            {
                drafted = Self::propose(self.mesh, &self.units, &task, cut);
            }
            // A cut that ran on from a neighbour may have got here first.
            let done = if self.mesh.cells[task.cell].is_leaf() {
                drafted.and_then(|()| self.commit(task, cut))
            } else {
                Ok(())
            };
            match (done, task.way) {
                (Ok(()), _) => {
                    let children: SmallVec<[CellId; 10]> =
                        self.mesh.cells[task.cell].children().collect();
                    let way = if task.way == Way::Level { Way::Halve } else { task.way };
                    children.into_iter().for_each(|cell| self.queue(Task { cell, way, ..task }));
                }
                (Err(Declined::Column(axis)), _) => {
                    self.queue(Task { way: Way::Column(axis), ..task })
                }
                (Err(Declined::Shape), Way::Level | Way::Column(_)) => {
                    self.queue(Task { way: Way::Planes, ..task })
                }
                (Err(Declined::Shape), _) => self.units[task.unit].refusal = Some(Refusal::NoLoop),
            }
        }
        self.cuts = cuts;
    }

    /// Applies a cut, drafting it again for as long as it is out of date.
    fn commit(&mut self, task: Task, cut: &mut Cut) -> Result<(), Declined> {
        // Only a pyramid has more children than were promised for it.
        let extra = cut.children() - (1 << cut.generations());
        if self.promised + extra > self.max_cells {
            return Err(Declined::Shape);
        }
        self.promised += extra;
        let units = &self.units;
        let lead = apply_or_redraft(self.mesh, task.cell, cut, |mesh, cut| {
            Self::propose(mesh, units, &task, cut)
        })?;
        self.units[task.unit].scored |= cut.is_scored();
        let stacked = self.stack_axis(&task).is_some();
        self.units[task.unit].layered |= stacked;
        self.run_on(task.cell, lead, stacked);
        Ok(())
    }
}

/// Applies a drafted cut of `cell`. If it is out of date, `draft` makes another.
pub(super) fn apply_or_redraft<E: From<Declined>>(
    mesh: &mut Mesh,
    cell: CellId,
    cut: &mut Cut,
    draft: impl Fn(&Mesh, &mut Cut) -> Result<(), E>,
) -> Result<Ring, E> {
    if let Some(lead) = cut.apply(mesh) {
        return Ok(lead);
    }
    // In a cell that is its own cyclic neighbour, each try makes at least one of the edits.
    let mut result = Err(Declined::Shape.into());
    for _ in 0..64 {
        if let Err(error) = draft(mesh, cut) {
            result = Err(error);
            break;
        }
        if let Some(lead) = cut.apply(mesh) {
            result = Ok(lead);
            break;
        }
    }
    let leaves: Vec<CellId> = mesh.leaves_under(cell).collect();
    tidy(mesh, &leaves);
    result
}

//! Cutting many cells: proposals on all cores, then one after another into the mesh.

use super::cut::{Cut, Declined, Request};
use super::lattice::cut_in_eight;
use super::schedule::{independent_sets, sort_by_place};
use super::tidy::tidy;
use super::{RefineOptions, Refusal, level};
use crate::Mesh;
use crate::geometry::{Grade, cosine};
use crate::mesh::{CellId, NodeId, Ring};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::collections::BinaryHeap;

/// Cells coloured together: few enough that they and their neighbours stay in the cache.
const WINDOW: usize = 512;
/// Proposals held at once.
const CHUNK: usize = 128;
/// A cut runs on into a neighbour that it would otherwise meet at more than 60°.
const FOLLOW_BELOW: f64 = 0.5;
/// It also runs on into one that is less tall than this share of the cut's length.
const FLAT: f64 = 0.45;

/// A cell that was a leaf when the batch began, and is to be refined.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unit {
    pub cell: CellId,
    /// The generation that its leaves should reach.
    pub goal: u16,
    /// How often its cuts have been taken back.
    pub attempt: u8,
    pub refusal: Option<Refusal>,
    pub way: Way,
    /// The worst of its faces, before any cut.
    pub before: Grade,
    /// Whether any of its cuts was chosen by score, and not by its shape.
    pub scored: bool,
    /// Whether it is thin, or was cut as part of a stack: any other cut would then be worse.
    pub layered: bool,
}

impl Unit {
    pub fn new(mesh: &Mesh, cell: CellId, way: Way, generations: u16) -> Self {
        let (goal, before) = (mesh.cells[cell].generation + generations, Grade::default());
        Self { cell, goal, attempt: 0, refusal: None, way, before, scored: false, layered: false }
    }
}

/// How a cell and its descendants are cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Level,
    Halve,
    /// From cap to cap of the column along this axis, and last between them.
    Column(DVec3),
    /// Only from cap to cap.
    Along(DVec3),
    /// Only between the caps.
    Across(DVec3),
    Planes,
}

#[derive(Clone, Copy, Debug)]
struct Task {
    cell: CellId,
    unit: usize,
    way: Way,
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
    spare: Cut,
    /// Tasks for the next round: those with standard shapes, and those that need planes.
    next: [Vec<Task>; 2],
}

impl<'a> Batch<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        options: &'a RefineOptions,
        protected: FxHashSet<CellId>,
    ) -> Self {
        Self {
            units: Vec::new(),
            index: FxHashMap::default(),
            max_cells: options.max_cells.unwrap_or(usize::MAX),
            promised: mesh.leaves,
            options,
            protected,
            first_leaves: mesh.leaves,
            cuts: vec![Cut::default(); CHUNK],
            spare: Cut::default(),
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
    pub fn run(&mut self, units: impl Iterator<Item = usize> + Clone) {
        let is_plain = |mesh: &Mesh, unit: &Unit| {
            let generation = mesh.cells[unit.cell].generation;
            unit.way == Way::Level && unit.attempt == 0 && unit.goal == generation + 3
        };
        let plain =
            units.clone().map(|unit| &self.units[unit]).filter(|unit| is_plain(self.mesh, unit));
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
        while let Some(mut tasks) =
            self.next.iter_mut().find(|tasks| !tasks.is_empty()).map(std::mem::take)
        {
            sort_by_place(self.mesh, &mut tasks, |task| task.cell);
            // Planes run on nowhere, so drafting them ahead gives the same cuts as drafting each
            // in its turn, which on one thread wastes nothing.
            let planes = tasks[0].way == Way::Planes && self.mesh.dimension == 3;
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
        let last = self.mesh.cells[task.cell].generation + 1 == self.units[task.unit].goal;
        let stacked = matches!((task.way, last), (Way::Column(_), false) | (Way::Along(_), _));
        self.units[task.unit].layered |= stacked;
        self.run_on(task.cell, lead, stacked);
        Ok(())
    }

    /// Continues a column's cut through the neighbours that need it, and on through theirs.
    fn run_on(&mut self, parent: CellId, lead: Ring, stacked: bool) {
        if lead.is_empty() {
            return;
        }
        // The longest lines first: a stack is then done before a cut from the side can reach it.
        let (mut front, mut count) = (BinaryHeap::new(), 0);
        let mut extend = |front: &mut BinaryHeap<_>, mesh: &Mesh, parent: CellId, lead: Ring| {
            for i in 0..lead.len() {
                let ends = [lead[i], lead[(i + 1) % lead.len()]];
                count += 1;
                front.push((
                    mesh.at(ends[0]).distance(mesh.at(ends[1])).to_bits(),
                    count,
                    parent,
                    ends,
                    i % 2 == 0,
                ));
            }
        };
        extend(&mut front, self.mesh, parent, lead);
        let mut cut = std::mem::take(&mut self.spare);
        while let Some((_, _, parent, ends, on_cap)) = front.pop() {
            let Some(cell) = self.follower(parent, ends, stacked && on_cap) else { continue };
            let draft =
                |mesh: &Mesh, cut: &mut Cut| cut.propose(mesh, cell, Request::Follow(ends), 0);
            let (extra, grade) = (Unit::new(self.mesh, cell, Way::Halve, 1), self.options.grade);
            if draft(self.mesh, &mut cut).is_ok()
                && let Some(unit) =
                    self.unit_of(cell).or_else(|| grade.then(|| self.add(extra).ok())?)
                && let Ok(lead) = apply_or_redraft(self.mesh, cell, &mut cut, draft)
            {
                self.units[unit].scored |= cut.is_scored();
                self.units[unit].layered = true;
                extend(&mut front, self.mesh, cell, lead);
            }
        }
        self.spare = cut;
    }

    /// The leaf beyond the line between `ends`, if it is due for the same cut or would suffer without.
    fn follower(&self, parent: CellId, ends: [NodeId; 2], on_cap: bool) -> Option<CellId> {
        let mesh = &*self.mesh;
        let has = |cell: CellId, node| {
            mesh.cells[cell].faces().iter().any(|&f| mesh.faces[f].ring.contains(&node))
        };
        let mut faces = mesh.cells[parent]
            .children()
            .flat_map(|child| mesh.cells[child].faces().iter().map(move |&f| (child, f)));
        faces.find_map(|(child, face)| {
            let record = &mesh.faces[face];
            let other = record
                .other(child)
                .filter(|_| ends[0] != ends[1] && record.ring.contains(&ends[0]))?;
            let generation = mesh.cells[other].generation;
            let meets = |child: CellId| {
                mesh.cells[child].faces().iter().any(|&f| mesh.faces[f].other(child) == Some(other))
            };
            if !has(other, ends[1]) || !mesh.cells[parent].children().all(meets) {
                return None;
            }
            let due = self.unit_of(other).map(|unit| generation < self.units[unit].goal);
            let suffers = || {
                let (facet, centre) = (mesh.facet(face), mesh.cells[other].centre);
                let height = 2.0 * (centre - facet.centre).project_onto(facet.area).length();
                // Flat cells always follow, so that a stack's later cuts fit each other too.
                let is_flat = mesh.dimension == 3
                    && height < FLAT * mesh.at(ends[0]).distance(mesh.at(ends[1]));
                is_flat
                    || cosine(facet.area, centre - mesh.solid(child).centre).abs() < FOLLOW_BELOW
            };
            (due != Some(false) && ((on_cap && due.is_some()) || suffers())).then_some(other)
        })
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

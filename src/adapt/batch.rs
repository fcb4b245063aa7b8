//! Cutting many cells: proposals on all cores, then one after another into the mesh.

use super::cut::{Cut, Declined, Request};
use super::lattice::cut_in_eight;
use super::schedule::{independent_sets, sort_by_place};
use super::tidy::tidy;
use super::{Progress, Refusal};
use crate::Mesh;
use crate::geometry::cosine;
use crate::mesh::{CellId, NodeId, Ring};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// Cells coloured together: few enough that they and their neighbours stay in the cache.
const WINDOW: usize = 1024;
/// Proposals held at once.
const CHUNK: usize = 128;
/// A cut runs on into a neighbour that it would otherwise meet at more than 60°.
const FOLLOW_BELOW: f64 = 0.5;

/// A cell that was a leaf when the batch began, and is to be refined.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unit {
    pub cell: CellId,
    /// The generation that its leaves should reach.
    pub goal: u16,
    /// How often its cuts have been taken back.
    pub attempt: u8,
    pub refusal: Option<Refusal>,
}

/// How a cell and its descendants are cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Level,
    Halve,
    Column(DVec3),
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
    index: FxHashMap<CellId, usize>,
    max_cells: usize,
    /// The size of the mesh once every unit is done.
    promised: usize,
    progress: Option<&'a Progress>,
    first_leaves: usize,
    cuts: Vec<Cut>,
    spare: Cut,
    /// Tasks for the next round: those with standard shapes, and those that need planes.
    next: [Vec<Task>; 2],
}

impl<'a> Batch<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        max_cells: Option<usize>,
        progress: Option<&'a Progress>,
    ) -> Self {
        Self {
            units: Vec::new(),
            index: FxHashMap::default(),
            max_cells: max_cells.unwrap_or(usize::MAX),
            promised: mesh.leaves,
            progress,
            first_leaves: mesh.leaves,
            cuts: vec![Cut::default(); CHUNK],
            spare: Cut::default(),
            next: Default::default(),
            mesh,
        }
    }

    /// Adds a leaf to be halved `generations` times, unless the mesh has no room for that.
    pub fn add(&mut self, cell: CellId, generations: u16) -> Option<usize> {
        let promised = self.promised + (1 << generations) - 1;
        if promised > self.max_cells {
            return None;
        }
        let goal = self.mesh.cells[cell].generation + generations;
        self.promised = promised;
        self.index.insert(cell, self.units.len());
        self.units.push(Unit { cell, goal, attempt: 0, refusal: None });
        Some(self.units.len() - 1)
    }

    /// The unit that a leaf is, or descends from.
    pub fn unit_of(&self, leaf: CellId) -> Option<usize> {
        let ancestors = std::iter::successors(Some(leaf), |&cell| self.mesh.cells[cell].parent());
        ancestors.take(4).find_map(|cell| self.index.get(&cell).copied())
    }

    /// Cuts these units down to their goals. Standard shapes go first, since planes can adapt to
    /// what those leave, but not the other way round.
    pub fn run(&mut self, units: impl IntoIterator<Item = (usize, Way)>) {
        for (unit, way) in units {
            let Unit { cell, goal, attempt, .. } = self.units[unit];
            let plain =
                way == Way::Level && attempt == 0 && goal == self.mesh.cells[cell].generation + 3;
            if !(plain && cut_in_eight(self.mesh, cell)) {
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
                for set in independent_sets(self.mesh, window.iter().map(|task| task.cell)) {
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
        if let Some(progress) = self.progress {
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
            Way::Column(axis) => Request::Along(axis),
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
        self.run_on(task.cell, lead, matches!(task.way, Way::Column(_)));
        Ok(())
    }

    /// Continues a column's cut through the neighbours that need it, and on through theirs.
    fn run_on(&mut self, parent: CellId, lead: Ring, stacked: bool) {
        if lead.is_empty() {
            return;
        }
        let mut front = vec![(parent, lead)];
        let mut cut = std::mem::take(&mut self.spare);
        while let Some((parent, lead)) = front.pop() {
            for i in 0..lead.len() {
                let ends = [lead[i], lead[(i + 1) % lead.len()]];
                let on_cap = stacked && i % 2 == 0 && self.is_along(parent);
                let Some(cell) = self.follower(parent, ends, on_cap) else { continue };
                let draft =
                    |mesh: &Mesh, cut: &mut Cut| cut.propose(mesh, cell, Request::Follow(ends), 0);
                if draft(self.mesh, &mut cut).is_ok()
                    && self.unit_of(cell).or_else(|| self.add(cell, 1)).is_some()
                    && let Ok(lead) = apply_or_redraft(self.mesh, cell, &mut cut, draft)
                {
                    front.push((cell, lead));
                }
            }
        }
        self.spare = cut;
    }

    /// Whether a column's cut was one of those from cap to cap, which come before the last.
    fn is_along(&self, parent: CellId) -> bool {
        self.unit_of(parent)
            .is_some_and(|unit| self.mesh.cells[parent].generation + 1 < self.units[unit].goal)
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
            if generation > mesh.cells[parent].generation || !has(other, ends[1]) {
                return None;
            }
            let due = self.unit_of(other).map(|unit| generation < self.units[unit].goal);
            let suffers = || {
                let span = mesh.cells[other].centre - mesh.solid(child).centre;
                cosine(mesh.facet(face).area, span).abs() < FOLLOW_BELOW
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

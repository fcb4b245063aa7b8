//! Cutting many cells. The cuts are drafted on all cores, and then made in the mesh one after another.

use super::commit::apply_or_redraft;
use super::job::{RefineJob, Strategy};
use super::plan::{fallback, for_children, is_plain_level, opening, plan, plan_facing, request};
use super::schedule::{independent_sets, sort_by_place};
use crate::Mesh;
use crate::adapt::cut::{Cut, Declined, cut_in_eight, cut_tetrahedra, cut_together, pays_in_bulk};
use crate::adapt::options::RefineOptions;
use crate::adapt::outcome::Refusal;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, CellMessage, Communicator, FaceId, Serial};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// Cells coloured together: few enough that they and their neighbours stay in the cache.
const WINDOW: usize = 512;
/// Proposals held at once.
const CHUNK: usize = 128;
/// No leaf is more cuts than this below the cell of its job.
pub(crate) const DEEPEST: u16 = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Task {
    pub cell: CellId,
    pub job: usize,
    pub strategy: Strategy,
}

pub(crate) struct Batch<'a> {
    pub mesh: &'a mut Mesh,
    pub jobs: Vec<RefineJob>,
    pub options: &'a RefineOptions,
    pub protected: FxHashSet<CellId>,
    pub is_directional: bool,
    index: FxHashMap<CellId, usize>,
    max_cells: usize,
    /// The size of the mesh once every job is done.
    pub promised: usize,
    /// If there are any, cuts run on into these jobs and no others.
    pub only: Vec<usize>,
    first_leaves: usize,
    /// Whether any cell has been cut.
    has_begun: bool,
    cuts: Vec<Cut>,
    pub spare: Cut,
    /// The cuts that would have run on into a cell that could not be cut in their turn.
    pub stopped: Vec<CellMessage>,
    /// Tasks for the next round: those with standard shapes, and those that need planes.
    next: [Vec<Task>; 2],
}

impl AsMut<Mesh> for Batch<'_> {
    fn as_mut(&mut self) -> &mut Mesh {
        self.mesh
    }
}

impl<'a> Batch<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        options: &'a RefineOptions,
        protected: FxHashSet<CellId>,
    ) -> Self {
        Self {
            jobs: Vec::new(),
            index: FxHashMap::default(),
            max_cells: usize::MAX,
            promised: mesh.leaves,
            only: Vec::new(),
            options,
            protected,
            is_directional: false,
            first_leaves: mesh.leaves,
            has_begun: false,
            cuts: vec![Cut::default(); CHUNK],
            spare: Cut::default(),
            stopped: Vec::new(),
            next: Default::default(),
            mesh,
        }
    }

    /// From now on it adds no more than `room` cells.
    pub fn set_room(&mut self, room: usize) {
        self.max_cells = self.promised.saturating_add(room);
    }

    /// How many cells this rank's jobs add.
    pub fn growth(&self) -> usize {
        self.promised - self.first_leaves
    }

    /// Forgets the jobs from `first` on, whose cells must be leaves.
    pub fn forget(&mut self, first: usize, promised: usize) {
        self.jobs.drain(first..).for_each(|job| _ = self.index.remove(&job.cell));
        self.promised = promised;
    }

    pub fn reserve(&mut self, jobs: usize) {
        self.jobs.reserve(jobs);
        self.index.reserve(jobs);
    }

    /// Returns the job's index, unless its cell is protected or the mesh has no room.
    pub fn add(&mut self, mut job: RefineJob) -> Result<usize, Refusal> {
        let promised = self.promised + (1 << (job.goal - self.mesh.cells[job.cell].generation)) - 1;
        if self.protected.contains(&job.cell) {
            return Err(Refusal::Protected);
        } else if self.mesh.is_near_open_cell(job.cell) {
            return Err(Refusal::InvalidCell);
        } else if promised > self.max_cells {
            return Err(Refusal::MaxCells);
        }
        if !job.is_asked && self.has_begun {
            job.before = self.worst_unchanged_face(job.cell);
        }
        self.promised = promised;
        self.index.insert(job.cell, self.jobs.len());
        self.jobs.push(job);
        Ok(self.jobs.len() - 1)
    }

    /// A face that this edit has made steep must not pass for one that arrived so.
    fn worst_unchanged_face(&self, cell: CellId) -> FaceQuality {
        let mesh = &*self.mesh;
        let is_unchanged = |face: &&FaceId| {
            mesh.adjacent(cell, **face).is_none_or(|other| {
                self.job_of(other).is_none_or(|job| self.jobs[job].cell == other)
            })
        };
        let faces = mesh.cells[cell].faces().iter().filter(is_unchanged);
        faces.map(|&face| mesh.face_quality(face)).fold(FaceQuality::default(), FaceQuality::max)
    }

    /// Adds a neighbour that must be cut too, in the way of this edit.
    pub fn add_neighbour(&mut self, cell: CellId) -> Result<usize, Refusal> {
        let job = match self.is_directional {
            true => plan_facing(self.mesh, cell, DVec3::ZERO),
            false => plan(self.mesh, cell, self.options),
        };
        self.add(job?)
    }

    /// The job that a leaf is, or descends from by at most [`DEEPEST`] cuts.
    pub fn job_of(&self, leaf: CellId) -> Option<usize> {
        let ancestors = std::iter::successors(Some(leaf), |&cell| self.mesh.cells[cell].parent());
        ancestors.take(usize::from(DEEPEST) + 1).find_map(|cell| self.index.get(&cell).copied())
    }

    /// Cuts these jobs down to their goals. Standard shapes go first, since planes can adapt to
    /// what those leave, but not the other way round.
    pub fn run(&mut self, comm: &dyn Communicator, jobs: Vec<usize>) {
        self.has_begun = true;
        self.publish(comm);
        comm.in_turns(self, jobs, |batch, &job| batch.jobs[job].cell, Self::start);
        while let Some(kind) = self.next.iter().position(|tasks| comm.any(!tasks.is_empty())) {
            let tasks = std::mem::take(&mut self.next[kind]);
            self.run_round(comm, tasks);
        }
        self.publish(comm);
    }

    /// Makes single cuts, whether or not their jobs have reached their goals.
    pub fn run_further(&mut self, comm: &dyn Communicator, tasks: Vec<Task>) {
        self.publish(comm);
        self.run_round(comm, tasks);
        self.publish(comm);
    }

    fn run_round(&mut self, comm: &dyn Communicator, mut tasks: Vec<Task>) {
        let followers = self.hold_back_followers(comm, &mut tasks);
        for tasks in [tasks, followers] {
            comm.in_turns(self, tasks, |_, task| task.cell, Self::run_tasks);
            self.follow_up(comm);
        }
    }

    /// Cuts these jobs, on this rank alone, and no other cell.
    pub fn run_alone(&mut self, jobs: &[usize]) {
        self.only = jobs.to_vec();
        self.run(&Serial, jobs.to_vec());
        self.only.clear();
    }

    /// Gives each rank the jobs of its ghosts.
    fn publish(&mut self, comm: &dyn Communicator) {
        if comm.is_serial() {
            return;
        }
        let copied = self.jobs.iter().filter(|job| self.mesh.is_copied(job.cell));
        for message in comm.tell_copies(self.mesh, copied.map(RefineJob::message).collect()) {
            let (at, job) = (
                *self.index.entry(message.cell).or_insert(self.jobs.len()),
                RefineJob::from_message(&message),
            );
            if at < self.jobs.len() { self.jobs[at] = job } else { self.jobs.push(job) }
        }
    }

    /// Cuts the hexahedra and tetrahedra that need no draft, and queues the other jobs.
    fn start(&mut self, jobs: Vec<usize>) {
        let plain =
            jobs.iter().map(|&job| &self.jobs[job]).filter(|job| is_plain_level(self.mesh, job));
        let of_kind = |kind: bool| {
            plain.clone().filter(|job| job.is_tetrahedron == kind).map(|job| job.cell).collect()
        };
        let [cells, mut tetrahedra]: [Vec<CellId>; 2] = [false, true].map(of_kind);
        // Both are weighed against the mesh as it is before either is cut.
        let pays = [&cells, &tetrahedra].map(|cells| pays_in_bulk(self.mesh, cells.len()));
        if pays[0] {
            cut_together(self.mesh, &cells);
        }
        if pays[1] {
            sort_by_place(self.mesh, &mut tetrahedra, |&cell| cell);
            cut_tetrahedra(self.mesh, &tetrahedra);
        }
        for job in jobs {
            let (cell, strategy) = (self.jobs[job].cell, opening(&self.jobs[job]));
            let is_cut = is_plain_level(self.mesh, &self.jobs[job])
                && (!self.mesh.cells[cell].is_leaf() || cut_in_eight(self.mesh, cell));
            if !is_cut {
                self.queue(Task { cell, job, strategy });
            } else if job % WINDOW == 0 {
                self.report();
            }
        }
    }

    fn run_tasks(&mut self, mut tasks: Vec<Task>) {
        sort_by_place(self.mesh, &mut tasks, |task| task.cell);
        self.cut_families(&mut tasks);
        // Planes run on nowhere, so drafting them ahead gives the same cuts as drafting each
        // in its turn, which on one thread wastes nothing.
        let planes = tasks.first().is_some_and(|task| task.strategy == Strategy::Planes)
            && self.mesh.dimension == 3;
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

    /// The axis of the stack that a task's cut runs on through, if it is one from cap to cap.
    pub fn stack_axis(&self, task: &Task) -> Option<DVec3> {
        let last = self.mesh.cells[task.cell].generation + 1 == self.jobs[task.job].goal;
        match (task.strategy, last) {
            (Strategy::Column(axis), false) | (Strategy::Along(axis), _) => Some(axis),
            _ => None,
        }
    }

    pub fn report(&self) {
        if let Some(progress) = &self.options.progress {
            let done = self.mesh.leaves - self.first_leaves;
            progress.report(0.7 * done as f64 / (self.promised - self.first_leaves).max(1) as f64);
        }
    }

    fn queue(&mut self, task: Task) {
        if self.mesh.cells[task.cell].generation < self.jobs[task.job].goal {
            self.next[usize::from(task.strategy == Strategy::Planes)].push(task);
        }
    }

    fn propose(
        mesh: &Mesh,
        jobs: &[RefineJob],
        task: &Task,
        cut: &mut Cut,
    ) -> Result<(), Declined> {
        let (cell, job) = (&mesh.cells[task.cell], &jobs[task.job]);
        if !cell.is_leaf() {
            return Err(Declined::Shape);
        }
        let left = job.goal.saturating_sub(cell.generation);
        cut.propose(mesh, task.cell, request(task.strategy, left), job.attempt)
    }

    fn run_chunk(&mut self, tasks: &[Task]) {
        let mut cuts = std::mem::take(&mut self.cuts);
        let (mesh, jobs) = (&*self.mesh, &self.jobs);
        let propose = |(task, cut)| Self::propose(mesh, jobs, task, cut);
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
                drafted = Self::propose(self.mesh, &self.jobs, &task, cut);
            }
            // A cut that ran on from a neighbour may have got here first.
            let done = if self.mesh.cells[task.cell].is_leaf() {
                drafted.and_then(|()| self.commit(task, cut))
            } else {
                Ok(())
            };
            self.queue_next(task, done);
        }
        self.cuts = cuts;
    }

    /// Queues the children of a cell that has been cut, or else the next strategy for the cell.
    fn queue_next(&mut self, task: Task, done: Result<(), Declined>) {
        match done.map_err(|declined| fallback(task.strategy, declined)) {
            Ok(()) => {
                let children: SmallVec<[CellId; 10]> =
                    self.mesh.cells[task.cell].children().collect();
                let strategy = for_children(task.strategy);
                children.into_iter().for_each(|cell| self.queue(Task { cell, strategy, ..task }));
            }
            Err(Some(strategy)) => self.queue(Task { strategy, ..task }),
            Err(None) => self.jobs[task.job].refusal = Some(Refusal::NoLoop),
        }
    }

    /// Applies a cut, drafting it again for as long as it is out of date.
    fn commit(&mut self, task: Task, cut: &mut Cut) -> Result<(), Declined> {
        // Only a pyramid has more children than were promised for it.
        let extra = cut.children() - (1 << cut.generations());
        if self.promised + extra > self.max_cells {
            return Err(Declined::Shape);
        }
        self.promised += extra;
        let jobs = &self.jobs;
        let lead = apply_or_redraft(self.mesh, task.cell, cut, |mesh, cut| {
            Self::propose(mesh, jobs, &task, cut)
        })?;
        self.jobs[task.job].scored |= cut.is_scored();
        let stacked = self.stack_axis(&task).is_some();
        self.jobs[task.job].layered |= stacked;
        self.run_on(task.cell, lead, stacked);
        Ok(())
    }
}

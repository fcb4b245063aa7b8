//! Grading round directional cuts.
//!
//! A cell is cut along with its neighbours only where it must be: it is two cuts wider than one of them
//! in some direction, it overhangs one so far that their face is over its limit, or it has become too
//! flat. So a cut runs on through a stack of thin cells, and stops where they get thick enough.

use super::batch::{Batch, DEEPEST, Task};
use super::grading::{parent_would_suffer, spread, unopposed};
use super::outline::Outline;
use super::plan::{facing, is_tetrahedron, obstacle, plan_facing};
use crate::Mesh;
use crate::adapt::coarsen::uncut;
use crate::adapt::limits::{Defect, Standard};
use crate::adapt::options::{Depth, Limits};
use crate::geometry::{FaceQuality, cosine};
use crate::mesh::{CellId, Communicator, FaceId};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct DirectionalCuts {
    /// The cells that the cuts have touched, which the repair has yet to see. Some may be gone.
    changed: Vec<CellId>,
    /// The leaves of earlier jobs that the last run has cut again, each before its descendants.
    deepened: Vec<CellId>,
}

impl DirectionalCuts {
    /// Cuts the jobs from `first` on, and then the cells that must follow, for as long as `fits`.
    pub fn run(
        &mut self,
        batch: &mut Batch,
        comm: &dyn Communicator,
        standard: &mut Standard,
        first: usize,
        fits: &dyn Fn(&Batch) -> bool,
    ) {
        self.deepened.clear();
        batch.run(comm, (first..batch.jobs.len()).collect());
        while batch.options.grade && fits(batch) {
            let touched = batch.mesh.settle();
            let needs = needed_cuts(batch, standard, &touched);
            self.changed.extend(touched);
            // Tetrahedra take levels, which have their own grading.
            let (levels, cuts): (Vec<_>, Vec<_>) =
                needs.into_iter().partition(|need| is_tetrahedron(batch.mesh, need.0));
            let known = batch.jobs.len();
            for (cell, _) in levels {
                if batch.job_of(cell).is_none() {
                    _ = batch.add_neighbour(cell);
                }
            }
            spread(batch, comm, standard, known);
            let levels: Vec<usize> = (known..batch.jobs.len()).collect();
            let has_levels = comm.any(!levels.is_empty());
            batch.run(comm, levels);
            let tasks: Vec<Task> = cuts.into_iter().filter_map(|need| task(batch, need)).collect();
            if comm.all(tasks.is_empty()) && !has_levels {
                break;
            }
            let is_earlier = |task: &&Task| task.job < first;
            self.deepened.extend(tasks.iter().filter(is_earlier).map(|task| task.cell));
            batch.run_further(comm, tasks);
        }
    }

    /// Merges what the last run has cut.
    pub fn take_back(&mut self, batch: &mut Batch, comm: &dyn Communicator, first: usize) {
        let tops = batch.jobs[first..].iter().map(|job| job.cell);
        let mut cells: Vec<CellId> = self.deepened.drain(..).chain(tops).collect();
        let (all, mesh) = (FxHashSet::from_iter(cells.iter().copied()), &*batch.mesh);
        let is_highest =
            |cell: CellId| mesh.cells[cell].parent().is_none_or(|up| !all.contains(&up));
        cells.retain(|&cell| mesh.is_own(cell) && !mesh.cells[cell].is_leaf() && is_highest(cell));
        comm.in_turns(batch.mesh, cells, |_, &cell| cell, |mesh, cells| uncut(mesh, &cells));
    }

    /// Hands all that has changed to the repair.
    pub fn finish(self, mesh: &mut Mesh) {
        for cell in self.changed {
            if mesh.cells.contains(cell) && mesh.cells[cell].is_leaf() {
                mesh.touch(cell);
            }
        }
    }
}

/// The own cells among and beside the touched ones that must be cut, each with the way to face.
fn needed_cuts(
    batch: &mut Batch,
    standard: &mut Standard,
    touched: &[CellId],
) -> Vec<(CellId, DVec3)> {
    let defects = standard.defects(batch.mesh, touched);
    let (mesh, mut needs) = (&*batch.mesh, Vec::new());
    for defect in defects.iter().filter(|defect| standard.is_over_limit(mesh, defect)) {
        // Moving the nodes of planes and chords mends most faces, and costs no cells.
        let may_relax = |cell| {
            let is_plane = |job: usize| batch.jobs[job].scored && !batch.jobs[job].layered;
            is_tetrahedron(mesh, cell) || batch.job_of(cell).is_some_and(is_plane)
        };
        if !defect.cells(mesh).any(may_relax) {
            needs.extend(cut_for(mesh, defect));
        }
    }
    for &cell in touched {
        for &face in mesh.cells[cell].faces() {
            let Some(other) = mesh.adjacent(cell, face) else { continue };
            let twin = mesh.boundary_data(face).twin.unwrap_or(face);
            for (coarse, face, fine) in [(cell, face, other), (other, twin, cell)] {
                if Outline::may_jump(mesh, coarse, fine)
                    && batch.job_of(fine).is_some()
                    && !is_tetrahedron(mesh, fine)
                {
                    let beyond = Outline::beyond(mesh, face, fine);
                    let jump = Outline::of(mesh, coarse).jump(mesh, face, &beyond);
                    needs.extend(jump.map(|normal| (coarse, normal)));
                }
            }
        }
    }
    let mut seen = FxHashSet::default();
    needs.retain(|&(cell, _)| mesh.is_own(cell) && seen.insert(cell));
    needs
}

/// The cut that mends a defect, if one does.
fn cut_for(mesh: &Mesh, defect: &Defect) -> Option<(CellId, DVec3)> {
    let Some(face) = defect.face else {
        // The side with the least area ends the longest way.
        let areas: DVec3 = mesh.facets(defect.cell).iter().map(|facet| facet.area.abs()).sum();
        let used = (0..3).filter(|&axis| mesh.axes_in_use(defect.cell)[axis]);
        let longest = used.min_by(|&a, &b| areas[a].total_cmp(&areas[b]))?;
        return Some((defect.cell, DVec3::AXES[longest]));
    };
    let (other, twin) = (mesh.adjacent(defect.cell, face)?, mesh.boundary_data(face).twin);
    let sides = [(defect.cell, face, other), (other, twin.unwrap_or(face), defect.cell)];
    sides.into_iter().filter(|side| mesh.cells[side.2].generation > 0).find_map(
        |(cell, face, other)| {
            let beyond = Outline::beyond(mesh, face, other);
            Some((cell, Outline::of(mesh, cell).overhang(mesh, face, &beyond)?))
        },
    )
}

/// None if the cell cannot be cut, which leaves its faces to the repair.
fn task(batch: &mut Batch, (cell, normal): (CellId, DVec3)) -> Option<Task> {
    batch.mesh.cells[cell].is_leaf().then_some(())?;
    let job = match batch.job_of(cell) {
        None => plan_facing(batch.mesh, cell, normal).and_then(|job| batch.add(job)).ok()?,
        Some(job) => {
            let (mesh, kept) = (&*batch.mesh, &batch.jobs[job]);
            let depth = mesh.cells[cell].generation - mesh.cells[kept.cell].generation;
            (depth < DEEPEST && kept.refusal.is_none() && obstacle(mesh, cell).is_none())
                .then_some(())?;
            batch.promised += 1;
            job
        }
    };
    Some(Task { cell, job, strategy: facing(batch.mesh, cell, normal) })
}

/// Of the leaves that may give back one cut, those whose parents would not have to be cut again.
pub(crate) fn free_to_give_back(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &[CellId],
    limits: Limits,
) -> Vec<CellId> {
    let (mut standard, mut outlines) = (Standard::new(limits), FxHashMap::default());
    let objects = |leaf: CellId, face: FaceId, [top, other]: [CellId; 2]| {
        if top == other {
            return false;
        } else if is_tetrahedron(mesh, leaf) {
            let generations = [top, other].map(|cell| mesh.cells[cell].generation);
            return parent_would_suffer(mesh, leaf, face, generations);
        }
        let beyond = Outline::beyond(mesh, face, other);
        let own = outlines.entry(top).or_insert_with(|| Outline::of(mesh, top));
        let one_minus_cos = 1.0 - cosine(mesh.facet(face).area, beyond.centre - own.centre).abs();
        let quality = FaceQuality { one_minus_cos, ..FaceQuality::default() };
        (!standard.bounds().hold(&quality)
            && standard.allowance(mesh, face).is_over_limit(&quality))
            || (Outline::may_jump(mesh, top, other) && own.jump(mesh, face, &beyond).is_some())
    };
    unopposed(mesh, comm, cells, Depth::Cuts(1), objects)
}

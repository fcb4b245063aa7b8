//! One level of many polyhedra. Their children are drafted on all cores, and then written into the mesh.

use super::batch::{Batch, Task};
use super::job::Strategy;
use super::schedule::independent_sets;
use crate::adapt::cut::{Drafter, Family, PlaneLevel, pays_in_bulk};
use crate::mesh::{CellId, Mesh};
use rayon::prelude::*;
use std::sync::Mutex;

/// Cells coloured together. It is fixed, so that the result is the same on any number of threads.
const WINDOW: usize = 1024;
/// Families drafted before any is made: few enough that they are still in the cache.
const DRAFTS: usize = 48;
/// Cells that one thread takes at a time.
const SHARE: usize = 4;

impl Batch<'_> {
    /// Does those of the tasks that are a first try at a whole level by planes, and leaves the others.
    pub fn cut_families(&mut self, tasks: &mut Vec<Task>) {
        let is_level = |task: &mut Task| {
            let (job, cell) = (&self.jobs[task.job], &self.mesh.cells[task.cell]);
            task.strategy == Strategy::Planes
                && job.attempt == 0
                && job.goal == cell.generation + 3
                && cell.is_leaf()
        };
        let count = tasks.iter_mut().map(is_level).filter(|&is_level| is_level).count();
        if self.mesh.dimension < 3 || !pays_in_bulk(self.mesh, count) {
            return;
        }
        let levels: Vec<Task> = tasks.extract_if(.., is_level).collect();
        refresh_neighbours(self.mesh, &levels);
        let (mut level, mut families) = (PlaneLevel::begin(self.mesh), Vec::new());
        let drafters: Vec<Mutex<Drafter>> =
            (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        for window in levels.chunks(WINDOW) {
            let sets = independent_sets(self.mesh, window.iter().map(|task| task.cell));
            for set in sets.iter().flat_map(|set| set.chunks(DRAFTS)) {
                let cells: Vec<CellId> = set.iter().map(|&at| window[at].cell).collect();
                families.resize_with(families.len().max(cells.len()), Default::default);
                self.draft_all(&level, &drafters, &cells, &mut families);
                for (&at, (family, is_drafted)) in set.iter().zip(&mut families) {
                    let task = window[at];
                    if *is_drafted && family.is_stale(&level) {
                        let mut drafter = drafters[0].lock().expect("no draft has panicked");
                        *is_drafted = drafter.draft(self.mesh, &level, task.cell, family).is_some();
                    }
                    if *is_drafted {
                        family.commit(self.mesh, &mut level);
                        self.jobs[task.job].scored = true;
                    } else {
                        tasks.push(task);
                    }
                }
            }
            self.report();
        }
        level.finish(self.mesh);
    }

    fn draft_all(
        &self,
        level: &PlaneLevel,
        drafters: &[Mutex<Drafter>],
        cells: &[CellId],
        families: &mut [(Family, bool)],
    ) {
        let mesh = &*self.mesh;
        cells.par_chunks(SHARE).zip(families.par_chunks_mut(SHARE)).for_each(
            |(cells, families)| {
                let thread = rayon::current_thread_index().unwrap_or(0);
                let mut drafter = drafters[thread].lock().expect("no draft has panicked");
                cells.iter().for_each(|&cell| mesh.hint_faces_of(cell));
                cells.iter().for_each(|&cell| level.hint(mesh, cell));

                for (&cell, (family, is_drafted)) in cells.iter().zip(families) {
                    *is_drafted = drafter.draft(mesh, level, cell, family).is_some();
                }
            },
        );
    }
}

/// Planes are scored against the centres beside them, which patterns leave rough or unmeasured.
fn refresh_neighbours(mesh: &mut Mesh, tasks: &[Task]) {
    let beside = |task: &Task| {
        let (cell, mesh) = (task.cell, &*mesh);
        mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.faces[face].other(cell))
    };
    let mut cells: Vec<CellId> =
        tasks.iter().flat_map(beside).filter(|&cell| mesh.cells[cell].touched).collect();
    cells.sort_unstable();
    cells.dedup();
    mesh.refresh_centres(&cells);
}

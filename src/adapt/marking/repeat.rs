//! Refining or coarsening several times in a row, choosing the cells by a condition each time.

use crate::adapt::coarsen::coarsen_among;
use crate::adapt::options::{CoarsenOptions, Depth, Progress, RefineOptions};
use crate::adapt::outcome::Outcome;
use crate::adapt::refine::refine_among;
use crate::adapt::selection::leaf_ids;
use crate::build::Demand;
use crate::mesh::{CellId, Communicator, Serial};
use crate::select::Predicate;
use crate::{CellKey, Mesh, Result};
use rustc_hash::FxHashSet;

/// How many steps to take, and where. Conditions are judged afresh at each step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repeat {
    /// The most steps; 1 by default. They end early once one changes nothing.
    pub steps: usize,
    /// The cells to work on, if not all.
    pub only: Option<Predicate>,
    /// Cells that are neither cut nor merged.
    pub protect: Option<Predicate>,
}

impl Default for Repeat {
    fn default() -> Self {
        Self { steps: 1, only: None, protect: None }
    }
}

impl Repeat {
    pub(super) fn chosen(&self, mesh: &Mesh, comm: &dyn Communicator) -> Result<Vec<CellKey>> {
        self.only.as_ref().map_or_else(|| Ok(mesh.cells()), |only| only.cells_among(mesh, comm))
    }

    pub(super) fn protected(&self, mesh: &Mesh, comm: &dyn Communicator) -> Result<Vec<CellKey>> {
        self.protect.as_ref().map_or(Ok(Vec::new()), |protect| protect.cells_among(mesh, comm))
    }

    fn run(
        &self,
        mesh: &mut Mesh,
        comm: &dyn Communicator,
        mut step: impl FnMut(&mut Mesh, usize) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let mut all = Outcome::default();
        for number in 0..self.steps {
            let (before, outcome) = (mesh.cell_count(), step(mesh, number)?);
            all.add(mesh, outcome);
            if comm.all(mesh.cell_count() == before) {
                break;
            }
        }
        Ok(all)
    }
}

/// [`refine`](crate::adapt::refine), step after step, as the command does it.
///
/// ```
/// use polycleave::adapt::{Repeat, refine_repeatedly};
/// use polycleave::build::{GridOptions, grid};
///
/// let (mut mesh, mut repeat) = (grid(&GridOptions::planar([2, 2]))?, Repeat::default());
/// (repeat.steps, repeat.only) = (3, Some("x < size && y < size".parse()?));
/// refine_repeatedly(&mut mesh, &repeat, &Default::default())?;
/// assert_eq!(mesh.cell_count(), 4 + 3 * 3);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a condition names what the mesh lacks, or the result would not fit in memory. The mesh is then
/// unchanged: for several steps under a condition, a copy is kept until the end.
pub fn refine_repeatedly(
    mesh: &mut Mesh,
    repeat: &Repeat,
    options: &RefineOptions,
) -> Result<Outcome> {
    refine_steps_or_none(mesh, &Serial, repeat, options)
}

pub(crate) fn refine_steps_or_none(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    repeat: &Repeat,
    options: &RefineOptions,
) -> Result<Outcome> {
    let copy = (repeat.steps > 1 && repeat.only.is_some()).then(|| mesh.clone());
    refine_steps(mesh, comm, repeat, options)
        .inspect_err(|_| copy.into_iter().for_each(|old| *mesh = old))
}

/// The same, but an error leaves the steps before it done.
pub(crate) fn refine_steps(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    repeat: &Repeat,
    options: &RefineOptions,
) -> Result<Outcome> {
    let halvings = usize::from(options.generations(mesh));
    let require = |mesh: &Mesh, leaves: &[CellId], steps: usize| {
        let noun = if halvings == 1 { "cuts" } else { "levels" };
        let advice =
            format!("ask for fewer {noun}, or limit them by a condition or the option `max_cells`");
        Demand::of_refining(mesh, leaves, (steps, halvings), options.max_cells)
            .require(comm, &advice)
    };
    if repeat.only.is_none() {
        require(mesh, &mesh.leaf_ids(), repeat.steps)?;
    }
    repeat.run(mesh, comm, |mesh, number| {
        let (cells, mut options, steps) =
            (repeat.chosen(mesh, comm)?, options.clone(), repeat.steps);
        if repeat.only.is_some() {
            require(mesh, &leaf_ids(mesh, &cells)?, 1)?;
        }
        options.protect.extend(repeat.protected(mesh, comm)?);
        options.progress = options.progress.map(|whole| {
            Progress::new(move |done| whole.report((number as f64 + done) / steps as f64))
        });
        refine_among(mesh, comm, &cells, &options)
    })
}

/// [`coarsen`](crate::adapt::coarsen), step after step, as the command does it. A family merges if the condition holds for
/// all its cells. Under a condition, [`Depth::All`] goes a level at a time for as long as any does.
///
/// # Errors
/// If a condition names what the mesh lacks. The mesh is then unchanged.
pub fn coarsen_repeatedly(
    mesh: &mut Mesh,
    repeat: &Repeat,
    options: &CoarsenOptions,
) -> Result<Outcome> {
    coarsen_steps(mesh, &Serial, repeat, options)
}

pub(crate) fn coarsen_steps(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    repeat: &Repeat,
    options: &CoarsenOptions,
) -> Result<Outcome> {
    let is_everywhere = repeat.only.is_none() && repeat.protect.is_none();
    let times = |count: usize| count.saturating_mul(repeat.steps);
    // With no condition, a single merge goes all the way.
    let (depth, steps) = match (is_everywhere, options.depth) {
        (false, Depth::All) => (Depth::Levels(1), times(usize::MAX)),
        (false, depth) => (depth, repeat.steps),
        (true, Depth::Levels(count)) => (Depth::Levels(times(count)), repeat.steps.min(1)),
        (true, Depth::Cuts(count)) => (Depth::Cuts(times(count)), repeat.steps.min(1)),
        (true, Depth::All) => (Depth::All, repeat.steps.min(1)),
    };
    Repeat { steps, ..repeat.clone() }.run(mesh, comm, |mesh, _| {
        let (mut cells, kept) =
            (repeat.chosen(mesh, comm)?, FxHashSet::from_iter(repeat.protected(mesh, comm)?));
        cells.retain(|cell| !kept.contains(cell));
        coarsen_among(mesh, comm, &cells, &CoarsenOptions { depth, ..options.clone() })
    })
}

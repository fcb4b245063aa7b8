//! Several cycles of adaptation in a row, as the command does it.

use super::cycle::cycle;
use super::repeat::Repeat;
use super::rules::{AdaptOptions, Estimate, Rule, Signal};
use crate::adapt::options::Progress;
use crate::adapt::outcome::{Cycle, Outcome, Refusal};
use crate::adapt::selection::leaf_ids;
use crate::mesh::{CellId, Communicator, Id, Serial};
use crate::{Error, Mesh, Result};
use rustc_hash::FxHashSet;

/// [`adapt`](crate::adapt::adapt), cycle after cycle, with the estimate made afresh in each.
///
/// Under a budget the mesh grows by the same factor in each cycle, and reaches the budget after three
/// quarters of them. The last cycles move cells to where they help most. A mesh that is over the budget
/// is first merged until it is within it. The cycles end early once one changes nothing.
///
/// ```
/// use polycleave::adapt::{AdaptOptions, Estimate, Indicator, Repeat, Rule, adapt_repeatedly};
/// use polycleave::build::{GridOptions, grid};
///
/// let mut mesh = grid(&GridOptions::planar([8, 8]))?;
/// let estimate = Estimate::new(Indicator::Hessian, ["tanh(50*(y - 0.51))".parse()?]);
/// let (mut repeat, mut options) = (Repeat::default(), AdaptOptions::default());
/// (repeat.steps, options.rule, options.directional) = (8, Rule::Budget { cells: 200 }, true);
/// let outcome = adapt_repeatedly(&mut mesh, &estimate, &repeat, &options)?;
/// assert!(outcome.cycles().iter().all(|cycle| cycle.cells <= 200) && mesh.cell_count() > 180);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// As `adapt`, if the mesh cannot be merged down to the budget, and if the result would not fit in
/// memory. The mesh is then unchanged: a copy is kept until the end.
pub fn adapt_repeatedly(
    mesh: &mut Mesh,
    estimate: &Estimate,
    repeat: &Repeat,
    options: &AdaptOptions,
) -> Result<Outcome> {
    adapt_cycles_or_none(mesh, &Serial, estimate, repeat, options)
}

pub(crate) fn adapt_cycles_or_none(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    estimate: &Estimate,
    repeat: &Repeat,
    options: &AdaptOptions,
) -> Result<Outcome> {
    let copy = mesh.clone();
    adapt_cycles(mesh, comm, estimate, repeat, options).inspect_err(|_| *mesh = copy)
}

/// The same, but an error leaves the cycles before it done.
pub(crate) fn adapt_cycles(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    estimate: &Estimate,
    repeat: &Repeat,
    options: &AdaptOptions,
) -> Result<Outcome> {
    let budget = if let Rule::Budget { cells } = options.rule { Some(cells) } else { None };
    let roots = (0..mesh.imported.cells).filter(|&at| mesh.is_own(CellId::new(at)));
    let imported = comm.count(roots.count());
    if let Some(budget) = budget.filter(|&budget| budget < imported) {
        return Err(Error::Argument(format!(
            "the budget of {budget} cells is below the {imported} imported cells, which are never merged"
        )));
    }
    let (mut all, growing) = (Outcome::default(), repeat.steps - repeat.steps / 4);
    for number in 0..repeat.steps {
        let (mut options, steps) = (options.clone(), repeat.steps);
        let mut done = Cycle { cells: comm.count(mesh.own_leaves()), ..Cycle::default() };
        let aim = budget.map(|budget| toward(done.cells, budget, growing.saturating_sub(number)));
        options.rule = aim.map_or(options.rule, |cells| Rule::Budget { cells });
        options.refine.progress = options.refine.progress.map(|whole| {
            Progress::new(move |done| whole.report((number as f64 + done) / steps as f64))
        });
        loop {
            let before = done.cells;
            let outcome = run_cycle(mesh, comm, estimate, repeat, options.clone(), &mut done)?;
            // A cell that a later cycle has not asked for again is no longer wanted.
            all.refused.clear();
            all.add(mesh, outcome);
            match budget.filter(|&budget| done.cells > budget) {
                None => break,
                Some(_) if done.cells < before => {}
                Some(budget) => return Err(stuck(done.cells, budget, &all.warnings)),
            }
        }
        all.cycles.push(done);
        if done.split + done.merged == 0 && (aim == budget || !all.warnings.is_empty()) {
            break;
        }
    }
    // A budget is meant to leave cells out.
    all.refused.retain(|cell| budget.is_none() || cell.1 != Refusal::MaxCells);
    all.short.retain(|&node| mesh.nodes.resolve(node).is_some());
    Ok(all)
}

/// The next size on the way to a budget, which is so many cycles ahead.
fn toward(cells: usize, budget: usize, cycles: usize) -> usize {
    if cycles <= 1 || cells >= budget {
        return budget;
    }
    let factor = (budget as f64 / cells as f64).powf(1.0 / cycles as f64);
    budget.min((cells as f64 * factor).ceil() as usize)
}

fn stuck(cells: usize, budget: usize, warnings: &[String]) -> Error {
    let cause =
        "the others are protected, at the lowest level, or needed for the limits on quality";
    let cause = warnings.first().map_or(cause, String::as_str);
    Error::Argument(format!("cannot merge below {cells} cells, for a budget of {budget}: {cause}"))
}

fn run_cycle(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    estimate: &Estimate,
    repeat: &Repeat,
    mut options: AdaptOptions,
    done: &mut Cycle,
) -> Result<Outcome> {
    options.refine.protect.extend(repeat.protected(mesh, comm)?);
    let mut left_alone = FxHashSet::default();
    if repeat.only.is_some() {
        let chosen = FxHashSet::from_iter(leaf_ids(mesh, &repeat.chosen(mesh, comm)?)?);
        left_alone.extend(mesh.own_leaf_ids().into_iter().filter(|cell| !chosen.contains(cell)));
    }
    let changes = cycle(mesh, comm, Signal::Estimate(estimate), &options, left_alone)?;
    let sizes =
        changes.transfer.families.changed().map(|family| (family.old.len(), family.new.len()));
    done.split += comm.count(sizes.clone().filter(|(old, new)| new > old).count());
    done.merged += comm.count(sizes.filter(|(old, new)| new < old).count());
    done.cells = comm.count(mesh.own_leaves());
    Ok(changes.outcome)
}

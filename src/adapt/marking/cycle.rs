//! One cycle of a solver's loop: mark, merge, split, and carry the fields.

use super::changes::Changes;
use super::marks::{Marking, Marks};
use super::rules::{AdaptOptions, Rule, Signal};
use crate::adapt::coarsen::coarsen_among;
use crate::adapt::options::CoarsenOptions;
use crate::adapt::outcome::Outcome;
use crate::adapt::refine::{Mark, refine_marked};
use crate::adapt::selection::{leaf_ids, unit_in_mesh};
use crate::build::Demand;
use crate::field::recording;
use crate::mesh::{CellId, Communicator, Serial};
use crate::{CellKey, Mesh, Result};
use rustc_hash::FxHashSet;

/// Merges and splits the cells that `signal` picks, by one step each, with grading and movement, and
/// takes the mesh's fields along. A family merges only if all its cells are marked, and only if that
/// leaves no jump of over a level.
///
/// With marks, the cost follows the cells that change; an indicator also visits every cell once.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// use polycleave::adapt::{AdaptOptions, Rule, Signal, adapt};
/// use polycleave::field::{Kind, Location};
///
/// let (mut mesh, mut options) = (grid(&GridOptions::planar([4, 1]))?, AdaptOptions::default());
/// mesh.set_field("p", Location::Cell, Kind::Scalar, &[1.0, 1.0, 3.0, 3.0])?;
/// options.rule = Rule::Thresholds { refine: 0.5, coarsen: 0.1 };
/// adapt(&mut mesh, Signal::Jump("p"), &options)?;
/// assert!(mesh.cell_count() >= 10);
/// approx::assert_abs_diff_eq!(mesh.field_integral("p")?[0], 2.0, epsilon = 1e-14);
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a key is stale, a field is unknown, or an indicator has the wrong length or a value that is
/// not finite. The mesh is then unchanged.
pub fn adapt(mesh: &mut Mesh, signal: Signal, options: &AdaptOptions) -> Result<Changes> {
    adapt_among(mesh, &Serial, signal, options)
}

pub(crate) fn adapt_among(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    signal: Signal,
    options: &AdaptOptions,
) -> Result<Changes> {
    cycle(mesh, comm, signal, options, FxHashSet::default())
}

/// The leaves that are `left_alone` are not marked, but grading may cut them.
pub(super) fn cycle(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    signal: Signal,
    options: &AdaptOptions,
    left_alone: FxHashSet<CellId>,
) -> Result<Changes> {
    options.refine.limits.check()?;
    let protected = comm.agreed(leaf_ids(mesh, &options.refine.protect))?.into_iter().collect();
    let direction = options.refine.direction;
    let is_directional = options.directional
        || direction.is_some()
        || matches!(signal, Signal::Metric(_) | Signal::Directed { .. });
    let marking = Marking { mesh, comm, options, is_directional, left_alone, protected };
    let (Marks { refine: mut finer, coarsen, warnings }, depth) =
        (marking.marks(signal)?, marking.depth());
    if let Some(direction) = direction {
        let turn =
            |mark: &mut Mark| unit_in_mesh(mesh, mark.cell, direction).map(|way| mark.normal = way);
        comm.agree(finer.iter_mut().try_for_each(turn))?;
    }
    let coarser: Vec<CellKey> = coarsen.into_iter().map(|cell| mesh.cells.key(cell)).collect();
    let mut limited = options.refine.clone();
    if let (Rule::Budget { cells }, false) = (options.rule, matches!(signal, Signal::Marks { .. }))
    {
        limited.max_cells = Some(limited.max_cells.map_or(cells, |most| most.min(cells)));
    }
    if let Signal::Estimate(_) = signal {
        let cells: Vec<CellId> = finer.iter().map(|mark| mark.cell).collect();
        let halvings = if is_directional { 1 } else { limited.generations(mesh).into() };
        let advice = "mark fewer cells, or give a budget";
        Demand::of_refining(mesh, &cells, (1, halvings), limited.max_cells)
            .require(comm, advice)?;
    }
    let before = mesh.revision;
    let (outcome, transfer) = recording(mesh, comm, |mesh| {
        // Merging comes first, to make room under a budget.
        let merged =
            coarsen_among(mesh, comm, &coarser, &CoarsenOptions { depth, limits: limited.limits })?;
        let mut outcome = refine_marked(mesh, comm, finer, is_directional, &limited)?;
        outcome.refused.extend(merged.refused);
        outcome.follow_over_limit(mesh, merged.over_limit);
        Ok(Outcome { warnings, ..outcome })
    })?;
    Ok(Changes { outcome, transfer, revisions: [before, mesh.revision] })
}

//! One cycle of a solver's loop: mark, merge, split, and carry the fields.

use super::changes::Changes;
use super::marks::Marks;
use super::rules::{AdaptOptions, Rule, Signal};
use crate::adapt::coarsen::coarsen_among;
use crate::adapt::options::{CoarsenOptions, Depth, Step};
use crate::adapt::refine::{free_to_merge, refine_among};
use crate::adapt::selection::leaf_ids;
use crate::field::recording;
use crate::mesh::{CellId, Communicator, Serial};
use crate::{CellKey, Mesh, Result};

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
    let protected = comm.agreed(leaf_ids(mesh, &options.refine.protect))?;
    let Marks { refine: finer, coarsen: mut coarser, goals } =
        Marks::of(mesh, comm, signal, options, &protected)?;
    let depth = if options.refine.step == Step::Level { Depth::Levels(1) } else { Depth::Cuts(1) };
    if options.refine.grade {
        coarser = free_to_merge(mesh, comm, &coarser, depth, goals);
    }
    let keys = |cells: Vec<CellId>| cells.into_iter().map(|cell| mesh.cells.key(cell)).collect();
    let (finer, coarser): (Vec<CellKey>, Vec<CellKey>) = (keys(finer), keys(coarser));
    let mut limited = options.refine.clone();
    if let (Rule::Budget { cells }, false) = (options.rule, matches!(signal, Signal::Marks { .. }))
    {
        limited.max_cells = Some(limited.max_cells.map_or(cells, |most| most.min(cells)));
    }
    let before = mesh.revision;
    let (outcome, transfer) = recording(mesh, comm, |mesh| {
        // Merging comes first, to make room under a budget.
        let merged =
            coarsen_among(mesh, comm, &coarser, &CoarsenOptions { depth, limits: limited.limits })?;
        let mut outcome = refine_among(mesh, comm, &finer, &limited)?;
        outcome.refused.extend(merged.refused);
        outcome.follow_over_limit(mesh, merged.over_limit);
        Ok(outcome)
    })?;
    Ok(Changes { outcome, transfer, revisions: [before, mesh.revision] })
}

//! Adapting, refining, coarsening and improving.

use crate::changes::Changes;
use crate::handles::make;
use crate::mesh::Mesh;
use crate::options::{count, filled, options_of, refining, Options};
use crate::outcome::record;
use crate::pointers::{array, put, text};
use crate::status::{guard, Result, Status};
use polycleave::adapt::{self, CoarsenOptions, Depth, ImproveOptions, Repeat, Signal};
use polycleave::select::Predicate;
use polycleave::{CellKey, Error};
use std::ffi::c_char;

pub(crate) unsafe fn recorded(
    out: *mut *mut Changes,
    call: impl FnOnce() -> Result<adapt::Changes>,
) -> Status {
    let call = || call().inspect(|changes| record(changes.outcome()));
    if out.is_null() {
        guard(|| call().map(drop))
    } else {
        make(out, || call().map(Changes))
    }
}

/// Merges and splits cells by one step, by an indicator with a value for each, and takes the fields
/// along. `changes` may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt(
    mesh: *mut Mesh,
    indicator: *const f64,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (values, options) =
            (array("the indicator", indicator, cell_count)?, options_of(options)?);
        Mesh::with(mesh, |mesh| adapt::adapt(mesh, Signal::Values(values), &options))
    })
}

/// The same by a mark for each cell: positive to split it, negative to let it merge, or 0.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt_marked(
    mesh: *mut Mesh,
    marks: *const i32,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (marks, options) = (array("marks", marks, cell_count)?, options_of(options)?);
        Mesh::with(mesh, |mesh| {
            let cells = mesh.cells();
            if cells.len() != marks.len() {
                return Err(Error::Argument(format!(
                    "there are {} marks for {} cells",
                    marks.len(),
                    cells.len()
                )));
            }
            let [refine, coarsen] = &[1, -1].map(|sign| -> Vec<CellKey> {
                cells
                    .iter()
                    .zip(marks)
                    .filter(|(_, mark)| mark.signum() == sign)
                    .map(|(&cell, _)| cell)
                    .collect()
            });
            adapt::adapt(mesh, Signal::Marks { refine, coarsen }, &options)
        })
    })
}

pub(crate) unsafe fn condition_of(condition: *const c_char) -> Result<Option<Predicate>> {
    (!condition.is_null()).then(|| Ok(text("the condition", condition)?.parse()?)).transpose()
}

pub(crate) unsafe fn repeat_of(condition: *const c_char, steps: i32) -> Result<Repeat> {
    let mut repeat = Repeat::default();
    repeat.steps = count("the number of steps", steps)?;
    repeat.only = condition_of(condition)?;
    Ok(repeat)
}

/// Refines, `steps` times, the cells for which a condition such as "x < 0.5" holds, or with NULL all.
/// `refused`, which may be NULL, gets the number of cells that could not be cut.
#[no_mangle]
pub unsafe extern "C" fn polycleave_refine(
    mesh: *mut Mesh,
    condition: *const c_char,
    steps: i32,
    options: *const Options,
    refused: *mut usize,
) -> Status {
    guard(|| {
        let (repeat, options) = (repeat_of(condition, steps)?, refining(options)?);
        let outcome = Mesh::with(mesh, |mesh| adapt::refine_repeatedly(mesh, &repeat, &options))?;
        record(&outcome);
        put(refused, outcome.refused().len());
        Ok(())
    })
}

pub(crate) unsafe fn coarsening(
    condition: *const c_char,
    levels: i32,
    given: *const Options,
) -> Result<(Repeat, CoarsenOptions)> {
    let mut options = CoarsenOptions::default();
    options.limits = options_of(given)?.refine.limits;
    options.depth = if levels == -1 { Depth::All } else { Depth::Levels(1) };
    Ok((repeat_of(condition, if levels == -1 { 1 } else { levels })?, options))
}

/// Undoes so many levels, or with -1 all, where the condition holds for a whole family.
#[no_mangle]
pub unsafe extern "C" fn polycleave_coarsen(
    mesh: *mut Mesh,
    condition: *const c_char,
    levels: i32,
) -> Status {
    polycleave_coarsen_with(mesh, condition, levels, std::ptr::null())
}

/// The same, under the limits in `options`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_coarsen_with(
    mesh: *mut Mesh,
    condition: *const c_char,
    levels: i32,
    options: *const Options,
) -> Status {
    guard(|| {
        let (repeat, options) = coarsening(condition, levels, options)?;
        record(&Mesh::with(mesh, |mesh| adapt::coarsen_repeatedly(mesh, &repeat, &options))?);
        Ok(())
    })
}

pub(crate) unsafe fn improving(
    condition: *const c_char,
    limit: f64,
    split: i32,
    given: *const Options,
) -> Result<(Option<Predicate>, ImproveOptions)> {
    let (mut options, refine) = (ImproveOptions::default(), options_of(given)?.refine);
    (options.quality.limit, options.split) = (limit, split != 0);
    (options.limits, options.max_cells) = (refine.limits, refine.max_cells);
    options.max_move = Some(filled(given)?.max_move).filter(|&most| most != -1.0);
    Ok((condition_of(condition)?, options))
}

/// Moves nodes, and splits cells unless `split` is 0, where the rating is above `limit`; 0.8 is usual.
/// `left`, which may be NULL, gets the number of cells that stay above it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_improve(
    mesh: *mut Mesh,
    limit: f64,
    split: i32,
    left: *mut usize,
) -> Status {
    polycleave_improve_with(mesh, std::ptr::null(), limit, split, std::ptr::null(), left)
}

/// The same for the cells where a condition holds, or with NULL all. It takes the limits, `max_move`
/// and `max_cells` from `options`; with a `max_cells` of 0 the mesh may grow by a tenth.
#[no_mangle]
pub unsafe extern "C" fn polycleave_improve_with(
    mesh: *mut Mesh,
    condition: *const c_char,
    limit: f64,
    split: i32,
    options: *const Options,
    left: *mut usize,
) -> Status {
    guard(|| {
        let (only, mut options) = improving(condition, limit, split, options)?;
        let outcome = Mesh::with(mesh, |mesh| {
            options.only = only.map(|condition| condition.cells(mesh)).transpose()?;
            adapt::improve(mesh, &options)
        })?;
        record(&outcome);
        put(left, outcome.refused().len());
        Ok(())
    })
}

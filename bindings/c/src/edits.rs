//! Adapting, refining, coarsening and improving.

use crate::changes::Changes;
use crate::handles::make;
use crate::mesh::Mesh;
use crate::options::{
    count, filled, options_of, protection, rating, refine_options, Adapting, Options,
};
use crate::outcome::record;
use crate::pointers::{array, put, text};
use crate::status::{guard, Result, Status};
use polycleave::adapt::{
    self, CoarsenOptions, Depth, ImproveOptions, RefineOptions, Repeat, Signal,
};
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

pub(crate) fn adapt_by(
    mesh: *mut Mesh,
    signal: Signal,
    options: Adapting,
) -> Result<adapt::Changes> {
    Mesh::with(mesh, |mesh| {
        let options = options.choosing(|condition| condition.cells(mesh))?;
        adapt::adapt(mesh, signal, &options)
    })
}

/// The cells to split, and those that may merge. Marks may go on past the `own` cells, for all the rest.
pub(crate) fn marked(
    cells: Vec<CellKey>,
    own: usize,
    marks: &[i32],
) -> polycleave::Result<[Vec<CellKey>; 2]> {
    if ![own, cells.len()].contains(&marks.len()) {
        return Err(Error::Argument(format!("there are {} marks for {own} cells", marks.len())));
    }
    Ok([1, -1].map(|sign| {
        let pairs = cells.iter().zip(marks).filter(|(_, mark)| mark.signum() == sign);
        pairs.map(|(&cell, _)| cell).collect()
    }))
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
        let values = array("the indicator", indicator, cell_count)?;
        adapt_by(mesh, Signal::Values(values), Adapting::of(options)?)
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
        let (marks, options) = (array("marks", marks, cell_count)?, Adapting::of(options)?);
        Mesh::with(mesh, |mesh| {
            let [refine, coarsen] = &marked(mesh.cells(), mesh.cell_count(), marks)?;
            let options = options.choosing(|condition| condition.cells(mesh))?;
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

pub(crate) unsafe fn refining(
    condition: *const c_char,
    steps: i32,
    given: *const Options,
) -> Result<(Repeat, RefineOptions)> {
    let mut repeat = repeat_of(condition, steps)?;
    repeat.protect = protection(given)?;
    Ok((repeat, refine_options(given)?))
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
        let (repeat, options) = refining(condition, steps, options)?;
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
    options.depth = match (levels, filled(given)?.single_cuts) {
        (-1, _) => Depth::All,
        (_, 0) => Depth::Levels(1),
        _ => Depth::Cuts(1),
    };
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

/// The same, under the limits in `options`. With `single_cuts`, it undoes so many cuts.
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
) -> Result<([Option<Predicate>; 2], ImproveOptions)> {
    let (mut options, refine) = (ImproveOptions::default(), options_of(given)?.refine);
    options.quality = rating(given)?;
    (options.quality.limit, options.split) = (limit, split != 0);
    (options.limits, options.max_cells) = (refine.limits, refine.max_cells);
    options.max_move = Some(filled(given)?.max_move).filter(|&most| most != -1.0);
    Ok(([condition_of(condition)?, protection(given)?], options))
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

/// The same for the cells where a condition holds, or with NULL all. It takes the limits, `max_move`,
/// `protect`, the weights and `max_cells` from `options`; with a `max_cells` of 0 the mesh may grow by a tenth.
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
        let ([only, protect], mut options) = improving(condition, limit, split, options)?;
        let outcome = Mesh::with(mesh, |mesh| {
            options.only = only.map(|condition| condition.cells(mesh)).transpose()?;
            options.protect = protect.map_or(Ok(Vec::new()), |kept| kept.cells(mesh))?;
            adapt::improve(mesh, &options)
        })?;
        record(&outcome);
        put(left, outcome.refused().len());
        Ok(())
    })
}

//! Adapting, refining, coarsening and improving a distributed mesh.

use crate::directions::{directed, facing};
use crate::edits::{coarsening, improving, marked, refining};
use crate::estimates::estimating;
use crate::options::{Adapting, Options};
use crate::outcome::{record, record_cycles};
use crate::part::Part;
use crate::pointers::{array, tuples};
use crate::status::{guard, Result, Status};
use polycleave::adapt::Signal;
use std::ffi::c_char;

fn adapt<'a>(
    part: *mut Part,
    arguments: impl FnOnce() -> Result<(Signal<'a>, Adapting)>,
) -> Status {
    guard(|| {
        Part::together(part, arguments(), |part, (signal, options)| {
            part.adapt(signal, &options.choosing(|condition| part.select(condition))?)
        })
        .map(|outcome| record(&outcome))
    })
}

/// As polycleave_adapt, with a value for each own cell. Fractions and limits count the cells of all ranks.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_adapt(
    part: *mut Part,
    indicator: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Status {
    adapt(part, || {
        Ok((Signal::Values(array("the indicator", indicator, cell_count)?), Adapting::of(options)?))
    })
}

/// As polycleave_adapt_marked, with a mark for each own cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_adapt_marked(
    part: *mut Part,
    marks: *const i32,
    cell_count: usize,
    options: *const Options,
) -> Status {
    let arguments = || Ok((array("marks", marks, cell_count)?, Adapting::of(options)?));
    guard(|| {
        Part::together(part, arguments(), |part, (marks, options)| {
            let cells = marked(part.mesh().cells(), part.own_cell_count(), marks);
            let [refine, coarsen] = &part.agree(cells)?;
            let options = options.choosing(|condition| part.select(condition))?;
            part.adapt(Signal::Marks { refine, coarsen }, &options)
        })
        .map(|outcome| record(&outcome))
    })
}

/// As polycleave_adapt_by. The first call gives the part a second layer of ghosts, which it keeps.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_adapt_by(
    part: *mut Part,
    by: *const c_char,
    condition: *const c_char,
    protect: *const c_char,
    cycles: i32,
    options: *const Options,
) -> Status {
    guard(|| {
        let arguments = estimating(by, [condition, protect], cycles, options);
        let (outcome, factor) =
            Part::together(part, arguments, |part, (estimate, repeat, options)| {
                let before = part.thinnest_cell();
                Ok((
                    part.adapt_repeatedly(&estimate, &repeat, &options)?,
                    part.thinnest_cell() / before,
                ))
            })?;
        record(&outcome);
        record_cycles(outcome.cycles(), factor, outcome.warnings());
        Ok(())
    })
}

/// As polycleave_adapt_directed, with a value and a direction for each own cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_adapt_directed(
    part: *mut Part,
    indicator: *const f64,
    directions: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Status {
    adapt(part, || directed(indicator, directions, cell_count, options))
}

/// As polycleave_adapt_metric, with a metric for each own cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_adapt_metric(
    part: *mut Part,
    metric: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Status {
    adapt(part, || {
        Ok((Signal::Metric(tuples("the metric", metric, cell_count)?), Adapting::of(options)?))
    })
}

/// As polycleave_refine_facing, with a direction for each own cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_refine_facing(
    part: *mut Part,
    directions: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Status {
    let arguments =
        || Ok((tuples("the list of directions", directions, cell_count)?, Adapting::of(options)?));
    guard(|| {
        Part::together(part, arguments(), |part, (directions, options)| {
            let cells = facing(part.mesh().cells(), part.own_cell_count(), directions);
            let options = options.choosing(|condition| part.select(condition))?;
            part.refine_facing(&part.agree(cells)?, &options.refine)
        })
        .map(|outcome| record(&outcome))
    })
}

/// As polycleave_refine.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_refine(
    part: *mut Part,
    condition: *const c_char,
    steps: i32,
    options: *const Options,
) -> Status {
    let arguments = || refining(condition, steps, options);
    guard(|| {
        Part::together(part, arguments(), |part, (repeat, options)| {
            part.refine_repeatedly(&repeat, &options)
        })
        .map(|outcome| record(&outcome))
    })
}

/// As polycleave_coarsen.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_coarsen(
    part: *mut Part,
    condition: *const c_char,
    levels: i32,
) -> Status {
    polycleave_part_coarsen_with(part, condition, levels, std::ptr::null())
}

/// As polycleave_coarsen_with.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_coarsen_with(
    part: *mut Part,
    condition: *const c_char,
    levels: i32,
    options: *const Options,
) -> Status {
    guard(|| {
        Part::together(part, coarsening(condition, levels, options), |part, (repeat, options)| {
            part.coarsen_repeatedly(&repeat, &options)
        })
        .map(|outcome| record(&outcome))
    })
}

/// As polycleave_improve.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_improve(
    part: *mut Part,
    limit: f64,
    split: i32,
) -> Status {
    polycleave_part_improve_with(part, std::ptr::null(), limit, split, std::ptr::null())
}

/// As polycleave_improve_with.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_improve_with(
    part: *mut Part,
    condition: *const c_char,
    limit: f64,
    split: i32,
    options: *const Options,
) -> Status {
    guard(|| {
        let arguments = improving(condition, limit, split, options);
        Part::together(part, arguments, |part, ([only, protect], mut options)| {
            options.protect = protect.map_or(Ok(Vec::new()), |kept| part.select(&kept))?;
            options.only = only.map(|condition| part.select(&condition)).transpose()?;
            part.improve(&options)
        })
        .map(|outcome| record(&outcome))
    })
}

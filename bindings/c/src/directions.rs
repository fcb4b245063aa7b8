//! Edits that take a direction or a metric for each cell.

use crate::changes::Changes;
use crate::edits::{adapt_by, recorded};
use crate::mesh::Mesh;
use crate::options::{Adapting, Options};
use crate::outcome::record;
use crate::pointers::{array, tuples};
use crate::status::{guard, Result, Status};
use polycleave::adapt::{self, Signal};
use polycleave::{CellKey, Error};

pub(crate) unsafe fn directed<'a>(
    indicator: *const f64,
    directions: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Result<(Signal<'a>, Adapting)> {
    let values = array("the indicator", indicator, cell_count)?;
    let directions = tuples("the list of directions", directions, cell_count)?;
    Ok((Signal::Directed { values, directions }, Adapting::of(options)?))
}

/// The cells whose direction is not zero. Directions may go on past the `own` cells, for all the rest.
pub(crate) fn facing(
    cells: Vec<CellKey>,
    own: usize,
    directions: &[[f64; 3]],
) -> polycleave::Result<Vec<(CellKey, [f64; 3])>> {
    if ![own, cells.len()].contains(&directions.len()) {
        let given = directions.len();
        return Err(Error::Argument(format!("there are {given} directions for {own} cells")));
    }
    let pairs = cells.into_iter().zip(directions.iter().copied()).take(own);
    Ok(pairs.filter(|pair| pair.1 != [0.0; 3]).collect())
}

/// As polycleave_adapt, by an indicator of 0 or more, and 3 numbers for each cell: the direction in
/// which it should get shorter, or zero for its longest way. Each marked cell gets one cut.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt_directed(
    mesh: *mut Mesh,
    indicator: *const f64,
    directions: *const f64,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (signal, options) = directed(indicator, directions, cell_count, options)?;
        adapt_by(mesh, signal, options)
    })
}

/// As polycleave_adapt, by a metric M for each cell, as xx, xy, xz, yy, yz and zz. An edge e has the
/// length sqrt(e M e). Each cell's longest is halved if it is over sqrt(2), and a cut is given back if
/// that leaves its edge under 1.25. Of the rules, only a budget counts.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt_metric(
    mesh: *mut Mesh,
    metric: *const f64,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (metric, options) = (tuples("the metric", metric, cell_count)?, Adapting::of(options)?);
        adapt_by(mesh, Signal::Metric(metric), options)
    })
}

/// Cuts cells once, by 3 numbers for each: the direction in which it should get shorter, or zero to
/// leave it. The options' `direction` and `refine_buffer` are not used.
#[no_mangle]
pub unsafe extern "C" fn polycleave_refine_facing(
    mesh: *mut Mesh,
    directions: *const f64,
    cell_count: usize,
    options: *const Options,
) -> Status {
    guard(|| {
        let directions = tuples("the list of directions", directions, cell_count)?;
        let options = Adapting::of(options)?;
        record(&Mesh::with(mesh, |mesh| {
            let cells = facing(mesh.cells(), mesh.cell_count(), directions)?;
            let options = options.choosing(|condition| condition.cells(mesh))?;
            adapt::refine_facing(mesh, &cells, &options.refine)
        })?);
        Ok(())
    })
}

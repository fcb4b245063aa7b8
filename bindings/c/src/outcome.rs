//! What the last edit has to report.

use crate::pointers::{put, put_sized};
use crate::status::{argument, guard, set_warnings, Status};
use polycleave::adapt;
use polycleave::quality::Measure;
use std::cell::{Cell, RefCell};

/// What an edit has left undone, and what it has moved.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// Cells that were not split, merged or mended as asked.
    pub refused: usize,
    /// Faces that are valid, but over the default limit on non-orthogonality, and on skewness.
    pub over_non_orthogonality: usize,
    pub over_skewness: usize,
    /// The nodes that improving has moved, and the greatest distance.
    pub moved_nodes: usize,
    pub largest_move: f64,
    /// The cycles that polycleave_adapt_by has run. They end early once one changes nothing.
    pub cycles: usize,
    /// By how much it has changed the thinnest cell, and so an explicit solver's time step. 0 after
    /// any other edit.
    pub time_step_factor: f64,
}

thread_local! {
    static LAST: Cell<Outcome> = Cell::default();
    static CYCLES: RefCell<Vec<adapt::Cycle>> = RefCell::default();
}

pub(crate) fn record(outcome: &adapt::Outcome) {
    let over = |measure| outcome.over_limit().iter().filter(|face| face.measure == measure).count();
    LAST.set(Outcome {
        refused: outcome.refused().len(),
        over_non_orthogonality: over(Measure::NonOrthogonality),
        over_skewness: over(Measure::Skewness),
        moved_nodes: outcome.moved().nodes,
        largest_move: outcome.moved().largest,
        ..Outcome::default()
    });
}

/// Adds what only an adaptation by expressions has.
pub(crate) fn record_cycles(cycles: &[adapt::Cycle], time_step_factor: f64, warnings: &[String]) {
    LAST.set(Outcome { cycles: cycles.len(), time_step_factor, ..LAST.get() });
    CYCLES.set(cycles.to_vec());
    set_warnings(warnings);
}

/// Gives the outcome of this thread's last successful call to adapt, refine, coarsen or improve.
/// `size` is `sizeof *outcome`. For a part, the counts of cells, faces and nodes are this rank's share.
#[no_mangle]
pub unsafe extern "C" fn polycleave_last_outcome(outcome: *mut Outcome, size: usize) -> Status {
    guard(|| put_sized(outcome, size, LAST.get()))
}

/// Gives, for one of that outcome's cycles, the cells that it has left, those that it has split, and
/// the families that it has merged, on all ranks. Any of the three may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_last_cycle(
    index: usize,
    cells: *mut usize,
    split: *mut usize,
    merged: *mut usize,
) -> Status {
    guard(|| {
        let count = LAST.get().cycles;
        if index >= count {
            return argument(format!("there is no cycle {index}: the last edit had {count}"));
        }
        let cycle = CYCLES.with_borrow(|cycles| cycles[index]);
        put(cells, cycle.cells);
        put(split, cycle.split);
        put(merged, cycle.merged);
        Ok(())
    })
}

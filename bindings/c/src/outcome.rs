//! What the last edit has to report.

use crate::pointers::put_sized;
use crate::status::{guard, Status};
use polycleave::adapt;
use polycleave::quality::Measure;
use std::cell::Cell;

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
}

thread_local! {
    static LAST: Cell<Outcome> = Cell::default();
}

pub(crate) fn record(outcome: &adapt::Outcome) {
    let over = |measure| outcome.over_limit().iter().filter(|face| face.measure == measure).count();
    LAST.set(Outcome {
        refused: outcome.refused().len(),
        over_non_orthogonality: over(Measure::NonOrthogonality),
        over_skewness: over(Measure::Skewness),
        moved_nodes: outcome.moved().nodes,
        largest_move: outcome.moved().largest,
    });
}

/// Gives the outcome of this thread's last successful call to adapt, refine, coarsen or improve.
/// `size` is `sizeof *outcome`. For a part, it is this rank's share.
#[no_mangle]
pub unsafe extern "C" fn polycleave_last_outcome(outcome: *mut Outcome, size: usize) -> Status {
    guard(|| put_sized(outcome, size, LAST.get()))
}

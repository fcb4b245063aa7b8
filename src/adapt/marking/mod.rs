//! Choosing the cells to split and merge, and the solver's cycle.

mod changes;
mod cycle;
mod indicators;
mod marks;
mod repeat;
mod rules;

pub use changes::{CellChange, Changes, Map};
pub use cycle::adapt;
#[cfg(feature = "mpi")]
pub(crate) use cycle::adapt_among;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use repeat::coarsen_steps;
#[cfg(feature = "cli")]
pub(crate) use repeat::refine_steps;
#[cfg(feature = "mpi")]
pub(crate) use repeat::refine_steps_or_none;
pub use repeat::{Repeat, coarsen_repeatedly, refine_repeatedly};
pub use rules::{AdaptOptions, Rule, Signal};

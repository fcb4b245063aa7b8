//! Mending a mesh by moving nodes and cutting cells.

mod candidates;
mod cost;
mod driver;

pub use driver::improve;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use driver::improve_among;

//! Repairing a mesh by moving nodes and cutting cells.

mod ancestors;
mod budget;
mod candidates;
mod ceilings;
mod cost;
mod driver;
mod failures;
mod guard;
mod leeway;
mod polish;
mod region;
mod repay;
mod smooth;
mod split;
mod standings;
mod uncut;
mod work;

pub use driver::improve;
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use driver::improve_among;

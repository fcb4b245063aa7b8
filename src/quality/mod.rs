//! Measuring a mesh: checkMesh's measures and verdict, and Wright and Turnock's rating.

mod cell;
mod check;
mod columns;
mod face;
#[cfg(feature = "cli")]
mod limits;
mod options;
mod patches;

mod statistics;
mod survey;

pub(crate) use cell::{CellQuality, face_rating, size};
#[cfg(feature = "cli")]
pub(crate) use check::measured_faults;
pub use check::{Failure, check};
pub use face::rating_terms;
#[cfg(feature = "cli")]
pub(crate) use limits::{Limits, Verdict};
pub use options::{Measure, Options};
pub use statistics::Statistics;
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use survey::measure_among;
pub use survey::{Quality, WorstCell, cell_values, measure};

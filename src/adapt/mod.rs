//! Splitting and merging cells, in place.
//!
//! [`adapt`] is the one call for a solver's loop. [`refine`] and [`coarsen`] work on many cells at once, on all cores. [`split`] and [`merge`]
//! work on one. None of them leaves a face that checkMesh would fail, unless it arrived so, and
//! each gives the same mesh on any number of threads.

mod batch;
mod blame;
mod changes;
mod coarsen;
mod conform;
mod cut;
mod cycle;
mod faults;
mod follow;
mod grading;
mod improve;
mod lattice;
mod level;
mod marks;
mod mend;
mod movement;
mod options;
mod outcome;
mod rated;
mod refine;
mod remedies;
mod repeat;
mod schedule;
mod single;
mod smooth;
mod tidy;
mod unit;

pub use changes::{CellChange, Changes, Map};
pub use coarsen::coarsen;
pub use cycle::{AdaptOptions, adapt};
pub use improve::improve;
pub use marks::{Rule, Signal};
pub use movement::{flatten_face, project_node, rotate_face};
pub use options::{CoarsenOptions, Depth, ImproveOptions, Layers, Progress, RefineOptions, Step};
pub use outcome::{Outcome, Refusal};
pub use refine::refine;
#[cfg(feature = "cli")]
pub(crate) use repeat::refine_steps;
pub use repeat::{Repeat, coarsen_repeatedly, refine_repeatedly};
pub use single::{Along, merge, split};
#[cfg(feature = "mpi")]
pub(crate) use {
    coarsen::coarsen_among, cycle::adapt_among, refine::refine_among, repeat::refine_steps_or_none,
};
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use {improve::improve_among, repeat::coarsen_steps};

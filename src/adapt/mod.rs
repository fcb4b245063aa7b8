//! Splitting and merging cells, in place.
//!
//! [`adapt`] is the one call for a solver's loop. [`refine`] and [`coarsen`] work on many cells at once, on all cores. [`split`] and [`merge`]
//! work on one. None of them leaves a face that checkMesh would fail, unless it arrived so, and
//! each gives the same mesh on any number of threads.

// Each folder uses only those before it: limits, layers, cut, movement, coarsen, refine, improve, marking.
mod coarsen;
mod cut;
mod improve;
mod layers;
mod limits;
mod marking;
mod movement;
mod options;
mod outcome;
mod refine;
mod selection;

pub use coarsen::{coarsen, merge};
pub use improve::improve;
#[cfg(feature = "cli")]
pub(crate) use marking::refine_steps;
pub use marking::{AdaptOptions, CellChange, Changes, Map, Repeat, Rule, Signal};
pub use marking::{adapt, coarsen_repeatedly, refine_repeatedly};
pub use movement::{flatten_face, project_node, rotate_face};
pub use options::{
    CoarsenOptions, Depth, ImproveOptions, Layers, Limits, Progress, RefineOptions, Step,
};
pub use outcome::{Moved, Outcome, OverLimit, Refusal};
pub use refine::{Along, refine, split};
#[cfg(feature = "mpi")]
pub(crate) use {
    coarsen::coarsen_among, marking::adapt_among, marking::refine_steps_or_none,
    refine::refine_among,
};
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use {improve::improve_among, marking::coarsen_steps};

//! Splitting and merging cells, in place.
//!
//! [`adapt`] is the one call for a solver's loop. [`refine`] and [`coarsen`] work on many cells at once, on all cores. [`split`] and [`merge`]
//! work on one. None of them leaves a face that checkMesh would fail, unless it arrived so, and
//! each gives the same mesh on any number of threads.

// Each folder uses only those before it: limits, layers, cut, movement, coarsen, refine, closure, improve, marking.
mod closure;
mod coarsen;
mod cut;
mod improve;
mod layers;
mod limits;
mod marking;
mod movement;
mod options;
mod outcome;
mod ranking;
mod refine;
mod selection;

pub(crate) use closure::{close, open_cells};
pub use coarsen::{coarsen, merge};
pub use improve::improve;
pub(crate) use limits::Standard as FaceLimits;
#[cfg(feature = "parallel")]
pub(crate) use marking::derivatives_among;
pub use marking::{
    AdaptOptions, CellChange, Changes, Derivatives, Estimate, Indicator, Map, Repeat, Rule, Signal,
};
pub use marking::{
    adapt, adapt_repeatedly, coarsen_repeatedly, derivatives, refine_repeatedly, thinnest_cell,
};
#[cfg(feature = "cli")]
pub(crate) use marking::{adapt_cycles, indicator_values, refine_steps};
pub use movement::{flatten_face, project_node, rotate_face};
pub use options::{
    CoarsenOptions, Depth, ImproveOptions, Layers, Limits, Progress, RefineOptions, Step,
};
pub use outcome::{Cycle, Moved, Outcome, OverLimit, Refusal};
pub use refine::{Along, refine, refine_facing, split};
#[cfg(feature = "parallel")]
pub(crate) use {
    coarsen::coarsen_among, marking::adapt_among, marking::adapt_cycles_or_none,
    marking::refine_steps_or_none, refine::refine_among, refine::refine_facing_among,
};
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use {improve::improve_among, marking::coarsen_steps, marking::thinnest_among};

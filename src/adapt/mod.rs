//! Splitting and merging cells, in place.
//!
//! [`refine`] and [`coarsen`] work on many cells at once, on all cores. [`split`] and [`merge`]
//! work on one. None of them leaves a face that checkMesh would fail, unless it arrived so, and
//! each gives the same mesh on any number of threads.

mod batch;
mod blame;
mod coarsen;
mod conform;
mod cut;
mod faults;
mod grading;
mod improve;
mod lattice;
mod mend;
mod movement;
mod options;
mod outcome;
mod rated;
mod refine;
mod remedies;
mod schedule;
mod single;
mod smooth;
mod tidy;

pub use coarsen::coarsen;
pub use improve::improve;
pub use movement::{flatten_face, project_node, rotate_face};
pub use options::{CoarsenOptions, Depth, ImproveOptions, Layers, Progress, RefineOptions, Step};
pub use outcome::{Outcome, Refusal};
pub use refine::refine;
pub use single::{Along, merge, split};

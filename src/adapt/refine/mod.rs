//! Refining: plan each cell, grade the sizes, cut in batches, and repair.

mod batch;
mod commit;
mod driver;
mod families;
mod grading;
mod job;
mod plan;
mod repair;
mod schedule;
mod single;
mod stacks;

pub use driver::refine;
pub(crate) use driver::refine_among;
pub(crate) use grading::free_to_merge;
pub(crate) use plan::obstacle;
pub(crate) use single::cut_once;
pub use single::{Along, split};

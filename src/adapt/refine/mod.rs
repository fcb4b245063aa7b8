//! Refining: plan each cell, grade the sizes, cut in batches, and repair.

mod batch;
mod buffer;
mod commit;
mod directional;
mod driver;
mod families;
mod grading;
mod job;
mod outline;
mod plan;
mod portions;
mod repair;
mod schedule;
mod single;
mod stacks;

pub(crate) use buffer::add_buffer;
pub(crate) use commit::apply_or_redraft;
pub(crate) use directional::free_to_give_back;
#[cfg(feature = "parallel")]
pub(crate) use driver::refine_facing_among;
pub(crate) use driver::{Mark, refine_among, refine_marked};
pub use driver::{refine, refine_facing};
pub(crate) use grading::free_to_merge;
pub(crate) use plan::{is_tetrahedron, obstacle, takes_planes};
pub(crate) use single::cut_once;
pub use single::{Along, split};

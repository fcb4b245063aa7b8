//! Merging siblings, and removing what a merge leaves over.

mod cleanup;
mod merge;
mod single;

pub(crate) use cleanup::{cleanup, unite};
pub use merge::coarsen;
pub(crate) use merge::{coarsen_among, mergeable};
pub use single::merge;

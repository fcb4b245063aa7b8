//! Merging siblings, and removing what a merge leaves over.

mod bulk;
mod checked;
mod cleanup;
mod driver;
mod merge;
mod single;
#[cfg(test)]
mod tests;

pub(crate) use cleanup::{cleanup, uncut, unite};
pub use driver::coarsen;
pub(crate) use driver::coarsen_among;
pub(crate) use merge::mergeable;
pub use single::merge;

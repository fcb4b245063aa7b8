//! Merging many cells, from any depth, in one step.
//!
//! Each face of a merged cell is found as the outline of its pieces, on all cores. One pass over the nodes
//! then finds those that are no longer needed. Special faces, such as cyclic ones, stay in pieces, and
//! `cleanup` joins them afterwards.

mod census;
mod families;
mod outline;

pub(super) use families::merge_together;

//! Merging many families of any depth in one step.
//!
//! Each face of a merged cell is drawn as the outline of its pieces, on all cores. One census of the
//! nodes then finds those that nothing needs, and each row that is left is written once. Whatever
//! is not plain, such as a cyclic face, stays in pieces for `cleanup`.

mod census;
mod families;
mod outline;

pub(super) use families::merge_together;

//! Moving nodes: the paper's three steps, and a guarded optimiser that does all three at once.

mod block;
mod freedom;
mod guard;
mod lookup;
mod polish;
mod relax;
mod star;
mod steps;

pub(super) use freedom::Scope;
pub(super) use guard::relax;
pub(super) use polish::{polish, strain};
pub(super) use relax::Effort;
pub use steps::{flatten_face, project_node, rotate_face};

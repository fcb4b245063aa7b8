//! The primitive edits: splitting edges and faces, joining them, and the tree.

pub(super) mod deferred;
mod join;
mod split;
mod touched;
mod tree;

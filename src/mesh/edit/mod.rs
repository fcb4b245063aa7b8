//! The primitive edits: splitting edges and faces, joining them, and the tree.

mod join;
mod split;
mod touched;
mod tree;

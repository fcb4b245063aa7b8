//! The slot maps, their keys and rows, and the undo journal.

pub(super) mod before_edit;
pub(super) mod fields;
pub(super) mod groups;
mod key_bits;
pub(super) mod keys;
pub(super) mod layout;
pub(super) mod mesh;
pub(super) mod prefetch;
pub(super) mod rows;
pub(super) mod slots;
pub(super) mod source;
pub(super) mod stamped;
pub(super) mod tables;
mod transaction;

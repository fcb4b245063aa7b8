//! The files of a case, other than its fields, that go by the mesh's numbers.
//!
//! They cost an edit nothing. When the mesh is written, the one that they belong to is read again, and
//! each is mapped from that, or else left out with a warning.

mod area;
mod finder;
mod levels;
mod mapping;
mod output;
mod parcels;
mod points0;
mod roles;
mod sets;
mod survey;

pub(super) use output::{Content, Rewritten};
pub(super) use roles::{holds_numbers, is_numbered};
pub(super) use survey::{Survey, Whence};

//! The files of a case, other than fields, that refer to cells, faces or points by number.
//!
//! They are not loaded during an edit. When the new mesh is written, the old one is read again, and each
//! file is mapped from it, or else left out with a warning.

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

//! SU2's restart files: a row for each point, of its coordinates and then its values.

mod attach;
mod binary;
mod columns;
mod csv;
mod table;
mod write;

pub(super) use attach::attach;
pub(super) use columns::is_written;
pub(super) use write::{Points, write};

//! SU2's native `.su2` files, which are always text.

mod kinds;
mod parse;
mod read;
mod write;

pub(super) use parse::recognises;
pub(super) use read::read;
pub(super) use write::{point_order, write};

//! A whole level of hexahedra without a draft: one at a time, or many together.

mod bulk;
mod hexahedron;
mod sides;
mod single;

pub(crate) use bulk::{cut_together, pays_in_bulk};
pub(crate) use single::cut_in_eight;

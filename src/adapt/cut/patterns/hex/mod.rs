//! Cutting hexahedra into eight directly on the mesh, with no trial on a copy: one at a time, or many.

mod bulk;
mod hexahedron;
mod sides;
mod single;

pub(crate) use bulk::{cut_together, pays_in_bulk};
pub(crate) use single::cut_in_eight;

//! VTK's XML unstructured grid, with polyhedra, and series of them.

mod arrays;
mod decode;
mod read;
mod series;
mod write;
mod xml;

pub(super) use read::{read, recognises};
pub use series::Series;
pub use write::write_vtu;
#[cfg(feature = "cli")]
pub(crate) use write::write_vtu_part;
#[cfg(feature = "parallel")]
pub(crate) use write::write_vtu_piece;

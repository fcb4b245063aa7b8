//! Reading surfaces: STL, OBJ, and lists of points for a 2D spline.

mod attach;
mod common;
mod file;
mod obj;
mod points;
mod stl;

#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use attach::attach_surfaces;
pub use attach::{SurfaceOptions, attach_surface};
pub use file::read_surface;

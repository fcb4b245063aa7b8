//! The mesh as dense, ordered arrays, for solvers.
//!
//! A [`View`] is a snapshot. Take one, loop over its arrays, and take another after the mesh has
//! changed.

mod array;
mod arrays;
mod connectivity;
mod csr;
mod cyclic;
mod distance;
mod gradients;
mod graph;
mod layout;
mod locate;
mod multigrid;
mod numbering;
mod order;
mod refresh;
mod snapshot;
mod stencil;
mod tensor;

pub use arrays::View;
pub use csr::Csr;
pub use cyclic::Cyclic;
pub use distance::WallDistance;
pub use gradients::{GradientOptions, Gradients};
pub use graph::{CellGraph, Link, Links};
#[cfg(feature = "parallel")]
pub(crate) use layout::is_listed;
pub use locate::{CellLocator, PointLocator};
pub use multigrid::Level;
pub(crate) use numbering::Numbering;
pub use order::Order;

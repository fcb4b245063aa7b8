//! Making a mesh: from cells and their nodes with a [`Builder`], from a solver's arrays by
//! [`from_cells`] or [`from_faces`], as a rectangular [`grid`], round a standard body,
//! or as the [`dual`] of another.

mod arrays;
mod assemble;
mod builder;
mod dual;
mod extrude;
mod faces;
mod fault;
mod flat;
mod free_memory;
mod grid;
mod matching;
mod memory_limit;
mod named;
mod orient;
mod pairing;
mod rigid;
mod shape;
mod shapes;
mod twins;

pub use arrays::{FACE_BREAK, Rows, from_cells, from_faces, to_cells};
pub(crate) use assemble::Assembled;
pub use builder::{Builder, Built};
pub use dual::dual;
pub(crate) use extrude::extrude;
pub(crate) use faces::{FaceList, first_beyond};
pub(crate) use fault::Fault;
pub(crate) use flat::flattened;
pub use grid::{GridOptions, grid};
pub(crate) use matching::{repeats, same_way};
pub(crate) use memory_limit::Demand;
pub(crate) use named::Named;
pub(crate) use orient::align_faces;
pub(crate) use pairing::Pairing;
pub(crate) use rigid::{Screw, fitted_turn};
pub use shape::Shape;
pub(crate) use shape::corners;
pub use shapes::{CylinderOptions, HumpOptions, NacaOptions, WigleyOptions};
pub use shapes::{cylinder, hump, naca, wigley};

//! Making a mesh: from cells and their nodes with a [`Builder`], as a rectangular [`grid`], round
//! a standard body, or as the [`dual`] of another.

mod assemble;
mod builder;
mod dual;
mod extrude;
mod faces;
mod flat;
mod grid;
mod matching;
mod orient;
mod shape;
mod shapes;
mod twins;

pub(crate) use assemble::Assembled;
pub(crate) use builder::Fault;
pub use builder::{Builder, Built};
pub use dual::dual;
pub(crate) use extrude::extrude;
pub(crate) use faces::FaceList;
pub(crate) use flat::flattened;
pub use grid::{GridOptions, grid};
pub(crate) use matching::{repeats, same_way};
pub(crate) use orient::align_faces;
pub use shape::Shape;
pub use shapes::{CylinderOptions, HumpOptions, NacaOptions, WigleyOptions};
pub use shapes::{cylinder, hump, naca, wigley};
pub(crate) use twins::Halves;

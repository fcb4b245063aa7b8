//! Making a mesh: from cells and their nodes with a [`Builder`], or a rectangular [`grid`].

mod assemble;
mod builder;
mod extrude;
mod faces;
mod grid;
mod matching;
mod orient;
mod shape;

pub(crate) use builder::Fault;
pub use builder::{Builder, Built};
pub(crate) use faces::FaceList;
pub use grid::{GridOptions, grid};
pub(crate) use matching::same_way;
pub use shape::Shape;

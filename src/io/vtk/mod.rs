//! VTK's data model, which its XML files share, and its legacy `.vtk` files.

mod cells;
mod columns;
mod convert;
mod data;
mod grid;
mod groups;
mod kinds;
mod legacy;
mod piece;

pub(super) use cells::POLYHEDRON;
pub(super) use columns::{Column, Values};
pub(super) use convert::into_mesh;
pub(super) use grid::Grid;
pub(super) use legacy::{read, recognises, write};
pub(super) use piece::{Array, Piece, Runs, Type, text_value};

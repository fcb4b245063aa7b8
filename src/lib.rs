//! Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place.
//!
//! | To | Start at |
//! |---|---|
//! | Get a [`Mesh`] | [`io::read`], [`build::from_cells`], [`build::from_faces`], [`build::grid`] |
//! | Adapt it in a solver's loop | [`adapt::adapt`], [`view::View`], [`field`] |
//! | Refine or repair it once | [`adapt::refine_repeatedly`], [`adapt::improve`], [`io::write`] |
//! | Judge it | [`quality::check`], [`quality::measure`] |
//! | Spread it over MPI ranks | `parallel::Part`, with the `mpi` feature |
//!
//! An *imported* cell is one that the mesh had when it was read or built. Cutting a cell makes it the
//! *parent* of its *children*, and the mesh remembers that, so that it can merge them again. Two names
//! come from Wright and Turnock: a *flow node* is any cell of that history, and a *control volume* is one
//! that has not been cut, and so is part of the mesh that a solver sees.
#![forbid(unsafe_code)]

pub mod adapt;
pub mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
pub mod field;
pub mod flow;
mod geometry;
pub mod io;
mod mesh;
pub mod motion;
#[cfg(feature = "parallel")]
pub mod parallel;
pub mod planar;
pub mod quality;
#[cfg(feature = "cli")]
mod report;
pub mod select;
pub mod surface;
pub mod view;

pub use error::{Error, Result};
/// The version of `glam` whose vectors this crate takes and gives.
pub use glam;
pub use mesh::{Across, Boundary, CellKey, FaceKey, Mesh, NodeKey, Patch, Zone, ZoneKind};
/// The version of `petgraph` whose traits a view's graph has.
pub use petgraph;
/// The version of `slotmap` whose `Key` trait the keys have.
pub use slotmap;

#[cfg(doctest)]
#[doc = include_str!("../docs/tasks/embed-in-your-solver.md")]
struct Embedding;

#[cfg(doctest)]
#[doc = include_str!("../docs/view.md")]
struct Views;

//! Adaptive refinement of polyhedral finite-volume meshes: valid, reversible and in place.
#![forbid(unsafe_code)]

pub mod build;
mod error;
mod geometry;
pub mod io;
mod mesh;
pub mod quality;
pub mod select;
mod view;

pub use error::{Error, Result};
pub use mesh::{Across, CellKey, FaceKey, Mesh, NodeKey, Patch, Zone, ZoneKind};

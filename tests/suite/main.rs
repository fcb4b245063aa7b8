//! The integration tests, as one binary because linking is slow.

mod build;
#[cfg(feature = "cli")]
mod cli;
mod gmsh;
mod meshes;
mod quality;
mod vtu;

//! The integration tests, as one binary because linking is slow.

mod build;
#[cfg(feature = "cli")]
mod cli;
mod files;
mod gmsh;
mod meshes;
mod quality;
mod vtu;

//! The integration tests, as one binary because linking is slow.

mod adapt;
mod build;
#[cfg(feature = "cli")]
mod cli;
mod files;
mod gmsh;
mod laws;
mod meshes;
mod quality;
mod support;
mod vtu;

//! The integration tests, as one binary because linking is slow.

mod build;
mod gmsh;
mod meshes;
mod quality;
mod vtu;

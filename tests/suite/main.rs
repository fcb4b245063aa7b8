//! The integration tests, as one binary because linking is slow.

mod adapt;
mod bodies;
mod build;
mod cases;
mod cgns;
#[cfg(feature = "cli")]
mod cli;
mod cycles;
mod dual;
mod files;
mod flow;
mod fluent;
mod gmsh;
mod grading;
mod ids;
mod improve;
mod laws;
mod levels;
mod meshes;
mod messages;
mod motion;
mod movement;
mod planar;
mod plot3d;
mod quality;
mod search;
mod select;
mod standard;
mod su2;
mod support;
mod surfaces;
mod transfer;
mod vertex;
mod view;
mod vtk;
mod vtu;

//! The C interface. `make header` generates `include/polycleave.h` from it.

mod bodies;
mod changes;
#[cfg(feature = "parallel")]
mod communicator;
mod directions;
#[cfg(feature = "parallel")]
mod domain;
mod edits;
mod either;
mod estimates;
mod fields;
mod files;
mod gradients;
mod handles;
mod inventory;
mod last_view;
mod measures;
mod mesh;
mod multigrid;
mod options;
mod outcome;
#[cfg(feature = "mpi")]
mod over_mpi;
#[cfg(feature = "parallel")]
mod part;
#[cfg(feature = "parallel")]
mod part_edits;
#[cfg(feature = "parallel")]
mod part_queries;
#[cfg(feature = "parallel")]
mod pieces;
mod planar;
mod pointers;
mod search;
mod single;
mod status;
mod surface;
mod tables;
mod threads;
/// cbindgen:ignore
mod traps;
mod view;

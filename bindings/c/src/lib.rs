//! The C interface. `make header` generates `include/polycleave.h` from it.

mod changes;
#[cfg(feature = "parallel")]
mod communicator;
mod directions;
#[cfg(feature = "parallel")]
mod domain;
mod edits;
mod estimates;
mod fields;
mod handles;
mod last_view;
mod mesh;
mod options;
mod outcome;
#[cfg(feature = "mpi")]
mod over_mpi;
#[cfg(feature = "parallel")]
mod part;
#[cfg(feature = "parallel")]
mod part_edits;
mod pointers;
mod status;
mod threads;
/// cbindgen:ignore
mod traps;
mod view;

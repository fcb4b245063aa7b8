//! The C interface. `make header` generates `include/polycleave.h` from it.

mod changes;
mod directions;
mod edits;
mod estimates;
mod fields;
mod handles;
mod last_view;
mod mesh;
mod options;
mod outcome;
#[cfg(feature = "mpi")]
mod part;
#[cfg(feature = "mpi")]
mod part_edits;
mod pointers;
mod status;
mod threads;
mod view;

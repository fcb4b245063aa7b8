//! The C interface. `make header` generates `include/polycleave.h` from it.

mod changes;
mod edits;
mod fields;
mod handles;
mod last_view;
mod mesh;
mod outcome;
#[cfg(feature = "mpi")]
mod part;
mod pointers;
mod status;
mod threads;
mod view;

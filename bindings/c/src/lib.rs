//! The C interface. `make header` generates `include/polycleave.h` from it.

mod changes;
mod edits;
mod fields;
mod handles;
mod mesh;
mod pointers;
mod status;
mod threads;
mod view;

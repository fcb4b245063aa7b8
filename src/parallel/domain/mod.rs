//! The mesh of a running solver that keeps it as OpenFOAM does: each rank has only its own cells, and
//! processor patches toward the others. This serves the C library, and is no stable interface.

mod band;
mod lists;
mod order;
mod state;

pub use band::Band;
pub use lists::{Lists, PatchList, ZoneList};
pub use order::Faces;
pub use state::{Domain, Steering};

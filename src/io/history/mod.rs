//! The history file that lies beside a mesh file.
//!
//! It holds the true mesh, with its polyhedra and its cuts, and a checksum of the file that was written.

mod fields;
mod fingerprint;
mod groups;
mod matching;
mod side_file;

pub(super) use fingerprint::Fingerprint;
pub(super) use side_file::{path_beside, restored};

//! The file beside a mesh file that keeps its history: the true mesh, and what was written of it.

mod fields;
mod fingerprint;
mod groups;
mod matching;
mod side_file;

pub(super) use fingerprint::Fingerprint;
pub(super) use side_file::{path_beside, restored};

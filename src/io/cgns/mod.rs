//! CGNS: reading from HDF5 and ADF, and writing to HDF5.

mod adf;
mod convert;
mod grid;
mod groups;
mod hdf;
mod names;
mod regions;
mod sections;
mod solution;
mod tree;
mod write;
mod zone;

pub(super) use write::write;

use super::input::Input;
use crate::{Mesh, Result};

pub(super) fn recognises(bytes: &[u8]) -> bool {
    adf::recognises(bytes) || hdf::recognises(bytes)
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let container = if adf::recognises(&input.bytes) { adf::read } else { hdf::read };
    let root = container(&input.bytes, warnings);
    let mesh = root.and_then(|root| convert::into_mesh(&root, warnings));
    mesh.map_err(|error| tree::in_file(&input.path, error))
}

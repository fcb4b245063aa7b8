//! CGNS: reading from HDF5 and ADF, and writing to HDF5.

mod adf;
mod convert;
mod grid;
mod groups;
mod hdf;
mod names;
mod order;
mod periodic;
mod regions;
mod sections;
mod solution;
mod steps;
mod tree;
mod units;
mod write;
mod zone;

pub(super) use write::write;

use super::input::Input;
use crate::{Mesh, Result};

pub(super) fn recognises_adf(bytes: &[u8]) -> bool {
    adf::recognises(bytes)
}

pub(super) fn read_adf(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    finish(input, adf::read(&input.bytes, warnings), warnings)
}

pub(super) fn read_hdf(
    input: &Input,
    file: &hdf5_pure::File,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    finish(input, hdf::read(&input.bytes, file, warnings), warnings)
}

fn finish(input: &Input, root: Result<tree::Node>, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mesh = root.and_then(|root| convert::into_mesh(&root, warnings));
    mesh.map_err(|error| tree::in_file(&input.path, error))
}

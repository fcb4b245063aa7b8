//! Fluent's `.msh` and `.cas` files, and their HDF5 forms: lists of faces that know their cells.

mod cff;
mod content;
mod convert;
mod data;
mod hanging;
mod kinds;
mod orient;
mod sections;
mod sides;
mod write;

pub(super) use write::write;

use super::{input::Input, scanner::Scanner};
use crate::{Mesh, Result};

/// Whether the file opens with a numbered section.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let mut scan = Scanner::new("".as_ref(), bytes);
    sections::next(&mut scan).is_some() && scan.eat("(") && scan.int::<u16>().is_ok()
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    // Files do not reliably state their byte order, but in the wrong one no index is in range.
    let mut scan = input.scanner();
    let content = sections::read(&mut scan).or_else(|error| {
        let mut other = input.scanner();
        other.big_endian = true;
        if scan.binary { sections::read(&mut other).map_err(|_| error) } else { Err(error) }
    })?;
    Ok(convert::into_mesh(content, &scan, warnings)?.0)
}

pub(super) fn recognises_hdf(file: &hdf5_pure::File) -> bool {
    ["meshes/1", "results/1"].iter().any(|path| file.group(path).is_ok())
}

pub(super) fn read_hdf(
    input: &Input,
    file: &hdf5_pure::File,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let content = cff::read(file, input.bytes.len())?;
    if content.faces.is_empty() {
        return Err(cff::fault("meshes/1/faces", "there are no faces"));
    }
    let (mut mesh, cells) = convert::into_mesh(content, &input.scanner(), warnings)?;
    data::attach(&input.path, &mut mesh, &cells, warnings);
    Ok(mesh)
}

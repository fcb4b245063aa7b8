//! Fluent's `.msh` and `.cas` files: lists of faces that know their cells.

mod content;
mod convert;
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
    convert::into_mesh(content, &scan, warnings)
}

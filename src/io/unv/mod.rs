//! I-DEAS universal files, as Salome, Cubit and Gmsh write them.

mod convert;
mod datasets;

use super::{input::Input, scanner::Scanner};
use crate::{Mesh, Result};

/// Whether the file opens with a line that parts datasets, and then a dataset's number.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let mut scan = Scanner::new("".as_ref(), bytes);
    scan.word() == b"-1" && scan.line().trim_ascii().is_empty() && scan.int::<u16>().is_ok()
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mut scan = input.scanner();
    convert::into_mesh(datasets::read(&mut scan, warnings)?, &scan, warnings)
}

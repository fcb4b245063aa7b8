//! Plot3D grids: formatted, Fortran unformatted or plain binary.

mod grid;
mod layout;
mod source;
mod stitch;

use super::input::Input;
use crate::{Mesh, Result};
use source::Source;

/// Whether the file opens with counts. There is no magic number, so ask every other format first.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    source::is_text(bytes) || source::is_binary(bytes)
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let grid = layout::infer(&Source::readings(input)?)?;
    stitch::into_mesh(grid, warnings)
}

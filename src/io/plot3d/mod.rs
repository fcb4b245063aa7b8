//! Plot3D grids: formatted, Fortran unformatted or plain binary.

mod layout;
mod source;
mod stitch;

use super::input::Input;
use crate::{Mesh, Result};
use source::Source;

/// A structured block. Its points run fastest in i.
struct Block {
    size: [usize; 3],
    /// The number of its first point in the grid.
    first: usize,
}

#[derive(Default)]
struct Grid {
    blocks: Vec<Block>,
    points: Vec<[f64; 3]>,
    /// Whether each point has an IBLANK of 0. Empty if the file has no IBLANK.
    blanked: Vec<bool>,
}

/// Whether the file opens with counts. There is no magic number, so ask every other format first.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    source::is_text(bytes) || source::is_binary(bytes)
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let grid = layout::infer(&Source::readings(input)?)?;
    stitch::into_mesh(grid, warnings)
}

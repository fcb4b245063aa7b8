//! Fluent's `.msh` and `.cas` files: lists of faces that know their cells.

mod convert;
mod hanging;
mod kinds;
mod orient;
mod sections;
mod write;

pub(super) use write::write;

use super::{input::Input, scanner::Scanner};
use crate::{Error, Mesh, Result};
use glam::DVec3;
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

type Ring = SmallVec<[u32; 4]>;

/// Nodes count from 0. Cells and faces count from 1, as in the file, and cell 0 is none.
struct Face {
    ring: Ring,
    cells: [u32; 2],
    number: u32,
    zone: u32,
    /// Where it is in the file.
    at: usize,
}

/// What a file says about its mesh.
#[derive(Default)]
struct Content {
    /// Those that the file leaves out are NaN.
    points: Vec<DVec3>,
    faces: Vec<Face>,
    /// How many cells the file declares.
    declared_cells: Option<u32>,
    /// The code of each face zone's boundary condition.
    conditions: BTreeMap<u32, u32>,
    cell_zones: Vec<(u32, RangeInclusive<u32>)>,
    /// Each zone's type and name.
    labels: BTreeMap<u32, (String, String)>,
    /// Periodic zones and their shadows.
    periodic: Vec<[u32; 2]>,
    parent_cells: Vec<RangeInclusive<u32>>,
    /// Each child face's parent.
    face_parents: BTreeMap<u32, u32>,
    /// The faces that Fluent made by intersecting the sides of a non-conformal interface.
    intersections: Vec<RangeInclusive<u32>>,
}

impl Face {
    fn error(&self, scan: &Scanner, cause: impl std::fmt::Display) -> Error {
        let mut scan = scan.clone();
        scan.at = self.at;
        scan.error(format!("face {:#x} {cause}", self.number))
    }
}

/// The faces of each cell, each with the cell's place in [`Face::cells`].
struct Sides {
    starts: Vec<usize>,
    sides: Vec<(u32, bool)>,
}

impl Sides {
    fn of(faces: &[Face]) -> Self {
        let cells = faces.iter().flat_map(|face| face.cells).max().unwrap_or(0) as usize;
        let all = faces.iter().enumerate().flat_map(|(at, face)| {
            [(face.cells[0], (at as u32, false)), (face.cells[1], (at as u32, true))]
        });
        let all = all.filter(|side| side.0 > 0);
        let mut starts = vec![0; cells + 2];
        all.clone().for_each(|side| starts[side.0 as usize] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        let mut sides = vec![(0, false); starts[cells]];
        for (cell, side) in all.rev() {
            starts[cell as usize] -= 1;
            sides[starts[cell as usize]] = side;
        }
        Self { starts, sides }
    }

    /// The cells that have faces.
    fn cells(&self) -> impl Iterator<Item = usize> + Clone {
        (1..self.starts.len() - 1).filter(|&cell| !self.round(cell).is_empty())
    }

    fn round(&self, cell: usize) -> &[(u32, bool)] {
        &self.sides[self.starts[cell]..self.starts[cell + 1]]
    }
}

fn edges(ring: &[u32]) -> impl Iterator<Item = (u32, u32)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// A hash of an edge, the same in both directions. Sums of these tell whether a cell is closed.
fn edge_hash((from, to): (u32, u32)) -> u64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mix(mix(mix(u64::from(from.min(to)) << 32 | u64::from(from.max(to)))))
}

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

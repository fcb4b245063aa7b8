//! The faces round each cell, and the edges round each face.

use super::content::Face;

/// The faces of each cell, each with the cell's place in [`Face::cells`].
pub(super) struct Sides {
    pub starts: Vec<usize>,
    pub sides: Vec<(u32, bool)>,
}

impl Sides {
    pub fn of(faces: &[Face]) -> Self {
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
    pub fn cells(&self) -> impl Iterator<Item = usize> + Clone {
        (1..self.starts.len() - 1).filter(|&cell| !self.round(cell).is_empty())
    }

    pub fn round(&self, cell: usize) -> &[(u32, bool)] {
        &self.sides[self.starts[cell]..self.starts[cell + 1]]
    }
}

pub(super) fn edges(ring: &[u32]) -> impl Iterator<Item = (u32, u32)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// A hash of an edge, the same in both directions. Sums of these tell whether a cell is closed.
pub(super) fn edge_hash((from, to): (u32, u32)) -> u64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mix(mix(mix(u64::from(from.min(to)) << 32 | u64::from(from.max(to)))))
}

//! Structured datasets, as unstructured ones.

use crate::io::vtk::piece::Piece;

/// A dataset that lists no points may have this many, plus one for each byte of its file.
const ALLOWANCE: usize = 1 << 21;

pub(super) struct Lattice {
    pub counts: [usize; 3],
    /// The index of the first point along each axis.
    pub first: [f64; 3],
    pub origin: [f64; 3],
    pub spacing: [f64; 3],
    pub axes: [Option<Vec<f64>>; 3],
}

impl Lattice {
    pub fn new() -> Self {
        Self {
            counts: [0; 3],
            first: [0.0; 3],
            origin: [0.0; 3],
            spacing: [1.0; 3],
            axes: Default::default(),
        }
    }

    /// Gives the piece its cells, and its points unless the dataset lists them.
    pub fn fill(&self, piece: &mut Piece, dataset: &str, file_size: usize) -> Result<(), String> {
        let [nx, ny, nz] = self.counts;
        let total = nx.saturating_mul(ny).saturating_mul(nz);
        let index = |point: usize| [point % nx, point / nx % ny, point / nx / ny];
        if total == 0 {
            return Err("DIMENSIONS is missing or zero".into());
        } else if dataset == "STRUCTURED_GRID" {
            if total != piece.points.len() {
                let count = piece.points.len();
                return Err(format!("there are {count} points for a grid of {nx} x {ny} x {nz}"));
            }
        } else if total > (ALLOWANCE + file_size).min(u32::MAX as usize) {
            return Err(format!("a grid of {nx} x {ny} x {nz} is too large for so small a file"));
        } else {
            let axis = |axis: usize| match &self.axes[axis] {
                Some(listed) if listed.len() == self.counts[axis] => Ok(listed.clone()),
                None if dataset == "STRUCTURED_POINTS" => {
                    let at = |i: usize| {
                        self.origin[axis] + (self.first[axis] + i as f64) * self.spacing[axis]
                    };
                    Ok((0..self.counts[axis]).map(at).collect())
                }
                _ => Err(format!("{}_COORDINATES does not fit DIMENSIONS", ["X", "Y", "Z"][axis])),
            };
            let (x, y, z) = (axis(0)?, axis(1)?, axis(2)?);
            piece.points = (0..total).map(index).map(|[i, j, k]| [x[i], y[j], z[k]]).collect();
        }
        // The corners of the first cell, in the order of a pixel's or a voxel's.
        let mut corners = vec![0];
        for (count, step) in [(nx, 1), (ny, nx), (nz, nx * ny)] {
            if count > 1 {
                corners = corners.iter().copied().chain(corners.iter().map(|c| c + step)).collect();
            }
        }
        let code = [1, 3, 8, 11][corners.len().ilog2() as usize];
        for point in 0..total {
            if index(point).iter().zip(self.counts).all(|(&i, count)| count == 1 || i + 1 < count) {
                piece.cells.push(corners.iter().map(|corner| (point + corner) as u32));
                piece.types.push(code);
            }
        }
        Ok(())
    }
}

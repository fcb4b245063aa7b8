//! The cells' measures, which every part of the page draws on.

use crate::Mesh;
use crate::mesh::{CellId, Id};
use crate::quality::{self, Measure, Options};

/// A mesh with each cell's measures.
pub(super) struct Measured<'a> {
    pub mesh: &'a Mesh,
    pub cells: Vec<CellId>,
    /// By slot, the place in `cells`.
    pub numbers: Vec<u32>,
    /// By measure, then by number.
    pub columns: Vec<Vec<f64>>,
    /// By number, the level and the indicator.
    pub refinement: &'a [[f32; 2]],
}

impl<'a> Measured<'a> {
    pub fn of(mesh: &'a Mesh, options: &Options, refinement: &'a [[f32; 2]]) -> Self {
        let (cells, mut numbers) = (mesh.leaf_ids(), vec![0; mesh.cells.span()]);
        cells.iter().zip(0..).for_each(|(cell, number)| numbers[cell.index()] = number);
        Self {
            mesh,
            cells,
            numbers,
            columns: quality::cell_values(mesh, Measure::ALL, options),
            refinement,
        }
    }

    pub fn number(&self, cell: CellId) -> u32 {
        self.numbers[cell.index()]
    }

    pub fn row(&self, number: u32) -> [f64; Measure::ALL.len()] {
        std::array::from_fn(|measure| self.columns[measure][number as usize])
    }
}

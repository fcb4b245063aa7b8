//! What callers tell a cycle of adaptation.

use crate::CellKey;
use crate::adapt::options::RefineOptions;

/// What tells [`adapt`](crate::adapt::adapt) where the mesh should be fine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Signal<'a> {
    /// The cells themselves. One that is in both lists is refined.
    Marks {
        /// Control volumes to split.
        refine: &'a [CellKey],
        /// Control volumes that may merge.
        coarsen: &'a [CellKey],
    },
    /// An indicator for each cell, in the order of [`Mesh::cells`].
    Values(&'a [f64]),
    /// The largest difference in a cell field between a cell and its neighbours: for the pressure,
    /// Wright and Turnock's indicator.
    Jump(&'a str),
    /// The length of a cell field's gradient, times the cell's size.
    Gradient(&'a str),
}

/// Which values of an indicator mark a cell. The gap between splitting and merging is the
/// hysteresis: a level halves a smooth field's jumps, so it should be over a factor of two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// By value.
    Thresholds {
        /// Cells above this are split.
        refine: f64,
        /// Cells below this may merge.
        coarsen: f64,
    },
    /// By rank.
    Fractions {
        /// The share of the cells, from the highest value down, that is split.
        refine: f64,
        /// The share, from the lowest up, that may merge.
        coarsen: f64,
    },
    /// By the lowest threshold that keeps the mesh within a size. Cells below a quarter of it may merge.
    Budget {
        /// The mesh does not grow past this.
        cells: usize,
    },
}

impl Default for Rule {
    fn default() -> Self {
        Self::Fractions { refine: 0.1, coarsen: 0.3 }
    }
}

/// Options for [`adapt`](crate::adapt::adapt).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AdaptOptions {
    /// How an indicator becomes marks.
    pub rule: Rule,
    /// This many layers of cells round those marked for refinement are made as fine, and not merged.
    pub buffer: usize,
    /// No cell is merged to below this level. Imported cells are at 0.
    pub min_level: usize,
    /// No cell is marked for refinement past this level.
    pub max_level: Option<usize>,
    /// How cells are cut. Its step is also how far they merge, and its protected cells never do.
    pub refine: RefineOptions,
}

//! The options of `adapt`: what to adapt by, and the rule for how many cells change.

use crate::adapt::options::RefineOptions;
use crate::select::Expression;
use crate::{CellKey, Error, Result};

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
    /// The error in each cell, as estimated from expressions.
    Estimate(&'a Estimate),
    /// An indicator of 0 or more for each cell, and the direction in which the cell should get shorter.
    /// Zero stands for its longest way. Cuts are then [directional](AdaptOptions::directional).
    Directed {
        /// In the order of [`Mesh::cells`](crate::Mesh::cells).
        values: &'a [f64],
        /// In that order too.
        directions: &'a [[f64; 3]],
    },
    /// A metric M for each cell, as xx, xy, xz, yy, yz and zz, in which an edge e should have the length
    /// √(eᵀMe) = 1. Each cell's longest edge is halved if it is over √2, and a cut is given back if that
    /// leaves its edge under 1.25. Of the rules, only a budget counts.
    Metric(&'a [[f64; 6]]),
}

/// How the error in a cell is judged from the values of an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indicator {
    /// The largest difference to a face neighbour, or for a point field between two of the cell's nodes.
    #[default]
    Jump,
    /// How much it rises across the cell, by its gradient.
    Gradient,
    /// How far it departs from a linear function in the cell, by its second derivatives.
    Hessian,
}

impl Indicator {
    /// The power of a cell's size that it goes with, in a smooth field.
    pub(super) fn order(self) -> f64 {
        if self == Self::Hessian { 2.0 } else { 1.0 }
    }
}

impl std::str::FromStr for Indicator {
    type Err = Error;

    /// From `jump`, `gradient` or `hessian`.
    fn from_str(name: &str) -> Result<Self> {
        match name {
            "jump" => Ok(Self::Jump),
            "gradient" => Ok(Self::Gradient),
            "hessian" => Ok(Self::Hessian),
            _ => Err(Error::Argument(format!(
                "there is no indicator {name:?}: they are jump, gradient and hessian"
            ))),
        }
    }
}

/// What the error is estimated from.
///
/// The indicator of one expression is in that expression's units. Several are each divided by their
/// range, and then combined: Hessians by their sum, and the others by the root of the sum of squares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// How.
    pub indicator: Indicator,
    /// From what.
    pub by: Vec<Expression>,
    /// The norm of the error that fractions and budgets lower, from 1 (the mean) to infinity (the
    /// largest). They rank a cut by its gain, times the cell's volume to the power of 1 / norm. By
    /// default it is infinity.
    pub norm: Option<f64>,
}

impl Estimate {
    /// With the default norm.
    pub fn new(indicator: Indicator, by: impl IntoIterator<Item = Expression>) -> Self {
        Self { indicator, by: by.into_iter().collect(), norm: None }
    }

    pub(super) fn weight(&self) -> f64 {
        // Lower norms spend the cells on a far field, and resolve a front in a box little better.
        self.norm.unwrap_or(f64::INFINITY).recip()
    }

    pub(super) fn check(&self) -> Result<()> {
        let cause = match self.norm {
            _ if self.by.is_empty() => "there is no expression to adapt by".into(),
            Some(norm) if norm < 1.0 || norm.is_nan() => {
                format!("the norm is {norm}, but must be 1 or more")
            }
            _ => return Ok(()),
        };
        Err(Error::Argument(cause))
    }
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
    /// With an estimate or directional cuts, a split is taken back once it gains under half as much as
    /// the last one that fits.
    Budget {
        /// The mesh does not grow past this.
        cells: usize,
    },
}

impl Rule {
    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Thresholds { refine, coarsen } if coarsen <= refine => Ok(()),
            Self::Fractions { refine, coarsen }
                if refine >= 0.0 && coarsen >= 0.0 && refine + coarsen <= 1.0 =>
            {
                Ok(())
            }
            Self::Budget { .. } => Ok(()),
            _ => Err(Error::Argument(format!(
                "{self:?} is no rule: merging must lie below splitting, and fractions add up to 1 at most"
            ))),
        }
    }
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
    /// Whether each cell gets the one cut that lowers its error most, and gives back one cut, in place of
    /// a step of `refine`. `max_level` then limits the halvings in each direction. A signal that has no
    /// directions halves a cell's longest way.
    pub directional: bool,
    /// How cells are cut. Its step is also how far they merge, and its protected cells never do.
    pub refine: RefineOptions,
    /// A cell field of the levels that the imported cells have already, which count toward `max_level`.
    pub(crate) first_levels: Option<String>,
}

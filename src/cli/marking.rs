//! The flags that say how cells are marked, in `adapt` and `solve`.

use crate::adapt::{AdaptOptions, Estimate, Indicator, Rule};
use crate::select::Expression;
use crate::{Error, Result};
use clap::Args;

#[derive(Args, Default, PartialEq)]
pub(super) struct Marking {
    /// How to estimate a cell's error: by the difference to its neighbours (jump), the slope (gradient) or
    /// the curvature (hessian) [default: jump]
    #[arg(long, value_parser = ["jump", "gradient", "hessian"])]
    indicator: Option<String>,
    /// Cut each cell in two, in the direction that lowers its error most, in place of a whole level
    #[arg(long)]
    directional: bool,
    /// Split the first share of the cells, where the error is highest, and merge among the second share,
    /// where it is lowest [default: 0.1 0.3, or 0.15 0.1 in `solve`]
    #[arg(long, num_args = 2, value_names = ["REFINE", "COARSEN"], group = "rule")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    fractions: Option<Vec<f64>>,
    /// Split cells whose estimated error is above the first value, and merge those below the second
    #[arg(long, num_args = 2, value_names = ["REFINE", "COARSEN"], group = "rule")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    thresholds: Option<Vec<f64>>,
    /// Place up to this many cells where they lower the error most
    #[arg(long, value_name = "CELLS", group = "rule")]
    budget: Option<usize>,
    /// Also refine N layers of neighbours, so that a moving feature stays among fine cells [default: 0, or
    /// 1 in `solve`]
    #[arg(long, value_name = "N")]
    buffer: Option<usize>,
    /// Halve no imported cell more than N times in any direction
    #[arg(long, value_name = "N")]
    max_level: Option<usize>,
    /// Do not coarsen a cell below level N
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_level: usize,
    /// Which error --fractions and --budget lower: 1 for the mean, inf for the largest [default: inf]
    #[arg(long, value_name = "P")]
    norm: Option<f64>,
}

impl Marking {
    /// Whether a flag says how the error is to be estimated.
    pub fn has_estimate(&self) -> bool {
        self.indicator.is_some() || self.norm.is_some()
    }

    pub fn estimate(&self, by: &[Expression]) -> Result<Estimate> {
        let indicator = self.indicator.as_deref().map_or(Ok(Indicator::default()), str::parse)?;
        Ok(Estimate { indicator, by: by.to_vec(), norm: self.norm })
    }

    /// The flags that are given take the place of `defaults`.
    pub fn options(&self, defaults: AdaptOptions) -> Result<AdaptOptions> {
        Ok(AdaptOptions {
            rule: self.rule()?.unwrap_or(defaults.rule),
            buffer: self.buffer.unwrap_or(defaults.buffer),
            min_level: self.min_level,
            max_level: self.max_level,
            directional: self.directional,
            ..defaults
        })
    }

    fn rule(&self) -> Result<Option<Rule>> {
        let (rule, wrong) = match (
            self.fractions.as_deref(),
            self.thresholds.as_deref(),
            self.budget,
        ) {
            (Some(&[refine, coarsen]), ..) => (
                Rule::Fractions { refine, coarsen },
                "--fractions takes two shares of 0 or more, which add up to 1 at most",
            ),
            (_, Some(&[refine, coarsen]), _) => (
                Rule::Thresholds { refine, coarsen },
                "--thresholds takes the value to split above, and then one no higher to merge below",
            ),
            (.., budget) => {
                return Ok(budget.map(|cells| Rule::Budget { cells }));
            }
        };
        rule.check().map(|()| Some(rule)).map_err(|_| Error::Argument(wrong.into()))
    }
}

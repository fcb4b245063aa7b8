//! `adapt`.

use super::Console;
use super::args::{Input, Outputs};
use super::job::Job;
use super::remesh::{check_names, progress};
use super::summary::Edited;
use crate::adapt::{self, AdaptOptions, Estimate, Indicator, RefineOptions, Repeat, Rule};
use crate::quality::Options;
use crate::select::{Expression, Predicate};
use crate::{Error, Result};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Adapt {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pub output: Outputs,
    /// What the mesh should resolve: a field or a formula. Several combine, each scaled by its range
    #[arg(long, value_name = "EXPR", required = true, allow_hyphen_values = true)]
    by: Vec<Expression>,
    /// How a cell's error is judged: by the difference to its neighbours, the slope or the curvature
    #[arg(long, value_parser = ["jump", "gradient", "hessian"], default_value = "jump")]
    indicator: String,
    /// Give each cell the one cut that lowers its error most, not a whole level
    #[arg(long)]
    directional: bool,
    /// Split this share of the cells, and let this share merge [default: 0.1 0.3]
    #[arg(long, num_args = 2, value_names = ["REFINE", "COARSEN"], group = "rule")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    fractions: Option<Vec<f64>>,
    /// Split cells whose indicator is above the first value, and merge those below the second
    #[arg(long, num_args = 2, value_names = ["REFINE", "COARSEN"], group = "rule")]
    #[arg(allow_negative_numbers = true, action = clap::ArgAction::Set)]
    thresholds: Option<Vec<f64>>,
    /// Make the best of this many cells, and never have more
    #[arg(long, value_name = "CELLS", group = "rule")]
    budget: Option<usize>,
    /// Estimate and adapt N times; each takes a cell one level or one cut further
    #[arg(long, value_name = "N", default_value_t = 1)]
    cycles: u16,
    /// Make N layers of cells round the marked ones as fine, for features that move
    #[arg(long, value_name = "N", default_value_t = 0)]
    buffer: usize,
    /// Halve no imported cell more than N times in any direction
    #[arg(long, value_name = "N")]
    max_level: Option<usize>,
    /// Merge no cell to below N levels
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_level: usize,
    /// The norm of the error that fractions and budgets lower: 1 for the mean, inf for the largest
    /// [default: 1 for hessian, else inf]
    #[arg(long, value_name = "P")]
    norm: Option<f64>,
    /// Never let the mesh grow past N cells
    #[arg(long, value_name = "N", conflicts_with = "budget")]
    max_cells: Option<usize>,
    /// Mark only the cells for which EXPR holds
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    only: Option<Predicate>,
    /// Never cut, merge or reshape the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    protect: Option<Predicate>,
    #[command(flatten)]
    surfaces: super::surfaces::Surfaces,
    /// Leave new nodes where the cuts put them
    #[arg(long)]
    no_move: bool,
    /// Also write a report of the quality before and after, as one page that works offline
    #[arg(long, value_name = "FILE", conflicts_with = "parallel")]
    html: Option<PathBuf>,
    #[command(flatten)]
    limits: super::limits::Limits,
}

impl Adapt {
    fn rule(&self) -> Result<Rule> {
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
                return Ok(budget.map_or(Rule::default(), |cells| Rule::Budget { cells }));
            }
        };
        rule.check().map(|()| rule).map_err(|_| Error::Argument(wrong.into()))
    }
}

pub(super) fn adapt(arguments: &Adapt, console: &Console) -> Result<()> {
    let Adapt { input, output, html, only, protect, .. } = arguments;
    let indicator: Indicator = arguments.indicator.parse()?;
    let estimate = Estimate { indicator, by: arguments.by.clone(), norm: arguments.norm };
    let steps = arguments.cycles.into();
    let repeat = Repeat { steps, only: only.clone(), protect: protect.clone() };
    let mut options = AdaptOptions {
        rule: arguments.rule()?,
        buffer: arguments.buffer,
        min_level: arguments.min_level,
        max_level: arguments.max_level,
        directional: arguments.directional,
        refine: RefineOptions {
            max_cells: arguments.max_cells,
            move_nodes: !arguments.no_move,
            limits: arguments.limits.read(output.parallel, console)?,
            ..Default::default()
        },
    };
    Job { input, output, html, quality: Options::default(), depth: 2, console }.run(
        |mesh, comm, _| {
            check_names(mesh, "--where", only)?;
            check_names(mesh, "--protect", protect)?;
            arguments.surfaces.attach(mesh, comm, console)?;
            let before = adapt::thinnest_among(mesh, comm);
            options.refine.progress = Some(progress("adapting", console));
            let outcome = adapt::adapt_cycles(mesh, comm, &estimate, &repeat, &{ options })?;
            let cycles = outcome.cycles();
            if outcome.warnings().is_empty()
                && cycles.iter().all(|c| c.split + c.merged == 0)
                && steps > 0
            {
                console.warn("no cell was split or merged: the mesh is unchanged");
            }
            let (has_merged, has_cycles) = (cycles.iter().any(|cycle| cycle.merged > 0), true);
            let thinnest = Some([before, adapt::thinnest_among(mesh, comm)]);
            Ok(Edited { outcome, has_merged, has_cycles, thinnest, above_limit: None })
        },
    )
}

//! The command `adapt`.

use super::Console;
use super::args::{Input, Outputs};
use super::job::{Job, Turn};
use super::remesh::{check_names, progress};
use super::summary::Edited;
use crate::adapt::{self, AdaptOptions, Outcome, RefineOptions, Repeat, Rule};
use crate::quality::Options;
use crate::select::{Expression, Predicate};
use crate::{Error, Mesh, Result, io};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Adapt {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pub output: Outputs,
    /// The field or formula that the mesh should resolve. If it is repeated, each is scaled by its range
    #[arg(long, value_name = "EXPR", required = true, allow_hyphen_values = true)]
    by: Vec<Expression>,
    /// Estimate the error and adapt N times. Each cycle refines or coarsens a cell by one step
    #[arg(long, value_name = "N", default_value_t = 1)]
    cycles: u16,
    #[command(flatten)]
    marking: super::marking::Marking,
    /// Never let the mesh grow past N cells
    #[arg(long, value_name = "N", conflicts_with = "budget")]
    max_cells: Option<usize>,
    /// Split or merge only the cells for which EXPR holds
    #[arg(long = "where", value_name = "EXPR", allow_hyphen_values = true)]
    only: Option<Predicate>,
    /// Do not cut, merge or deform the cells for which EXPR holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    protect: Option<Predicate>,
    #[command(flatten)]
    surfaces: super::surfaces::Surfaces,
    /// Do not move new nodes to make faces more orthogonal
    #[arg(long)]
    no_move: bool,
    /// Also write an HTML report of the quality before and after, and of the cycles
    #[arg(long, value_name = "FILE", conflicts_with = "parallel")]
    html: Option<PathBuf>,
    #[command(flatten)]
    limits: super::limits::Limits,
}

pub(super) fn adapt(arguments: &Adapt, console: &Console) -> Result<()> {
    let Adapt { input, output, html, only, protect, .. } = arguments;
    let estimate = arguments.marking.estimate(&arguments.by)?;
    let steps = arguments.cycles.into();
    let repeat = Repeat { steps, only: only.clone(), protect: protect.clone() };
    let mut options = arguments.marking.options(AdaptOptions::default())?;
    let limits = arguments.limits.read_for(output, console)?;
    options.refine = RefineOptions { move_nodes: !arguments.no_move, limits, ..Default::default() };
    let has_names = &|mesh: &Mesh| {
        check_names(mesh, only, protect)?;
        arguments.by.iter().try_for_each(|by| by.check(mesh))
    };
    let surfaces = Some(&arguments.surfaces);
    Job {
        input,
        output,
        limits,
        html,
        quality: Options::default(),
        depth: 2,
        has_names,
        estimate: Some(&estimate),
        surfaces,
        console,
    }
    .run(&|mesh, Turn { comm, share, console, .. }| {
        let mut options = options.clone();
        options.refine.max_cells = share.of_most(arguments.max_cells);
        if let Rule::Budget { cells } = &mut options.rule {
            *cells = share.of_budget(*cells);
        }
        arguments.surfaces.attach(mesh, comm, console)?;
        let before = adapt::thinnest_among(mesh, comm);
        options.refine.progress = Some(progress("adapting", console));
        let cycles = |mesh: &mut Mesh, options: &AdaptOptions| {
            adapt::adapt_cycles(mesh, comm, &estimate, &repeat, options)
        };
        let outcome = match options.rule {
            Rule::Budget { cells } if limits.as_elements => {
                within_budget(mesh, cells, options, cycles)
            }
            _ => cycles(mesh, &{ options }),
        }?;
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
    })
}

/// The elements that close hanging nodes count too. How many there will be is known only afterwards, so
/// the cycles are run again with a lower aim until the file fits.
fn within_budget(
    mesh: &mut Mesh,
    budget: usize,
    mut options: AdaptOptions,
    cycles: impl Fn(&mut Mesh, &AdaptOptions) -> Result<Outcome>,
) -> Result<Outcome> {
    let (start, imported) = (mesh.clone(), mesh.imported.cells);
    let mut margin = 0.002;
    loop {
        let outcome = cycles(mesh, &options)?;
        let (cells, written) = (mesh.cell_count(), io::element_count(mesh, options.refine.limits)?);
        if written <= budget {
            return Ok(outcome);
        } else if cells <= imported {
            return Err(Error::Argument(format!(
                "the budget of {budget} cells is below the {written} elements that this format needs \
                 for the imported mesh"
            )));
        }
        // The closure grows about as the cells that were added do.
        let share = (budget.saturating_sub(imported)) as f64 / (written - imported) as f64;
        let aim = imported + ((cells - imported) as f64 * share * (1.0 - margin)) as usize;
        (options.rule, margin) = (Rule::Budget { cells: aim }, f64::min(4.0 * margin, 0.5));
        mesh.clone_from(&start);
    }
}

//! The command `solve`.

use super::Console;
use super::args::{Input, Output, Writing};
use super::files::{Need, distinct};
use super::marking::Marking;
use super::status::{DONE, FAILS_CHECK};
use crate::flow::{self, Adaptation, Model, Progress, Solution, Stepping, Stop, Walls};
use crate::select::Expression;
use crate::{Boundary, Error, Mesh, Result, io, report};
use clap::Args;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Solve {
    #[command(flatten)]
    input: Input,
    /// The equations: Euler's, for a liquid or for air
    #[arg(long, value_parser = ["incompressible", "compressible"])]
    model: String,
    /// What a patch is: wall, farfield, inflow, outflow or symmetry. Patches of a wall, symmetry,
    /// cyclic or empty type need none
    #[arg(long = "bc", value_name = "PATCH=KIND", value_parser = condition, num_args = 1..)]
    conditions: Vec<(String, Boundary)>,
    /// The free stream's Mach number, for the compressible model
    #[arg(long, value_name = "M", required_if_eq("model", "compressible"))]
    #[arg(allow_negative_numbers = true)]
    mach: Option<f64>,
    /// The free stream's angle, from x toward y
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true)]
    alpha: f64,
    /// In 3D, take incidence and lift toward z
    #[arg(long)]
    z_up: bool,
    /// The area that coefficients refer to [default: the walls' chord times their span]
    #[arg(long, value_name = "AREA")]
    reference: Option<f64>,
    /// Adapt to the pressure and solve again, this many times
    #[arg(long, value_name = "CYCLES", default_value_t = 0)]
    adapt: u16,
    /// Adapt to this in place of the pressure: an expression in p, U, Cp, rho and Mach; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    by: Vec<Expression>,
    #[command(flatten)]
    marking: Marking,
    /// Never let the mesh grow past N cells
    #[arg(long, value_name = "N")]
    max_cells: Option<usize>,
    #[command(flatten)]
    surfaces: super::surfaces::Surfaces,
    /// Keep walls as their faces are, not as smooth surfaces through their nodes
    #[arg(long)]
    straight_walls: bool,
    /// Write the mesh with the flow's fields, in any format that holds them, such as .vtu
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the pressure coefficient on the walls
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write the residual and the forces at each step
    #[arg(long, value_name = "FILE.csv")]
    history: Option<PathBuf>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    limits: super::limits::Limits,
    #[command(flatten)]
    numerics: Numerics,
}

#[derive(Args)]
#[command(next_help_heading = "Numerics")]
struct Numerics {
    /// Put the states at the vertices of a 2D mesh, not in its cells
    #[arg(long, conflicts_with_all = ["adapt", "max_cells"])]
    vertex: bool,
    /// Take states as constant in each control volume
    #[arg(long)]
    first_order: bool,
    /// Leave gradients unlimited: more exact if there are no shocks
    #[arg(long)]
    no_limiter: bool,
    /// Take Runge-Kutta steps, not implicit ones
    #[arg(long)]
    explicit: bool,
    /// Do not use the coarser levels of a refined mesh in explicit steps
    #[arg(long, requires = "explicit")]
    no_multigrid: bool,
    /// The Courant number of every explicit step, or of the first implicit one [default: 1.5 or 10]
    #[arg(long, value_name = "C")]
    cfl: Option<f64>,
    /// The most steps on one mesh [default: 500, or 20000 explicit]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Stop once the residual has fallen by this many orders of magnitude [default: 6]
    #[arg(long, value_name = "ORDERS")]
    residual_drop: Option<f64>,
}

fn condition(text: &str) -> std::result::Result<(String, Boundary), &'static str> {
    let (patch, kind) = text.rsplit_once('=').ok_or("expected PATCH=KIND")?;
    let kind = match kind.to_lowercase().as_str() {
        "wall" => Boundary::Solid { wet: true, moving: false },
        "farfield" => Boundary::FarField,
        "inflow" => Boundary::Inflow,
        "outflow" => Boundary::Outflow,
        "symmetry" => Boundary::Symmetry,
        _ => return Err("the kinds are wall, farfield, inflow, outflow and symmetry"),
    };
    Ok((patch.into(), kind))
}

/// Returns the exit status.
pub(super) fn solve(arguments: &Solve, console: &Console) -> Result<u8> {
    let options = arguments.options()?;
    let (adaptation, output) = (arguments.adaptation(console)?, arguments.check_outputs()?);
    let need = if output.is_some() { Need::SoundFields } else { Need::Mesh };
    let (mut mesh, _) = arguments.input.read_for(need, console)?;
    arguments.prepare(&mut mesh, console)?;

    let (spinner, mut steps) = (console.spinner("solving"), Vec::new());
    let watch = &mut |step: &Progress| {
        if !spinner.is_hidden() {
            spinner.set_message(report::step_text(step));
        }
        steps.push(*step);
    };
    let solution = arguments.run(&mut mesh, &options, &adaptation, watch);
    drop(spinner);
    let solution = solution.map_err(|error| io::file_error(&arguments.input.mesh, error))?;

    if let Some(output) = output {
        solution.store(&mut mesh)?;
        output.write(&mesh, console)?;
    }
    arguments.write_table(&arguments.csv, || report::surface_csv(&mesh, &solution))?;
    arguments.write_table(&arguments.history, || report::history_csv(&steps))?;
    conclude(&solution, console)
}

fn conclude(solution: &Solution, console: &Console) -> Result<u8> {
    console.answer(|| report::flow_json(solution), || report::flow_text(solution))?;
    match solution.stop() {
        Stop::Converged => {}
        Stop::OutOfIterations => console.warn(&format!(
            "the run has not converged: the residual fell by {:.1} orders in the steps allowed \
             (see --iterations)",
            solution.residual_drop()
        )),
        Stop::Stalled => console.warn(&format!(
            "the residual fell by {:.1} orders and then stalled, so the flow may not be steady. The \
             results are those from before the stall",
            solution.residual_drop()
        )),
        Stop::Diverged(reason) => {
            super::console::error(&Error::Argument(format!(
                "the run diverged: {reason}. The results are those of the step before; try a lower \
                 --cfl, or --first-order"
            )));
            return Ok(FAILS_CHECK);
        }
    }
    Ok(DONE)
}

impl Solve {
    fn options(&self) -> Result<flow::Options> {
        let mut options = flow::Options::new(match (self.model.as_str(), self.mach) {
            ("compressible", Some(mach)) => Model::Compressible { mach },
            (_, None) => Model::Incompressible,
            _ => return Err(Error::Argument("--mach needs --model compressible".into())),
        });
        let numerics = &self.numerics;
        (options.alpha, options.z_up, options.reference) = (self.alpha, self.z_up, self.reference);
        (options.second_order, options.limiter) = (!numerics.first_order, !numerics.no_limiter);
        options.stepping = if numerics.explicit { Stepping::Explicit } else { Stepping::Implicit };
        options.multigrid = !numerics.no_multigrid;
        (options.cfl, options.iterations) = (numerics.cfl, numerics.iterations);
        options.residual_drop = numerics.residual_drop.unwrap_or(options.residual_drop);
        options.check().map(|()| options)
    }

    fn run(
        &self,
        mesh: &mut Mesh,
        options: &flow::Options,
        adaptation: &Adaptation,
        watch: &mut dyn FnMut(&Progress),
    ) -> Result<Solution> {
        if self.numerics.vertex {
            let walls = if self.straight_walls { Walls::Straight } else { Walls::Spline };
            return flow::solve_planar(mesh, options, walls, watch);
        }
        flow::solve_adaptive(mesh, options, adaptation, watch)
    }

    fn adaptation(&self, console: &Console) -> Result<Adaptation> {
        let (marking, pressure) = (&self.marking, ["p".parse()?]);
        if self.adapt == 0 && (!self.by.is_empty() || *marking != Marking::default()) {
            return Err(Error::Argument("the flags for marking cells need --adapt CYCLES".into()));
        }
        let mut options = marking.options(Adaptation::default().options)?;
        options.refine.limits = self.limits.read(false, console)?;
        let estimate = marking.estimate(if self.by.is_empty() { &pressure } else { &self.by })?;
        Ok(Adaptation {
            cycles: self.adapt.into(),
            curved_walls: !self.straight_walls,
            max_cells: self.max_cells,
            estimate: (marking.has_estimate() || !self.by.is_empty()).then_some(estimate),
            options,
        })
    }

    /// Fails now if writing is bound to fail after the run.
    fn check_outputs(&self) -> Result<Option<Output>> {
        distinct([&self.output, &self.csv, &self.history])?;
        let force = self.writing.options().force;
        self.csv.iter().chain(&self.history).try_for_each(|path| io::check_file(path, force))?;
        let output =
            self.output.clone().map(|output| Output { output, writing: self.writing.clone() });
        if let Some(output) = &output {
            output.check()?;
            output.spare(&self.csv).and(output.spare(&self.history))?;
        } else if let Some(path) = &self.writing.solution_out {
            return Err(io::file_error(path, "a solution goes with a mesh: name one with -o"));
        }
        Ok(output)
    }

    fn prepare(&self, mesh: &mut Mesh, console: &Console) -> Result<()> {
        for (at, (patch, kind)) in self.conditions.iter().enumerate() {
            if self.conditions[..at].iter().any(|other| other.0 == *patch && other.1 != *kind) {
                return Err(Error::Argument(format!("--bc gives patch {patch} two conditions")));
            }
            let set = mesh.set_boundary(patch, *kind);
            set.map_err(|error| io::file_error(&self.input.mesh, error))?;
        }
        self.surfaces.check(&[mesh])?;
        self.surfaces.attach(mesh, &crate::mesh::Serial, console)
    }

    fn write_table(&self, path: &Option<PathBuf>, text: impl FnOnce() -> String) -> Result<()> {
        let options =
            io::WriteOptions { force: self.writing.options().force, ..Default::default() };
        let Some(path) = path else { return Ok(()) };
        io::write_file(path, &options, |sink| sink.write_all(text().as_bytes()))
    }
}

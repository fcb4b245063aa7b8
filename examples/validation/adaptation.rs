//! Adaptation with its defaults beside uniform refinement, from the same coarse meshes.

use crate::plot::{self, Series};
use crate::potential::converged;
use crate::{Context, Result, panels, wedge};
use polycleave::adapt::Rule;
use polycleave::build::{self, HumpOptions, NacaOptions};
use polycleave::flow::{Adaptation, Model, Options, Solution, solve, solve_adaptive};
use polycleave::{Boundary, Mesh, adapt};
use std::time::Instant;

struct Case {
    name: &'static str,
    /// What `error` measures.
    measure: &'static str,
    error: Box<dyn Fn(&Solution) -> f64>,
    mesh: Mesh,
    options: Options,
}

struct Run {
    cells: usize,
    error: f64,
    seconds: f64,
    /// The share of the time that went into adapting.
    adapting: f64,
}

fn wedge() -> Result<Case> {
    let (error, mesh, options) = (Box::new(wedge::error), wedge::mesh(3)?, wedge::options());
    Ok(Case { name: "wedge", measure: "Mean error of pressure", error, mesh, options })
}

/// The NACA 0012 at 8°, whose exact force is the panel method's lift and no drag.
fn aerofoil() -> Result<Case> {
    let mut shape = NacaOptions::default();
    // The far field takes about 0.3 / radius off the lift.
    (shape.cells, shape.radius) = ([32, 32], 1e4);
    let mut mesh = build::naca(&shape)?;
    mesh.set_boundary("farfield", Boundary::FarField)?;
    let mut options = Options::new(Model::Incompressible);
    options.alpha = 8.0;
    let lift = panels::naca_lift(options.alpha);
    let error = Box::new(move |solution: &Solution| (solution.cl() - lift).hypot(solution.cd()));
    Ok(Case { name: "aerofoil", measure: "Error of force coefficient", error, mesh, options })
}

/// The 10% hump, which has no drag.
fn hump() -> Result<Case> {
    let mut shape = HumpOptions::default();
    shape.cells = [24, 8];
    let mut mesh = build::hump(&shape)?;
    mesh.set_boundary("inlet", Boundary::Inflow)?;
    mesh.set_boundary("outlet", Boundary::Outflow)?;
    let (error, options) =
        (Box::new(|solution: &Solution| solution.cd().abs()), Options::new(Model::Incompressible));
    Ok(Case { name: "hump", measure: "Drag coefficient", error, mesh, options })
}

/// The process's CPU seconds where Linux gives them, since other work then does not count.
fn cpu_seconds() -> Option<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit(')').next()?.split_whitespace().skip(11).take(2);
    Some(ticks.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()? / 100.0)
}

impl Case {
    fn time(&self, work: impl FnOnce() -> polycleave::Result<Solution>) -> Result<Run> {
        let (start, cpu) = (Instant::now(), cpu_seconds());
        let solution = converged(work()?)?;
        let elapsed = start.elapsed().as_secs_f64();
        Ok(Run {
            cells: solution.volumes().len(),
            error: (self.error)(&solution),
            seconds: cpu_seconds().zip(cpu).map_or(elapsed, |(end, start)| end - start),
            adapting: solution.cycles().iter().map(|c| c.adapt_seconds).sum::<f64>() / elapsed,
        })
    }

    /// Only the solver is timed.
    fn uniform(&self, levels: usize) -> Result<Run> {
        let mut mesh = self.mesh.clone();
        for _ in 0..levels {
            let cells = mesh.cells();
            adapt::refine(&mut mesh, &cells, &Default::default())?;
        }
        self.time(|| solve(&mesh, &self.options, &mut |_| ()))
    }

    /// Every cycle is timed.
    fn adaptive(&self, cycles: usize) -> Result<Run> {
        let (mut mesh, mut adaptation) = (self.mesh.clone(), Adaptation::default());
        adaptation.cycles = cycles;
        self.time(|| solve_adaptive(&mut mesh, &self.options, &adaptation, &mut |_| ()))
    }

    /// Directional cuts within a budget, with two cycles more in which to move them.
    fn directional(&self, cycles: usize, cells: usize) -> Result<Run> {
        let (mut mesh, mut adaptation) = (self.mesh.clone(), Adaptation::default());
        let options = &mut adaptation.options;
        (options.directional, options.rule, options.buffer) = (true, Rule::Budget { cells }, 0);
        adaptation.cycles = cycles + 2;
        self.time(|| solve_adaptive(&mut mesh, &self.options, &adaptation, &mut |_| ()))
    }

    /// Runs of ever more cycles, until one has an error within `goal`.
    fn chase(&self, goal: f64, most: usize) -> Result<Vec<Run>> {
        let mut runs: Vec<Run> = Vec::new();
        while runs.len() < most && runs.last().is_none_or(|run| run.error > goal) {
            runs.push(self.adaptive(runs.len() + 1)?);
        }
        Ok(runs)
    }

    fn compare(&self, context: &Context, levels: usize) -> Result<()> {
        let uniform = (0..=levels).map(|level| self.uniform(level)).collect::<Result<Vec<_>>>()?;
        let goal = &uniform[levels];
        let adaptive = self.chase(goal.error, levels + 3)?;
        println!("| {} | Cells | {} | Seconds | Adapting |", self.name, self.measure);
        println!("|---|---|---|---|---|");
        for (level, Run { cells, error, seconds, .. }) in uniform.iter().enumerate() {
            println!("| Uniform, level {level} | {cells} | {error:.2e} | {seconds:.2} | |");
        }
        for (Run { cells, error, seconds, adapting }, cycles) in adaptive.iter().zip(1..) {
            let figures =
                format!("{cells} | {error:.2e} | {seconds:.2} | {:.0}%", 100.0 * adapting);
            println!("| `--adapt {cycles}` | {figures} |");
        }
        let last = &adaptive[adaptive.len() - 1];
        for percent in [95, 80] {
            let run = self.directional(adaptive.len(), last.cells * percent / 100)?;
            let Run { cells, error, seconds, adapting } = run;
            println!(
                "| Directional | {cells} | {error:.2e} | {seconds:.2} | {:.0}% |",
                100.0 * adapting
            );
        }
        println!(
            "\nThe last run has {:.0}% of level {levels}'s error, {:.0}% of its cells and {:.0}% of its time.\n",
            100.0 * last.error / goal.error,
            100.0 * last.cells as f64 / goal.cells as f64,
            100.0 * last.seconds / goal.seconds,
        );
        let series = [("Uniform", &uniform[1..]), ("Adaptive", &adaptive)].map(|(name, runs)| {
            let points = uniform[..1].iter().chain(runs).map(|run| (run.cells as f64, run.error));
            Series { name: name.into(), points: points.collect(), marks: true }
        });
        let path = context.out.join(format!("adaptation-{}.svg", self.name));
        let title = format!("Adaptation on the {}", self.name);
        plot::lines(&path, &title, ["Cells", self.measure], [true; 2], &series)
    }
}

pub fn run(context: &Context) -> Result<()> {
    for (case, levels) in [(wedge()?, 4), (aerofoil()?, 3), (hump()?, 3)] {
        case.compare(context, if context.coarse { levels - 2 } else { levels })?;
    }
    Ok(())
}

#[test]
fn adaptation_reaches_uniform_error_with_a_quarter_of_the_cells() -> Result<()> {
    for (case, levels) in [(wedge()?, 3), (aerofoil()?, 2)] {
        let goal = case.uniform(levels)?;
        let run = case.adaptive(levels + 1)?;
        assert!(run.error < goal.error && 4 * run.cells < goal.cells, "{}", case.name);
    }
    Ok(())
}

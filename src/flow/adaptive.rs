//! Solving, adapting to the pressure, and solving again.

use super::case::{Case, Condition};
use super::cells::solve_from;
use super::start::Start;
use super::{Options, Progress, Solution, Stop};
use crate::adapt::{
    AdaptOptions, Estimate, Indicator, Repeat, Rule, Signal, adapt, adapt_repeatedly,
};
use crate::field::{Field, Kind, Location};
use crate::view::View;
use crate::{Mesh, Result};
use std::time::Instant;

/// A mesh that will be adapted needs its flow only roughly.
const ROUGH_DROP: f64 = 3.0;
const ASIDE: &str = "before the solution: ";

/// Options for [`solve_adaptive`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adaptation {
    /// How often the mesh is adapted, by a level at most each time.
    pub cycles: usize,
    /// Whether walls that have no surface get a smooth one through their nodes. On by default.
    pub curved_walls: bool,
    /// The mesh will not grow past this many cells.
    pub max_cells: Option<usize>,
    /// What the error is estimated from: expressions in `p`, `U` and `Cp`, and for a gas `rho` and
    /// `Mach`. By default it is the pressure's jumps.
    pub estimate: Option<Estimate>,
    /// How cells are marked and cut. By default 15% are split and 10% may merge, with one layer of
    /// buffer. A cycle of directional cuts is two rounds in 2D, and three in 3D.
    pub options: AdaptOptions,
}

impl Default for Adaptation {
    fn default() -> Self {
        let rule = Rule::Fractions { refine: 0.15, coarsen: 0.1 };
        let options = AdaptOptions { rule, buffer: 1, ..AdaptOptions::default() };
        Self { cycles: 3, curved_walls: true, max_cells: None, estimate: None, options }
    }
}

/// As [`solve`](super::solve), but between solutions splits the cells with the greatest differences
/// of pressure, and merges those with the least. The solution is that on the mesh as it is left.
///
/// # Errors
/// As [`solve`](super::solve).
pub fn solve_adaptive(
    mesh: &mut Mesh,
    options: &Options,
    adaptation: &Adaptation,
    watch: &mut dyn FnMut(&Progress),
) -> Result<Solution> {
    let mut view = View::of(mesh);
    let case = Case::of(mesh, &view, options)?;
    let (mut cycles, mut residuals) = (Vec::new(), Vec::new());
    let (mut start, mut adapt_seconds) = (None, 0.0);
    loop {
        let (cycle, mut options) = (cycles.len(), options.clone());
        if cycle < adaptation.cycles {
            options.residual_drop = options.residual_drop.min(ROUGH_DROP);
        }
        let watch = &mut |progress: &Progress| watch(&Progress { cycle, ..*progress });
        let mut solution = solve_from(mesh, &view, &case, &options, start.as_ref(), watch)?;
        solution.cycles[0].adapt_seconds = adapt_seconds;
        cycles.append(&mut solution.cycles);
        residuals.append(&mut solution.residuals);
        if cycle == adaptation.cycles || matches!(solution.stop, Stop::Diverged(_)) {
            return Ok(Solution { cycles, residuals, ..solution });
        }
        let began = Instant::now();
        if cycle == 0 && adaptation.curved_walls {
            curve_walls(mesh, &view, &case)?;
            view = view.refreshed(mesh);
        }
        let mut options = adaptation.options.clone();
        options.refine.max_cells = adaptation.max_cells.or(options.refine.max_cells);
        start = Some(match &adaptation.estimate {
            None if !options.directional => follow_jumps(mesh, &mut view, &solution, &options)?,
            estimate => {
                let jumps = Estimate::new(Indicator::Jump, ["p".parse()?]);
                let estimate = estimate.as_ref().unwrap_or(&jumps);
                follow_estimate(mesh, &mut view, &solution, estimate, &options)?
            }
        });
        adapt_seconds = began.elapsed().as_secs_f64();
    }
}

fn curve_walls(mesh: &mut Mesh, view: &View, case: &Case) -> Result<()> {
    for (at, patch) in mesh.patches().to_vec().iter().enumerate() {
        let is_flat = patch.kind().starts_with("symmetry") || patch.kind() == "wedge";
        let is_wall =
            case.conditions[at] == Some(Condition::Wall) && !view.patches()[at].is_empty();
        if is_wall && !is_flat && mesh.surface_of(at).is_none() {
            mesh.fit_surface(patch.name())?;
        }
    }
    Ok(())
}

/// Adapts the mesh, renews its view, and returns the state on it.
fn follow_jumps(
    mesh: &mut Mesh,
    view: &mut View,
    solution: &Solution,
    options: &AdaptOptions,
) -> Result<Start> {
    let mut jumps = vec![0.0_f64; view.cell_count()];
    let inner = view.owner().iter().copied().zip(view.neighbour().iter().copied());
    let seams = view.cyclics().iter().map(|link| (view.owner()[link.face() as usize], link.cell()));
    for (a, b) in inner.chain(seams) {
        let jump = (solution.pressure[a as usize] - solution.pressure[b as usize]).abs();
        [a, b].into_iter().for_each(|at| jumps[at as usize] = jumps[at as usize].max(jump));
    }
    let changes = adapt(mesh, Signal::Values(&jumps), options)?;
    let after = view.refreshed(mesh);
    let before = std::mem::replace(view, after);
    let carry = |kind, values: &[f64]| changes.carry(&before, view, Location::Cell, kind, values);
    Ok(Start {
        pressure: carry(Kind::Scalar, &solution.pressure)?,
        velocity: carry(Kind::Vector, solution.velocity.as_flattened())?.as_chunks().0.to_vec(),
        density: carry(Kind::Scalar, &solution.density)?,
    })
}

/// The same by expressions, for which the flow is put on the mesh for a while.
fn follow_estimate(
    mesh: &mut Mesh,
    view: &mut View,
    solution: &Solution,
    estimate: &Estimate,
    options: &AdaptOptions,
) -> Result<Start> {
    let names: Vec<&str> = solution.fields().iter().map(|field| field.0).collect();
    // The caller's fields of those names go through the edit under others.
    let rename = |mesh: &mut Mesh, from: &str, to: &str| {
        let named =
            |field: &&mut Field| names.iter().any(|name| field.name == format!("{from}{name}"));
        for field in mesh.fields.iter_mut().filter(named) {
            field.name.replace_range(..from.len(), to);
        }
    };
    rename(mesh, "", ASIDE);
    let mut attempt = || {
        solution.store(mesh)?;
        let steps = if options.directional { mesh.dimension() } else { 1 };
        adapt_repeatedly(mesh, estimate, &Repeat { steps, ..Repeat::default() }, options)?;
        *view = view.refreshed(mesh);
        let density = view.read(mesh, "rho").ok().filter(|_| names.contains(&"rho"));
        Ok(Start {
            pressure: view.read(mesh, "p")?,
            velocity: view.read(mesh, "U")?.as_chunks().0.to_vec(),
            density: density.unwrap_or_else(|| vec![solution.density[0]; mesh.cell_count()]),
        })
    };
    let start = attempt();
    names.iter().for_each(|name| _ = mesh.remove_field(name));
    rename(mesh, ASIDE, "");
    start
}

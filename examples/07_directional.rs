//! A thin front, resolved within a budget of cells: first by whole levels, then by directional cuts.

use polycleave::adapt::{self, AdaptOptions, Estimate, Indicator, Repeat, Rule};
use polycleave::build::{GridOptions, grid};

fn main() -> polycleave::Result<()> {
    // A solver would name one of its fields here, such as `rho` or `mag(U)`.
    let front = "tanh(50*(y - 0.5 - 0.03*sin(2*pi*x)))".parse()?;
    let estimate = Estimate::new(Indicator::Hessian, [front]);
    let (mut repeat, mut options) = (Repeat::default(), AdaptOptions::default());
    (repeat.steps, options.rule) = (12, Rule::Budget { cells: 2400 });
    // The steeper a face may be, the sooner a cut can stop in a stack of thin cells.
    options.refine.limits.max_non_orthogonality = Some(70.0);

    for directional in [false, true] {
        let mut mesh = grid(&GridOptions::planar([16, 16]))?;
        options.directional = directional;
        let outcome = adapt::adapt_repeatedly(&mut mesh, &estimate, &repeat, &options)?;
        let sizes: Vec<usize> = outcome.cycles().iter().map(|cycle| cycle.cells).collect();
        println!("directional: {directional}\n  cells by cycle: {sizes:?}");
        println!("  the thinnest is 1/{:.0} of the box", adapt::thinnest_cell(&mesh).recip());
    }
    Ok(())
}

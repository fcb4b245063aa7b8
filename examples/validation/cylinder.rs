//! Incompressible flow round a cylinder, against Cp = 1 − 4 sin²θ.

use crate::potential::{Body, Run};
use crate::{Context, Result};
use polycleave::Boundary;
use polycleave::build::{CylinderOptions, cylinder};

const CYLINDER: Body = Body { name: "cylinder", suction: 4.0 };

/// In diameters. The cylinder disturbs the stream there by (0.5 / 250)², or 4e-6, so the far field
/// adds nothing to the error. It also makes the cells of an n by n grid square.
const FAR: f64 = 250.0;

fn on_grid(cells: [usize; 2], radius: f64) -> Result<Run> {
    let mut options = CylinderOptions::default();
    (options.cells, options.radius) = (cells, radius);
    let mut mesh = cylinder(&options)?;
    mesh.set_boundary("farfield", Boundary::FarField)?;
    CYLINDER.run(&mesh)
}

pub fn run(context: &Context) -> Result<()> {
    let sizes: &[usize] = if context.coarse { &[32, 64] } else { &[32, 64, 128, 256] };
    let runs = sizes.iter().map(|&n| on_grid([n, n], FAR)).collect::<Result<Vec<_>>>()?;
    CYLINDER.report(context, &runs)?;
    // The inner half of the rings, so that only the far field differs.
    let (n, near) = (sizes[sizes.len() - 1].min(128), (0.5 * FAR).sqrt());
    let error = on_grid([n, n / 2], near)?.error;
    println!("\nWith {n} cells round and the far field at {near:.0} diameters: {error:.2e}.");
    Ok(())
}

#[test]
fn pressure_converges_at_second_order() -> Result<()> {
    let (coarse, fine) = (on_grid([32, 32], FAR)?, on_grid([64, 64], FAR)?);
    let order = crate::potential::order(&coarse, &fine);
    assert!(order > 1.7 && fine.error < 0.06, "order {order}, error {}", fine.error);
    Ok(())
}

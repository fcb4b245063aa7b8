//! A front sweeps through a distributed mesh, which is rebalanced at each step.
//!
//! `cargo build --release --features mpi --example 06_parallel`, then `mpirun -np 3` it.

use polycleave::adapt::{AdaptOptions, Rule, Signal};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::parallel::{Part, mpi};
use polycleave::view::View;

use mpi::traits::Communicator;

fn main() -> polycleave::Result<()> {
    let universe = mpi::initialize().expect("MPI starts once");
    let (world, mut shape) = (universe.world(), GridOptions::new([16, 6, 6]));
    shape.periodic = [false, true, false];
    let mut part = Part::scatter(&world, (world.rank() == 0).then(|| grid(&shape)).transpose()?)?;
    let centres = |part: &Part| View::of(part.mesh()).centres().to_vec();
    let heat: Vec<f64> =
        centres(&part).iter().map(|[x, y, z]| 2.0 + (6.0 * x).sin() * y + z).collect();
    part.set_field("T", Location::Cell, Kind::Scalar, &heat)?;
    let first = part.field_integral("T")?[0];

    let mut options = AdaptOptions::default();
    (options.rule, options.max_level) =
        (Rule::Thresholds { refine: -0.08, coarsen: -0.1 }, Some(2));
    for step in -4..=26 {
        let front = 0.06 * f64::from(step);
        let nearness: Vec<f64> =
            centres(&part).iter().map(|at| -(at[0] + 0.2 * at[2] - front).abs()).collect();
        part.adapt(Signal::Values(&nearness), &options)?;
        part.rebalance();
        let (cells, imbalance) = (part.cell_count(), part.imbalance());
        let drift = (part.field_integral("T")?[0] / first - 1.0).abs();
        if world.rank() == 0 {
            println!(
                "{cells:6} cells, imbalance {imbalance:.3}, drift of the integral {drift:.1e}"
            );
        }
    }
    Ok(())
}

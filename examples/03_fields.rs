//! Put a field on a mesh, adapt to it, and see its integral hold.

use polycleave::adapt::{AdaptOptions, Rule, Signal, adapt};
use polycleave::field::{Kind, Location};
use polycleave::{io, view::View};

fn main() -> polycleave::Result<()> {
    let mut mesh = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi"))?;
    let front = |centre: &[f64; 3]| (12.0 * (centre[0] - 0.5)).tanh() + 1.0;
    let pressure: Vec<f64> = View::of(&mesh).centres().iter().map(front).collect();
    mesh.set_field("p", Location::Cell, Kind::Scalar, &pressure)?;

    let mut options = AdaptOptions::default();
    options.rule = Rule::Thresholds { refine: 0.5, coarsen: 0.1 };
    options.max_level = Some(2);
    for _ in 0..3 {
        println!("{} cells, integral {:.15}", mesh.cell_count(), mesh.field_integral("p")?[0]);
        adapt(&mut mesh, Signal::Jump("p"), &options)?;
    }
    Ok(())
}

//! The Rust side of `bindings.py`: prints the seconds of one `adapt` of a box, and its cells then.

use polycleave::adapt::{AdaptOptions, Rule, Signal, adapt};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use std::time::Instant;

fn main() -> polycleave::Result<()> {
    let side = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(40);
    let (start, mut options) = (grid(&GridOptions::new([side; 3]))?, AdaptOptions::default());
    let values: Vec<f64> = (0..start.cell_count()).map(|cell| cell as f64).collect();
    options.rule = Rule::Fractions { refine: 0.1, coarsen: 0.3 };
    for _ in 0..3 {
        let mut mesh = start.clone();
        mesh.set_field("q", Location::Cell, Kind::Scalar, &values)?;
        let clock = Instant::now();
        let _changes = adapt(&mut mesh, Signal::Values(&values), &options)?;
        println!("{} {}", clock.elapsed().as_secs_f64(), mesh.cell_count());
    }
    Ok(())
}

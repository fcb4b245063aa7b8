//! Keep the unknowns in a solver's own arrays, and move them by the record of changes.

use polycleave::adapt::{Signal, adapt};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::view::View;

fn main() -> polycleave::Result<()> {
    let mut mesh = grid(&GridOptions::planar([3, 1]))?;
    let before = View::of(&mesh);
    let density: Vec<f64> = before.centres().iter().map(|centre| 1.0 + centre[0]).collect();

    let marks = Signal::Marks { refine: &before.cell_keys()[1..2], coarsen: &[] };
    let changes = adapt(&mut mesh, marks, &Default::default())?;
    let after = View::of(&mesh);

    let carried = changes.carry(&before, &after, Location::Cell, Kind::Scalar, &density)?;
    let map = changes.map(&before, &after, Location::Cell)?;
    for (cell, (value, sources)) in carried.iter().zip(map.rows()).enumerate() {
        println!("cell {cell}: density {value:.4}, from (old cell, weight) {sources:?}");
    }
    Ok(())
}

//! Cut one cell in two along a plane, look at the children, and merge them again.

use polycleave::adapt::{self, Along};
use polycleave::build::{GridOptions, grid};

fn main() -> polycleave::Result<()> {
    let mut mesh = grid(&GridOptions::new([2, 2, 2]))?;
    let cell = mesh.cells()[0];

    let children = adapt::split(&mut mesh, cell, Along::Normal([1.0, 1.0, 0.0]))?;
    for child in children {
        let (volume, faces) = (mesh.cell_volume(child)?, mesh.cell_faces(child)?.len());
        println!("a child with volume {volume} and {faces} faces");
    }

    adapt::merge(&mut mesh, cell)?;
    println!("{} cells again", mesh.cell_count());
    if let Err(error) = mesh.cell_volume(children[0]) {
        println!("{error}");
    }
    Ok(())
}

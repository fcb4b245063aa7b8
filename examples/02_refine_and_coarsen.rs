//! Refine a polyhedral mesh round a point, level by level, and take it all back.

use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::quality::{self, Measure};
use polycleave::{io, select::Predicate};

fn main() -> polycleave::Result<()> {
    let mut mesh = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi"))?;
    let near: Predicate = "sqrt((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2) < 1.5*size".parse()?;

    for level in 1..=4 {
        let cells = near.cells(&mesh)?;
        let outcome = adapt::refine(&mut mesh, &cells, &Default::default())?;
        let quality = quality::measure(&mesh, &Default::default());
        println!(
            "level {level}: {} cells, {} refused, non-orthogonality up to {:.0}°",
            mesh.cell_count(),
            outcome.refused().len(),
            quality.statistics(Measure::NonOrthogonality).max(),
        );
    }

    let mut options = CoarsenOptions::default();
    options.depth = Depth::All;
    let cells = mesh.cells();
    adapt::coarsen(&mut mesh, &cells, &options)?;
    println!("coarsened: {} cells", mesh.cell_count());
    Ok(())
}

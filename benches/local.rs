//! Whether the cost of `adapt` follows the cells that change: 1,000 splits in a small and a large
//! box, each with a field. Exits with 1 if the large one takes over twice as long.

use polycleave::adapt::{Signal, adapt};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use std::process::ExitCode;
use std::time::Instant;

/// The milliseconds of the first call, which also grows the arrays, and the median of nine more.
fn time(cells: [usize; 3]) -> polycleave::Result<(f64, f64)> {
    let mut mesh = grid(&GridOptions::new(cells))?;
    let keys = mesh.cells();
    let values: Vec<f64> = (0..keys.len()).map(|cell| (cell as f64).sin()).collect();
    mesh.set_field("T", Location::Cell, Kind::Scalar, &values)?;
    let mut times = Vec::new();
    for round in 0..10 {
        // A cube of 10 cells a side, in a new place each time.
        let corner = [round % 3 * 12, round / 3 % 3 * 12, round / 9 * 12];
        let key = |i: usize| {
            let [x, y, z] = [corner[0] + i % 10, corner[1] + i / 10 % 10, corner[2] + i / 100];
            keys[x + cells[0] * (y + cells[1] * z)]
        };
        let refine: Vec<_> = (0..1000).map(key).collect();
        let (before, start) = (mesh.cell_count(), Instant::now());
        adapt(&mut mesh, Signal::Marks { refine: &refine, coarsen: &[] }, &Default::default())?;
        times.push(1e3 * start.elapsed().as_secs_f64());
        assert_eq!(mesh.cell_count(), before + 7000);
    }
    times[1..].sort_by(f64::total_cmp);
    Ok((times[0], times[5]))
}

fn main() -> polycleave::Result<ExitCode> {
    let (small, large) = (time([40, 40, 25])?, time([160, 160, 157])?);
    println!("| Cells | First call | Median of the next nine |\n|---|---|---|");
    println!("| 40,000 | {:.1} ms | {:.1} ms |", small.0, small.1);
    println!("| 4,019,200 | {:.1} ms | {:.1} ms |", large.0, large.1);
    println!("| Ratio (target 2 or less) | {:.2} | {:.2} |", large.0 / small.0, large.1 / small.1);
    Ok(ExitCode::from(u8::from(large.1 > 2.0 * small.1)))
}

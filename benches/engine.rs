//! The library in memory: splits and merges a second, bytes for each control volume, and the size of
//! a view. Exits with 1 if a view of hexahedra needs over 21 words a cell for its connectivity.

use polycleave::adapt::{self, Along, CoarsenOptions, Depth};
use polycleave::build::{GridOptions, grid};
use polycleave::view::View;
use polycleave::{Mesh, Result, io};
use std::process::ExitCode;
use std::time::Instant;

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

/// Returns the seconds. A split adds one cell, so a level of a cell counts as seven.
fn level(mesh: &mut Mesh) -> Result<f64> {
    let cells = mesh.cells();
    Ok(timed(|| adapt::refine(mesh, &cells, &Default::default()))?.1)
}

/// The same leaves as an imported mesh.
fn without_history(mesh: &Mesh) -> Result<Mesh> {
    let folder = tempfile::tempdir().expect("there is room for temporary files");
    let (case, mut options) = (folder.path().join("case"), io::ReadOptions::default());
    options.ignore_history = true;
    io::write(mesh, &case, &Default::default())?;
    Ok(io::read_with(&case, &options)?.0)
}

fn report(name: &str, mut mesh: Mesh) -> Result<()> {
    let (mut singly, before) = (mesh.clone(), mesh.cell_count());
    let splitting = level(&mut mesh)?;
    // A clone has no spare room.
    let bytes = |mesh: &Mesh| mesh.clone().heap_bytes() / mesh.cell_count();
    let (with, without, after) = (bytes(&mesh), bytes(&without_history(&mesh)?), mesh.cell_count());
    let (cells, mut options) = (mesh.cells(), CoarsenOptions::default());
    options.depth = Depth::All;
    let merging = timed(|| adapt::coarsen(&mut mesh, &cells, &options))?.1;
    let [splits, merges] = [splitting, merging].map(|seconds| (after - before) as f64 / seconds);

    let mut cells = singly.cells();
    cells.truncate(20_000);
    let start = Instant::now();
    cells.retain(|&cell| adapt::split(&mut singly, cell, Along::Best).is_ok());
    let single_splits = cells.len() as f64 / start.elapsed().as_secs_f64();
    let start = Instant::now();
    cells.retain(|&cell| adapt::merge(&mut singly, cell).is_ok());
    let single_merges = cells.len() as f64 / start.elapsed().as_secs_f64();
    let rates = [splits, merges, single_splits, single_merges].map(|rate| format!("{rate:.2e}"));
    println!("| {name} | {after} | {} | {with} | {without} |", rates.join(" | "));
    Ok(())
}

fn main() -> Result<ExitCode> {
    println!(
        "| Mesh | Cells | Splits/s, `refine` | Merges/s, `coarsen` | `split` | `merge` | Bytes a cell, with history | Without |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    report("Hexahedra", grid(&GridOptions::new([50; 3]))?)?;
    let mut polyhedra = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi"))?;
    while polyhedra.cell_count() < 10_000 {
        level(&mut polyhedra)?;
    }
    report("Polyhedra", without_history(&polyhedra)?)?;

    let view = View::of(&grid(&GridOptions::new([100; 3]))?);
    let words = view.owner().len() + view.neighbour().len() + view.face_points().heap_bytes() / 4;
    let words = words as f64 / view.cell_count() as f64;
    println!("\nA view of a million hexahedra has {words:.1} words a cell (target 21 or less).");
    Ok(ExitCode::from(u8::from(words > 21.0)))
}

//! The Rust side of `views.py`. Given a mesh, a condition and a number of rounds, it refines where
//! the condition holds, and prints the seconds of a new view and of a refreshed one.

use polycleave::view::View;
use polycleave::{adapt, io, select::Predicate};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [path, condition, rounds] = &Vec::from_iter(std::env::args().skip(1))[..] else {
        println!("This is run by `benches/peers.py --rows views`.");
        return Ok(());
    };
    let (mut mesh, condition) = (io::read(path)?, condition.parse::<Predicate>()?);
    for _ in 0..rounds.parse()? {
        let (before, cells) = (View::of(&mesh), condition.cells(&mesh)?);
        adapt::refine(&mut mesh, &cells, &Default::default())?;
        let seconds = |take: &dyn Fn() -> View| {
            let (start, _view) = (Instant::now(), take());
            start.elapsed().as_secs_f64()
        };
        let refreshed = seconds(&|| before.refreshed(&mesh));
        println!("{} {refreshed}", seconds(&|| View::of(&mesh)));
        let cells = mesh.cells();
        adapt::coarsen(&mut mesh, &cells, &Default::default())?;
    }
    Ok(())
}

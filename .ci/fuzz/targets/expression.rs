//! The parser of `--where`, and the evaluation of whatever it accepts.
#![no_main]

use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::{Mesh, select::Predicate};
use std::sync::LazyLock;

static MESH: LazyLock<Mesh> = LazyLock::new(|| {
    polycleave_fuzz::scratch();
    let mut mesh = grid(&GridOptions::new([2, 1, 1])).unwrap();
    mesh.set_field("U", Location::Cell, Kind::Vector, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).unwrap();
    mesh
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(predicate) = text.parse::<Predicate>() {
        let _ = predicate.cells(&MESH);
    }
});

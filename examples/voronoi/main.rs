//! Builds a mesh of polyhedra from their faces, and writes it as an OpenFOAM case.
//!
//! `cargo run --example voronoi -- data/voronoi` makes the sample mesh again.

mod cells;

use cells::{Diagram, Random, WALLS};
use polycleave::build::Builder;
use polycleave::io::{self, WriteOptions};

const PATCHES: [(&str, &str); WALLS] = [
    ("inlet", "patch"),
    ("outlet", "patch"),
    ("sides", "wall"),
    ("sides", "wall"),
    ("floor", "wall"),
    ("ceiling", "wall"),
];

fn main() -> polycleave::Result<()> {
    let mut random = Random(1);
    let diagram = Diagram::relaxed((0..200).map(|_| random.point()).collect(), 30);

    let mut builder = Builder::new(diagram.points.iter().map(|point| point.to_array()));
    for faces in &diagram.cells {
        builder.polyhedron(&faces.iter().map(|(_, ring)| ring).collect::<Vec<_>>())?;
    }
    for (wall, (name, kind)) in PATCHES.into_iter().enumerate() {
        let faces = diagram.cells.iter().flatten().filter(|(plane, _)| *plane == wall);
        builder.patch(name, kind, &faces.map(|(_, ring)| ring).collect::<Vec<_>>())?;
    }
    let mesh = builder.build()?.mesh;
    println!("{} cells with a volume of {:.12}", mesh.cell_count(), mesh.volume());

    if let Some(path) = std::env::args_os().nth(1) {
        let mut options = WriteOptions::default();
        (options.ascii, options.force) = (true, true);
        io::write(&mesh, path, &options)?;
    }
    Ok(())
}

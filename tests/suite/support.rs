//! What the tests of adaptation share.

use polycleave::adapt::{self, Outcome, RefineOptions, Step};
use polycleave::{CellKey, Mesh, io, quality};

pub fn level() -> RefineOptions {
    RefineOptions::default()
}

pub fn cut() -> RefineOptions {
    let mut options = RefineOptions::default();
    options.step = Step::Cut;
    options
}

pub fn refine_all(mesh: &mut Mesh, options: &RefineOptions) -> Outcome {
    adapt::refine(mesh, &mesh.cells(), options).unwrap()
}

/// The mesh as a `.pcm` file, which holds all of it.
pub fn bytes(mesh: &Mesh) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mesh.pcm");
    io::write(mesh, &path, &io::WriteOptions::default()).unwrap();
    std::fs::read(path).unwrap()
}

/// Each face of a cell as its points, in a fixed order.
pub fn rings(mesh: &Mesh, cell: CellKey) -> Vec<Vec<[u64; 3]>> {
    let point = |node| mesh.node_position(node).unwrap().map(f64::to_bits);
    let ring = |face| mesh.face_nodes(face).unwrap().into_iter().map(point).collect();
    let mut rings: Vec<_> = mesh.cell_faces(cell).unwrap().into_iter().map(ring).collect();
    rings.sort();
    rings
}

/// All that a solver sees of the mesh.
pub fn outline(mesh: &Mesh) -> Vec<Vec<Vec<[u64; 3]>>> {
    mesh.cells().into_iter().map(|cell| rings(mesh, cell)).collect()
}

#[track_caller]
pub fn assert_sound(mesh: &Mesh, name: &str) {
    mesh.validate().unwrap_or_else(|error| panic!("{name}: {error}"));
    let failures: Vec<String> = quality::check(mesh).iter().map(ToString::to_string).collect();
    assert!(failures.is_empty(), "{name}: {failures:?}");
}

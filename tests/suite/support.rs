//! What the tests of adaptation share.

use polycleave::adapt::{self, Outcome, RefineOptions, Step};
use polycleave::build::{Builder, Shape};
use polycleave::{CellKey, Mesh, io, quality};

pub fn level() -> RefineOptions {
    RefineOptions::default()
}

/// A level whose limits are so wide that standard shapes keep their patterns, and no node moves.
pub fn plain_level() -> RefineOptions {
    let mut options = RefineOptions::default();
    (options.limits.max_non_orthogonality, options.limits.max_skewness) = (Some(85.0), Some(4.0));
    options
}

pub fn cut() -> RefineOptions {
    let mut options = RefineOptions::default();
    options.step = Step::Cut;
    options
}

pub fn refine_all(mesh: &mut Mesh, options: &RefineOptions) -> Outcome {
    adapt::refine(mesh, &mesh.cells(), options).unwrap()
}

pub fn worst(mesh: &Mesh, measure: quality::Measure) -> f64 {
    quality::measure(mesh, &Default::default()).statistics(measure).max()
}

pub fn steepest(mesh: &Mesh) -> f64 {
    worst(mesh, quality::Measure::NonOrthogonality)
}

pub fn cells_where(mesh: &Mesh, condition: &str) -> Vec<CellKey> {
    condition.parse::<polycleave::select::Predicate>().unwrap().cells(mesh).unwrap()
}

/// Hexahedra on a lattice of nodes, wherever `place` puts those. The side k = 0 is a wall.
pub fn block([nx, ny, nz]: [usize; 3], place: impl Fn([f64; 3]) -> [f64; 3]) -> Builder {
    let index = |i: usize, j: usize, k: usize| i + (nx + 1) * (j + (ny + 1) * k);
    let lattice = |p: usize| [p % (nx + 1), p / (nx + 1) % (ny + 1), p / (nx + 1) / (ny + 1)];
    let points = (0..=index(nx, ny, nz)).map(|p| place(lattice(p).map(|i| i as f64)));
    let (mut builder, mut floor) = (Builder::new(points), Vec::new());
    for (i, j, k) in (0..nx * ny * nz).map(|c| (c % nx, c / nx % ny, c / nx / ny)) {
        let ring =
            |k| [index(i, j, k), index(i + 1, j, k), index(i + 1, j + 1, k), index(i, j + 1, k)];
        builder.cell(Shape::Hexahedron, &[ring(k), ring(k + 1)].concat()).unwrap();
        floor.extend((k == 0).then(|| ring(0)));
    }
    builder.patch("floor", "wall", &floor).unwrap();
    builder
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

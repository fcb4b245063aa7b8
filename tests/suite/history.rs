//! The history file beside a mesh file.

use crate::support::{bytes, cells_where, level};
use approx::assert_relative_eq;
use polycleave::build::{Builder, GridOptions, Shape, grid};
use polycleave::field::{Kind, Location};
use polycleave::io::{self, ReadOptions, WriteOptions};
use polycleave::view::View;
use polycleave::{Mesh, adapt};
use std::fs;
use std::path::Path;

fn refined(mut mesh: Mesh) -> Mesh {
    let cells = cells_where(&mesh, "x < 0.4");
    adapt::refine(&mut mesh, &cells, &level()).unwrap();
    mesh
}

fn square() -> Mesh {
    grid(&GridOptions::planar([3, 3])).unwrap()
}

fn as_written(path: &Path) -> Mesh {
    let mut options = ReadOptions::default();
    options.ignore_history = true;
    io::read_with(path, &options).unwrap().0
}

fn forced(no_history: bool) -> WriteOptions {
    let mut options = WriteOptions::default();
    (options.force, options.no_history) = (true, no_history);
    options
}

fn coarsened(mut mesh: Mesh) -> usize {
    let cells = mesh.cells();
    adapt::coarsen(&mut mesh, &cells, &Default::default()).unwrap();
    mesh.cell_count()
}

#[test]
fn every_format_gives_the_true_tree_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut periodic = GridOptions::new([3, 3, 3]);
    periodic.periodic = [false, true, false];
    let files = ["data/voronoi", "data/duct.msh"].map(|path| io::read(path).unwrap());
    for (at, mesh) in [square(), grid(&periodic).unwrap()].into_iter().chain(files).enumerate() {
        let mesh = refined(mesh);
        for name in ["a.su2", "a.msh", "a.cgns", "a.cas", "a.vtk", "a.vtu", "a.su2.gz"] {
            let path = folder.path().join(name);
            io::write(&mesh, &path, &forced(false)).unwrap();
            let (back, report) = io::read_with(&path, &Default::default()).unwrap();
            let said = report.warnings.join("\n");
            assert!(!report.history_lost && !said.contains("history"), "{at} {name}: {said}");
            assert_eq!(back.patches(), mesh.patches(), "{at} {name}");
            assert!(bytes(&back) == bytes(&mesh), "{at} {name}");
        }
    }
}

#[test]
fn fields_come_from_the_file_even_if_it_was_rewritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.msh");
    let side = folder.path().join("a.msh.polycleaveHistory");
    let height = |mesh: &Mesh| -> Vec<f64> {
        View::of(mesh).points().iter().map(|p| p[0] + 2.0 * p[1] + 3.0 * p[2]).collect()
    };
    for mesh in [square(), grid(&GridOptions::new([3, 3, 3])).unwrap()].map(refined) {
        io::write(&mesh, &path, &forced(false)).unwrap();
        let (mut file, history) = (as_written(&path), fs::read(&side).unwrap());
        assert!(file.cell_count() > mesh.cell_count());
        let x = |mesh: &Mesh| -> Vec<f64> {
            mesh.cells().into_iter().map(|cell| mesh.cell_centroid(cell).unwrap()[0]).collect()
        };
        file.set_field("X", Location::Cell, Kind::Scalar, &x(&file)).unwrap();
        file.set_field("h", Location::Node, Kind::Scalar, &height(&file)).unwrap();
        io::write(&file, &path, &forced(false)).unwrap();
        assert!(!side.exists());
        fs::write(&side, history).unwrap();
        let back = io::read(&path).unwrap();
        assert_eq!(back.cell_count(), mesh.cell_count());
        assert_eq!(back.field_values("h").unwrap(), height(&back));
        assert_relative_eq!(back.field_values("X").unwrap()[..], x(&back)[..], epsilon = 1e-12);
    }
}

#[test]
fn the_sides_of_a_baffle_keep_their_own_values() {
    let square = |x: f64| [[x, 0.0, 0.0], [x + 1.0, 0.0, 0.0], [x + 1.0, 1.0, 0.0], [x, 1.0, 0.0]];
    let mut builder = Builder::new([square(-1.0), square(0.0)].concat());
    builder.cell(Shape::Polygon, &[0, 1, 2, 3]).unwrap();
    builder.cell(Shape::Polygon, &[4, 5, 6, 7]).unwrap();
    let mut mesh = builder.build().unwrap().mesh;
    mesh.set_field("side", Location::Node, Kind::Scalar, &[[1.0; 4], [2.0; 4]].concat()).unwrap();
    crate::support::refine_all(&mut mesh, &level());
    let folder = tempfile::tempdir().unwrap();
    io::write(&mesh, folder.path().join("a.vtu"), &forced(false)).unwrap();
    let back = io::read(folder.path().join("a.vtu")).unwrap();
    assert_eq!(back.field_values("side").unwrap(), mesh.field_values("side").unwrap());
    assert_eq!(coarsened(back), 2);
}

#[test]
fn a_changed_mesh_loses_its_history_but_a_renamed_patch_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.su2");
    io::write(&refined(square()), &path, &forced(false)).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    let read = |text: String| {
        fs::write(&path, text).unwrap();
        io::read_with(&path, &Default::default()).unwrap()
    };
    let (mesh, _) = read(text.replace("xmin", "inlet"));
    assert_eq!((mesh.patches()[0].name(), coarsened(mesh.clone())), ("inlet", 9));
    for (old, new, cause) in [("\n1.0 1.0 ", "\n1.1 1.0 ", "points"), ("xmin", "xmax", "regrouped")]
    {
        let (_, report) = read(text.replace(old, new));
        assert!(report.history_lost && report.warnings[0].contains(cause), "{report:?}");
    }
    let side = folder.path().join("a.su2.polycleaveHistory");
    fs::write(&side, &fs::read(&side).unwrap()[..100]).unwrap();
    assert!(read(text).1.history_lost);
}

#[test]
fn an_old_history_is_replaced_or_goes_if_none_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (mesh, path) = (refined(square()), folder.path().join("a.vtu"));
    io::write(&mesh, &path, &Default::default()).unwrap();
    fs::remove_file(&path).unwrap();
    io::write(&mesh, &path, &Default::default()).unwrap();
    io::write(&mesh, &path, &forced(true)).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

    let (case, flat) = (folder.path().join("case"), folder.path().join("flat.su2"));
    io::write(&mesh, &case, &forced(true)).unwrap();
    assert!(!case.join("constant/polyMesh/polycleaveHistory").exists());
    let warnings = io::write(&refined(io::read(&case).unwrap()), flat, &forced(false)).unwrap();
    assert!(warnings.iter().any(|warning| warning.contains("gets no history")));
    assert!(!folder.path().join("flat.su2.polycleaveHistory").exists());
}

#[test]
fn a_history_of_version_1_opens_and_coarsens_home() {
    let mesh = io::read("tests/formats/square-v1.su2").unwrap();
    assert_eq!((mesh.cell_count(), coarsened(mesh)), (5, 2));
}

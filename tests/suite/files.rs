//! Refined meshes of every kind, through every format that keeps their history.

use crate::meshes::{ALL, Spec};
use polycleave::adapt::{CoarsenOptions, RefineOptions, coarsen, refine};
use polycleave::{Mesh, io};
use std::path::Path;

fn save(mesh: &Mesh, path: &Path, ascii: bool) {
    let mut options = io::WriteOptions::default();
    (options.force, options.ascii) = (true, ascii);
    assert_eq!(io::write(mesh, path, &options).unwrap(), [""; 0]);
}

fn bytes(mesh: &Mesh) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mesh.pcm");
    save(mesh, &path, false);
    std::fs::read(path).unwrap()
}

fn refine_some(mesh: &mut Mesh) {
    let cells: Vec<_> = mesh.cells().into_iter().step_by(5).collect();
    let before = mesh.cell_count();
    refine(mesh, &cells, &RefineOptions::default()).unwrap();
    assert!(mesh.cell_count() > before);
}

#[test]
fn a_run_that_is_saved_and_loaded_midway_ends_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for (kind, generate) in ALL {
        for (name, ascii) in [("a.pcm", false), ("b.pcm", true), ("c", false), ("d", true)] {
            let path = folder.path().join(name);
            save(&generate(Spec { n: 2, ..Spec::default() }), &path, ascii);
            let mut mesh = io::read(&path).unwrap();
            let imported = (bytes(&mesh), mesh.cell_count());
            refine_some(&mut mesh);
            save(&mesh, &path, ascii);
            let (mut loaded, report) = io::read_with(&path, &Default::default()).unwrap();
            assert_eq!(report.warnings, [""; 0], "{kind} in {name}");
            assert!(bytes(&loaded) == bytes(&mesh), "{kind} in {name}: loaded");
            assert_eq!(loaded.volume(), mesh.volume(), "{kind} in {name}");

            refine_some(&mut mesh);
            refine_some(&mut loaded);
            assert!(bytes(&loaded) == bytes(&mesh), "{kind} in {name}: refined again");

            while loaded.cell_count() > imported.1 {
                let cells = loaded.cells();
                coarsen(&mut loaded, &cells, &CoarsenOptions::default()).unwrap();
                assert!(loaded.cell_count() < cells.len(), "{kind} in {name}: stuck");
            }
            assert!(bytes(&loaded) == imported.0, "{kind} in {name}: coarsened");
        }
    }
}

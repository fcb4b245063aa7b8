//! SU2's restart files.

use crate::support::{cells_where, level};
use approx::assert_relative_eq;
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::io::{self, ReadOptions, WriteOptions};
use polycleave::view::View;
use polycleave::{Mesh, Result, adapt};
use std::fs;
use std::path::Path;

const COLUMNS: [&str; 5] = ["Density", "Momentum_x", "Momentum_y", "Energy", "Nu_Tilde"];

fn linear(mesh: &Mesh, base: usize) -> Vec<f64> {
    View::of(mesh).points().iter().map(|p| (1 + base * base) as f64 + p[0] - 0.5 * p[1]).collect()
}

fn solved(options: &GridOptions) -> Mesh {
    let mut mesh = grid(options).unwrap();
    for (at, name) in COLUMNS.into_iter().enumerate() {
        let values = linear(&mesh, if name == "Energy" { 9 } else { at });
        mesh.set_field(name, Location::Node, Kind::Scalar, &values).unwrap();
    }
    mesh
}

fn write(mesh: &Mesh, folder: &Path, [name, solution]: [&str; 2]) -> Result<Vec<String>> {
    let mut options = WriteOptions::default();
    (options.force, options.solution) = (true, Some(folder.join(solution)));
    io::write(mesh, folder.join(name), &options)
}

fn read(folder: &Path, [name, solution]: [&str; 2], ignore_history: bool) -> Result<Mesh> {
    let mut options = ReadOptions::default();
    (options.ignore_history, options.solution) = (ignore_history, Some(folder.join(solution)));
    io::read_with(folder.join(name), &options).map(|read| read.0)
}

#[test]
fn columns_follow_a_local_refinement_in_both_forms() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for options in [GridOptions::planar([3, 3]), GridOptions::new([3, 3, 3])] {
        for names in
            [["a.su2", "a.dat"], ["a.su2", "a.csv"], ["a.msh", "a.dat"], ["a.cas", "a.csv"]]
        {
            write(&solved(&options), folder, names).unwrap();
            let mut mesh = read(folder, names, false).unwrap();
            mesh.set_field("other", Location::Node, Kind::Scalar, &linear(&mesh, 0)).unwrap();
            let cells = cells_where(&mesh, "Density > 1.5");
            assert!(adapt::refine(&mut mesh, &cells, &level()).is_ok() && !cells.is_empty());
            assert!(!write(&mesh, folder, names).unwrap().concat().contains("Density"));
            let (back, file) =
                (read(folder, names, false).unwrap(), read(folder, names, true).unwrap());
            let found: Vec<&str> = back.fields().iter().map(|field| field.name()).collect();
            assert_eq!(found[..5], COLUMNS);
            assert_eq!(found.len(), 5 + usize::from(names[0] == "a.msh"));
            assert_eq!(back.field_values("Energy").unwrap(), mesh.field_values("Energy").unwrap());
            let values = file.field_values("Nu_Tilde").unwrap();
            assert_relative_eq!(values[..], linear(&file, 4)[..], epsilon = 0.1);
        }
    }
}

#[test]
fn a_bad_file_gets_an_error_with_its_place_and_both_counts() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut wider = GridOptions::planar([2, 2]);
    wider.max[0] = 2.0;
    for name in ["a.dat", "a.csv"] {
        let error = |bytes: &[u8]| {
            fs::write(folder.join("bad"), bytes).unwrap();
            read(folder, ["a.su2", "bad"], false).unwrap_err().to_string()
        };
        let file_of = |options: &GridOptions| {
            write(&solved(options), folder, ["a.su2", name]).unwrap();
            fs::read(folder.join(name)).unwrap()
        };
        let [larger, moved] = [&GridOptions::planar([3, 3]), &wider].map(file_of);
        let good = file_of(&GridOptions::planar([2, 2]));
        assert!(error(&larger).contains("has 16 points, but the mesh has 9"));
        assert!(error(&moved).contains("point 1 is at [1.0, 0.0]"));
        assert!(error(&good[..good.len() - 3]).contains("after 8 points, but the mesh has 9"));
        for end in 0..good.len() - 1 {
            let said = error(&good[..end]);
            assert!(said.contains("bad: line ") || said.contains("bad: byte "), "{said}");
        }
        let nan = match name {
            "a.dat" => [&good[..good.len() - 8], &f64::NAN.to_le_bytes()].concat(),
            _ => [&good[..good.len() - 23], b"-nan\n"].concat(),
        };
        assert!(error(&nan).contains("Nu_Tilde is NaN at point 8"));
    }
}

#[test]
fn a_failure_leaves_the_old_files_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let state = || {
        let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> = paths.map(|path| (fs::read(&path).ok(), path)).collect();
        files.sort();
        files
    };
    let mut mesh = solved(&GridOptions::planar([2, 2]));
    crate::support::refine_all(&mut mesh, &level());
    write(&mesh, folder, ["a.su2", "a.dat"]).unwrap();
    let before = state();
    assert_eq!(before.len(), 3);
    crate::support::refine_all(&mut mesh, &level());
    // The long name fails only when the other two files are already in place.
    for solution in ["./a.su2", "a.su2.polycleaveHistory", "a.su2/b", &"long".repeat(100)] {
        assert!(write(&mesh, folder, ["a.su2", solution]).is_err(), "{solution}");
        assert!(state() == before, "{solution}");
    }
    let bare = grid(&GridOptions::planar([2, 2])).unwrap();
    let error = write(&bare, folder, ["a.su2", "a.dat"]).unwrap_err().to_string();
    assert!(error.contains("no fields on its points") && state() == before);
}

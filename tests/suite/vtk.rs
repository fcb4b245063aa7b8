//! Reading VTK's formats, and writing legacy files and series. `tests/acceptance` has VTK itself
//! write every encoding.

use crate::meshes::{self, Spec};
use crate::support;
use approx::{abs_diff_eq, relative_eq};
use polycleave::field::{Kind, Location};
use polycleave::io::{self, Series, WriteOptions};
use polycleave::{Mesh, Result};

const OUTPUTS: [(&str, bool); 4] =
    [("m.vtu", false), ("m.vtu", true), ("m.vtk", false), ("m.vtk", true)];

const CUBE: &str = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\n\
    POINTS 8 float\n0 0 0 1 0 0 1 1 0 0 1 0\n0 0 1 1 0 1 1 1 1 0 1 1\n\
    CELLS 1 9\n8 0 1 2 3 4 5 6 7\nCELL_TYPES 1\n12\n";

fn written(mesh: &Mesh, (name, ascii): (&str, bool)) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join(name), WriteOptions::default());
    options.ascii = ascii;
    io::write(mesh, &path, &options).unwrap();
    std::fs::read(path).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<(Mesh, String)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let (mesh, report) = io::read_with(&file, &Default::default())?;
    Ok((mesh, report.warnings.join("\n")))
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes).map(drop).unwrap_err().to_string()
}

/// Each cell's faces as sets of points.
fn faces(mesh: &Mesh) -> Vec<Vec<Vec<[u64; 3]>>> {
    let mut cells = support::outline(mesh);
    cells.iter_mut().flatten().for_each(|ring| ring.sort());
    cells.iter_mut().for_each(|rings| rings.sort());
    cells
}

#[test]
fn refined_meshes_come_back_with_their_patches_and_fields() {
    for (name, generate) in meshes::ALL {
        let mut mesh = generate(Spec { n: 3, ..Spec::default() });
        support::refine_all(&mut mesh, &support::cut());
        for (field, kind) in [("é 5%", Kind::SymmetricTensor), ("<id>", Kind::Label)] {
            let count = mesh.cell_count() * kind.components();
            let values: Vec<f64> = (0..count).map(|at| at as f64).collect();
            mesh.set_field(field, Location::Cell, kind, &values).unwrap();
        }
        for output in OUTPUTS {
            let (back, warnings) = read(written(&mesh, output)).unwrap();
            assert_eq!(warnings, "", "{name} {output:?}");
            back.validate().unwrap();
            assert_eq!((back.patches(), back.dimension()), (mesh.patches(), mesh.dimension()));
            if mesh.dimension() == 3 {
                assert!(faces(&back) == faces(&mesh), "{name}");
            } else {
                assert!(
                    relative_eq!(back.volume(), mesh.volume(), epsilon = 0.0, max_relative = 1e-12),
                    "{name}"
                );
            }
            assert_eq!(back.fields().len(), 2);
            for (new, old) in back.fields().iter().zip(mesh.fields()) {
                assert_eq!((new.name(), new.kind()), (old.name(), old.kind()));
                let values = |mesh: &Mesh| mesh.field_values(old.name()).unwrap();
                assert_eq!(values(&back), values(&mesh));
            }
        }
    }
}

#[test]
fn zones_and_node_fields_come_back() {
    for source in ["tests/formats/duct", "data/duct.msh", "tests/formats/fields-v1.pcm"] {
        let mesh = io::read(source).unwrap();
        let names = |mesh: &Mesh| {
            let zones = mesh.zones().iter().map(|z| format!("{:?} {}", z.kind(), z.name()));
            zones.collect::<std::collections::BTreeSet<_>>()
        };
        for output in OUTPUTS {
            let (back, warnings) = read(written(&mesh, output)).unwrap();
            assert_eq!((names(&back), warnings.as_str()), (names(&mesh), ""), "{source}");
            assert_eq!(back.field_values("position").ok(), mesh.field_values("position").ok());
            if source.ends_with("msh") {
                assert_eq!(back.zones(), mesh.zones());
            }
        }
    }
}

#[test]
fn names_that_no_longer_fit_are_left_out() {
    let text = String::from_utf8(written(&read(CUBE).unwrap().0, ("m.vtk", true))).unwrap();
    let (before, after) = text.split_once("1 30 int\n").unwrap();
    let (_, after) = after.split_once("POINTS").unwrap();
    let stale = format!("{before}1 30 int\n{}POINTS{after}", "4 0 1 6 7\n".repeat(6));
    let (mesh, warnings) = read(stale).unwrap();
    assert!(warnings.contains("no longer fit") && mesh.volume() == 1.0, "{warnings}");
}

#[test]
fn untidy_files_are_mended() {
    let untidy = CUBE.replace("CELLS", "METADATA\nCOMPONENT_NAMES\nx\n\nz\n\n# note\ncells");
    let untidy = format!("\u{feff}{}", untidy.replace("1 1 1", "1D0 1 1").replace('\n', "\r\n"));
    assert_eq!(support::bytes(&read(untidy).unwrap().0), support::bytes(&read(CUBE).unwrap().0));
    for (cell, volume, warning) in [
        ("4 5 6 7 0 1 2 3", 1.0, "inside out"),
        ("0 1 2 2 4 5 6 6", 0.5, "collapsed"),
        ("0 1 2 3 4 4 4 4", 1.0 / 3.0, "3 points are no cell's"),
    ] {
        let (mesh, warnings) = read(CUBE.replace("0 1 2 3 4 5 6 7", cell)).unwrap();
        assert!(
            abs_diff_eq!(mesh.volume(), volume, epsilon = 1e-14) && warnings.contains(warning),
            "{cell}"
        );
    }
    let data = "CELL_DATA 1\nSCALARS p float\nLOOKUP_TABLE default\n2\nFIELD f 2\nq 1 1 float\n\
                nan\nr 4 1 int\n1 2 3 4\nPOINT_DATA 8\nSCALARS p int 1\n1 2 3 4 5 6 7 8";
    let (mesh, warnings) = read(format!("{CUBE}{data}")).unwrap();
    assert_eq!(mesh.fields().iter().map(|f| f.name()).collect::<Vec<_>>(), ["p", "r", "p_point"]);
    assert!(warnings.contains("\"q\" is left out"));
    assert_eq!(mesh.field_values("r").unwrap(), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn faults_are_named_with_their_place() {
    for (from, to, message) in [
        ("6 7\n", "6 8\n", "line 8: cell 0 names point 8, but there are only 8"),
        ("6 7\n", "6 -7\n", "line 8: CELLS has -7 at entry 8"),
        ("1 1 1", "1 nan 1", "line 5: POINTS is not finite at point 6"),
        ("POINTS 8", "POINTS 99999999999", "line 8: expected a finite number"),
        ("\n12\n", "\n41\n", "cell 0 is of type 41"),
        ("\n12\n", "\n7\n", "needs solid cells"),
        ("CELL_TYPES 1\n12\n", "", "0 CELL_TYPES for 1 cells"),
    ] {
        let found = refusal(CUBE.replace(from, to));
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn small_files_cannot_ask_for_much() {
    assert!(refusal(format!("<VTKFile>{}", "<a>".repeat(99))).contains("nested"));
    let image = "# vtk DataFile Version 2.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS";
    assert!(refusal(format!("{image} 9999 9999 9999")).contains("too large"));
    let mut packed = br#"<VTKFile compressor="vtkZLibDataCompressor"><UnstructuredGrid><FieldData>
        <DataArray type="UInt8" format="appended" offset="0"/></FieldData></UnstructuredGrid>
        <AppendedData encoding="raw">_"#
        .to_vec();
    packed.extend([1, u32::MAX, 0, 1].into_iter().flat_map(u32::to_le_bytes));
    packed.extend(b"x</AppendedData></VTKFile>");
    assert!(refusal(packed).contains("numbers for each byte"));
}

#[test]
fn damaged_files_never_panic() {
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % limit
    };
    let small = Spec { n: 2, ..Spec::default() };
    for mesh in [meshes::voronoi(small), meshes::periodic_square(small)] {
        for output in OUTPUTS {
            let whole = written(&mesh, output);
            for _ in 0..120 {
                let mut bytes = whole.clone();
                let cut = read(&bytes[..below(whole.len() - 2)]);
                assert!(cut.is_err() || output.0 == "m.vtk");
                bytes[below(whole.len())] = b"0123456789-<\n \xff\0"[below(16)];
                drop(read(bytes));
            }
        }
    }
}

#[test]
fn a_series_lists_its_steps_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut mesh) = (folder.path().join("a&b.pvd"), read(CUBE).unwrap().0);
    let mut series = Series::new(&path, &Default::default()).unwrap();
    series.append(0.0, &mesh).unwrap();
    support::refine_all(&mut mesh, &support::level());
    series.append(0.25, &mesh).unwrap();
    assert!(series.append(0.25, &mesh).is_err() && series.append(f64::NAN, &mesh).is_err());
    let list = std::fs::read_to_string(&path).unwrap();
    assert_eq!(list.matches("<DataSet").count(), 2);
    assert!(list.contains(r#"timestep="0.25" part="0" file="a&amp;b_0001.vtu""#));
    assert_eq!(io::read(folder.path().join("a&b_0001.vtu")).unwrap().cell_count(), 8);
    assert!(Series::new(&path, &Default::default()).is_err());
    assert!(refusal(list).contains("list of other files"));
}

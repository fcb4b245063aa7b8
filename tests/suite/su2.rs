//! Reading SU2 files.

use approx::abs_diff_eq;
use polycleave::io::{ReadOptions, read_with, write};
use polycleave::{Mesh, Result};

fn read(bytes: impl AsRef<[u8]>) -> Result<(Mesh, String)> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.su2");
    std::fs::write(&path, bytes).unwrap();
    read_with(path, &ReadOptions::default())
        .map(|(mesh, report)| (mesh, report.warnings.join("\n")))
}

fn names(mesh: &Mesh) -> Vec<&str> {
    let patches = mesh.patches().iter().map(|patch| patch.name());
    patches.chain(mesh.zones().iter().map(|zone| zone.name())).collect()
}

const DIMENSION: &str = "NDIME= 2\n";
const CELLS: &str = "NELEM= 2\n9 0 1 2 3 0\n5 1 4 2\n";
const POINTS: &str = "NPOIN= 5\n0 0 0\n1 0 1\n1 1 2\n0 1\n2 0 4\n";
const MARKERS: &str = "NMARK= 1\nMARKER_TAG= entrée\nMARKER_ELEMS= 2\n3 0 1\n3 1 4\n";

fn plain() -> String {
    [DIMENSION, CELLS, POINTS, MARKERS].concat()
}

#[test]
fn order_comments_and_spelling_do_not_matter() {
    for text in [
        plain(),
        [MARKERS, POINTS, CELLS, DIMENSION].concat(),
        format!("\u{feff}% é\n%\n{}", plain().replace('\n', " % note\r\n\r\n% NELEM= 9\r\n")),
        plain().replace("= ", " =").replace("2 0 4", "0.2D+1\t0").replace("=5", "=5 5"),
    ] {
        let (mesh, said) = read(&text).unwrap();
        assert_eq!((mesh.dimension(), mesh.cell_count(), mesh.volume()), (2, 2, 1.5));
        assert_eq!((names(&mesh), said.as_str()), (vec!["entrée", "defaultFaces"], ""));
    }
}

#[test]
fn zones_lie_side_by_side_and_are_written_back() {
    let extra = "FFD_NBOX= 1\nFFD_SURFACE_POINTS= 1\nlower 3 0.5\n";
    let text = format!("NZONE= 2\nIZONE= 1\n{0}{extra}IZONE= 2\n{0}NPERIODIC= 0\n", plain());
    let (mesh, said) = read(text).unwrap();
    assert!(said.ends_with("left out: FFD_NBOX, NPERIODIC"), "{said}");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.su2");
    assert_eq!(write(&mesh, &path, &Default::default()).unwrap(), [""; 0]);
    for mesh in [mesh, polycleave::io::read(path).unwrap()] {
        assert_eq!((mesh.cell_count(), mesh.volume()), (4, 3.0));
        assert_eq!(names(&mesh), ["entrée", "defaultFaces", "zone1", "zone2"]);
    }
}

#[test]
fn odd_elements_are_mended_with_a_warning() {
    let cube =
        "NDIME=3\nNMARK=0\nNPOIN=8\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n";
    for (elements, volume, warning) in [
        ("2\n13 0 2 1 4 6 5\n13 0 2 3 4 6 7", 1.0, "1 cells were inside out"),
        ("1\n12 0 1 2 2 4 5 6 6", 0.5, "1 collapsed elements"),
        ("2\n14 0 1 2 3 4\n10 0 1 1 2", 1.0 / 3.0, "collapsed to nothing"),
        ("2\n10 0 1 3 4\n5 0 1 3", 1.0 / 6.0, "lower dimension"),
        ("1\n110 0 7 1 7 7 3 7 7 7 4", 1.0 / 6.0, "high-order"),
    ] {
        let (mesh, said) = read(format!("{cube}NELEM={elements}\n")).unwrap();
        assert!(
            abs_diff_eq!(mesh.volume(), volume, epsilon = 1e-14) && said.contains(warning),
            "{said}"
        );
    }
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    for (from, to, expected) in [
        ("5 1 4 2", "5 1 5 2", "line 4: an element names point 5"),
        ("5 1 4 2", "5 1 4", "line 4: type 5 needs 3 points"),
        ("5 1 4 2", "77 1 4 2", "line 4: unknown element type 77"),
        ("1 1 2\n", "1 nan 2\n", "line 8: expected a finite number"),
        ("NELEM= 2", "NELEM= 1", "line 4: expected a keyword"),
        ("NELEM= 2", "NELEM= 4000000000", "line 2: 4000000000 items cannot fit"),
        ("NDIME= 2", "NDIME= 3", "line 9: a point has two coordinates"),
        ("NELEM= 2", "NELEM= 3\n5 1 4 2", "line 5: the element is the third"),
    ] {
        let message = read(plain().replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(&format!("in.su2: {expected}")), "{message}");
    }
}

#[test]
fn a_cut_file_is_an_error_and_a_changed_byte_never_panics() {
    let whole = plain().into_bytes();
    for at in 0..whole.len() - 1 {
        assert!(read(&whole[..at]).unwrap_err().to_string().contains("in.su2"));
        for byte in [0, b'0', b'3', b'\n', b'%', 0xff] {
            let mut changed = whole.clone();
            changed[at] = byte;
            if let Ok((mesh, _)) = read(changed) {
                mesh.validate().unwrap();
            }
        }
    }
}

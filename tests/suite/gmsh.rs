//! Reading Gmsh files. `tests/acceptance` does so with files that Gmsh itself writes.

use approx::assert_abs_diff_eq;
use polycleave::io::{ReadOptions, read_with};
use polycleave::{Mesh, Result};

fn read(bytes: impl AsRef<[u8]>) -> Result<(Mesh, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.msh");
    std::fs::write(&path, bytes).unwrap();
    read_with(path, &ReadOptions::default()).map(|(mesh, report)| (mesh, report.warnings))
}

/// The names of the patches, then of the zones.
fn names(mesh: &Mesh) -> Vec<&str> {
    let patches = mesh.patches().iter().map(|patch| patch.name());
    patches.chain(mesh.zones().iter().map(|zone| zone.name())).collect()
}

/// Two tetrahedra with sparse tags. Raw numbers are marked: `i` an int, `s` a size, `d` a double.
const VERSION_2: &str = "$Nodes\n5
i1 d0 d0 d0 i2 d2 d0 d0 i3 d0 d3 d0 i4 d0 d0 d1 i900000 d0 d0 d-1
$EndNodes\n$Elements\n3
i2 i1 i2 i1 i7 i1 i1 i2 i4
i4 i2 i2 i2 i8 i1 i1 i2 i3 i4 i3 i8 i1 i1 i3 i2 i900000
$EndElements\n";
const VERSION_4: &str = "$Entities
s0 s0 s1 s1
i1 d0 d0 d0 d2 d0 d1 s1 i7 s0
i1 d0 d0 d-1 d2 d3 d1 s1 i8 s1 i-1
$EndEntities\n$Nodes
s2 s5 s1 s900000
i2 i1 i1 s1 s1 d0 d0 d0 d0.5 d0.5
i3 i1 i0 s4 s2 s3 s4 s900000 d2 d0 d0 d0 d3 d0 d0 d0 d1 d0 d0 d-1
$EndNodes\n$Elements
s2 s3 s1 s3
i2 i1 i2 s1 s1 s1 s2 s4
i3 i1 i4 s2 s2 s1 s2 s3 s4 s3 s1 s3 s2 s900000
$EndElements\n";

fn binary(version: &str, body: &str, size: usize, big_endian: bool) -> Vec<u8> {
    let names = "$PhysicalNames\n1\n2 7 \"the inlet\"\n$EndPhysicalNames";
    let text = format!("$MeshFormat\n{version} 1 {size}\ni1\n$EndMeshFormat\n{names}\n{body}");
    let mut bytes = Vec::new();
    for line in text.lines() {
        if !line.starts_with(['i', 's']) {
            let gap =
                if line.starts_with("$End") && bytes.last() != Some(&b'\n') { "\n" } else { "" };
            bytes.extend(format!("{gap}{line}\n").bytes());
            continue;
        }
        for (kind, value) in line.split(' ').map(|word| word.split_at(1)) {
            let mut raw = match kind {
                "i" => value.parse::<i32>().unwrap().to_le_bytes().to_vec(),
                "s" => value.parse::<u64>().unwrap().to_le_bytes()[..size].to_vec(),
                _ => value.parse::<f64>().unwrap().to_le_bytes().to_vec(),
            };
            if big_endian {
                raw.reverse();
            }
            bytes.extend(raw);
        }
    }
    bytes
}

const SQUARE: &str = "$Comments\n$Nodes\n$EndComments\n$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 0 0 5\n2 2 0 5\n3 2 1 5\n40 0 1 5\n$EndNodes
$Elements\n5\n1 15 2 9 1 1\n2 1 2 3 1 1 2\n3 2 2 1 1 1 2 3\n4 2 2 2 1 1 2 3\n5 2 2 1 1 1 40 3
$EndElements\n$Periodic\n0\n$EndPeriodic\n";

#[test]
fn binary_files_read_alike_in_either_byte_order_and_width() {
    for (version, body, size) in
        [("2.2", VERSION_2, 8), ("4.1", VERSION_4, 8), ("4.1", VERSION_4, 4)]
    {
        for big_endian in [false, true] {
            let (mesh, warnings) = read(binary(version, body, size, big_endian)).unwrap();
            mesh.validate().unwrap();
            assert_eq!(mesh.cell_count(), 2);
            assert_abs_diff_eq!(mesh.volume(), 2.0, epsilon = 1e-14);
            assert_eq!(names(&mesh), ["the inlet", "defaultFaces", "#8"]);
            assert_eq!(warnings, [""; 0]);
        }
    }
}

#[test]
fn the_sample_has_its_patches_zones_and_volume() {
    let (mesh, warnings) = read(include_str!("../../data/duct.msh")).unwrap();
    assert_eq!(names(&mesh), ["inlet", "outlet", "walls", "upstream", "downstream", "screen"]);
    assert_abs_diff_eq!(mesh.volume(), 2.0, epsilon = 1e-12);
    assert!(warnings.is_empty(), "{warnings:?}");
}

#[test]
fn an_element_in_two_groups_is_one_cell_and_every_change_is_reported() {
    for ending in ["\n", "\r\n"] {
        let (mesh, warnings) = read(SQUARE.replace('\n', ending)).unwrap();
        assert_eq!((mesh.dimension(), mesh.cell_count()), (2, 2));
        assert_abs_diff_eq!(mesh.volume(), 2.0, epsilon = 1e-14);
        assert_eq!(names(&mesh), ["#3", "defaultFaces", "#1", "#2"]);
        let expected = ["from z = 5", "points are left out: #9", "clockwise"];
        assert_eq!(warnings.len(), expected.len());
        assert!(
            warnings.iter().zip(expected).all(|(said, part)| said.contains(part)),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_collapsed_element_is_left_out() {
    let (mesh, warnings) = read(SQUARE.replace("1 40 3", "1 3 3")).unwrap();
    assert!(mesh.cell_count() == 1 && warnings.iter().any(|said| said.contains("collapsed")));
}

const VIEWS: &str = "$NodeData\n1\n\"T\"\n1\n0\n3\n0\n1\n1\n1 0\n$EndNodeData
$NodeData\n1\n\"T\"\n1\n0.5\n4\n1\n1\n2\n1\n40 4\n1 1\n$EndNodeData
$NodeData\n1\n\"T\"\n1\n0.5\n4\n1\n1\n2\n2\n3 3\n2 2\n$EndNodeData
$ElementData\n1\n\"p\"\n0\n3\n0\n1\n2\n5 7\n4 6\n$EndElementData
$ElementData\n1\n\"bad\"\n0\n3\n0\n1\n2\n3 1\n5 nan\n$EndElementData
$Periodic\n1\n1 1 2\n1\n1 2\n$EndPeriodic\n";

#[test]
fn views_become_fields_at_their_last_step() {
    let whole = format!("{SQUARE}{VIEWS}").into_bytes();
    let (mesh, warnings) = read(&whole).unwrap();
    assert_eq!(mesh.field_values("T").unwrap(), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(mesh.field_values("p").unwrap(), [6.0, 7.0]);
    for part in ["\"bad\" is left out", "last time step", "$Periodic"] {
        assert!(warnings.iter().any(|said| said.contains(part)), "{warnings:?}");
    }
    for (at, byte) in (SQUARE.len()..whole.len()).flat_map(|at| [(at, b'9'), (at, b'-')]) {
        let mut changed = whole.clone();
        changed[at] = byte;
        for (mesh, _) in [read(changed), read(&whole[..at])].into_iter().flatten() {
            mesh.validate().unwrap();
        }
    }
}

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    let cases = [
        ("2.2 0", "5 0", "line 5: cannot read version 5"),
        ("3 2 1 5", "3 nan 1 5", "line 11: expected a finite number"),
        ("3 2 1 5", "2 2 1 5", "line 11: node 2 is defined twice"),
        ("$Nodes\n4", "$Nodes\n4000000000", "line 8: 4000000000 items cannot fit"),
        ("1 40 3", "1 41 3", "line 20: element 5 names node 41"),
        ("5 2 2", "5 999 2", "line 20: unknown element type 999"),
        ("40 0 1 5", "40 0 1 6", "line 20: element 5 is not in the plane z = 5"),
        ("$Elements\n5", "$Elements\n4", "line 20: expected '$EndElements'"),
    ];
    for (from, to, expected) in cases {
        let message = read(SQUARE.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(&format!("in.msh: {expected}")), "{message}");
    }
}

#[test]
fn a_cut_file_is_an_error_and_a_changed_byte_never_panics() {
    let text = SQUARE.split("$Periodic").next().unwrap().into();
    for whole in [text, binary("2.2", VERSION_2, 8, false), binary("4.1", VERSION_4, 8, true)] {
        for at in 0..whole.len() - 1 {
            assert!(read(&whole[..at]).unwrap_err().to_string().contains("in.msh"));
            for byte in [0, b'3', 0xff] {
                let mut changed = whole.clone();
                changed[at] = byte;
                if let Ok((mesh, _)) = read(changed) {
                    mesh.validate().unwrap();
                }
            }
        }
    }
}

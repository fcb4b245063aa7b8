//! The sample duct, spelled in every way that OpenFOAM allows, and broken in some that it does not.

use crate::io::pcm::tests::{describe, refined_duct, sample};
use crate::io::{self, ReadReport, WriteOptions};
use crate::{Mesh, Result};
use approx::assert_abs_diff_eq;
use std::{fs, path::PathBuf};

struct Case(tempfile::TempDir);

fn forced() -> WriteOptions {
    WriteOptions { force: true, ascii: true, ..Default::default() }
}

fn duct() -> Mesh {
    io::read(sample("duct")).unwrap()
}

impl Case {
    fn of(mesh: &Mesh) -> Self {
        let case = Self(tempfile::tempdir().unwrap());
        io::write(mesh, case.0.path(), &forced()).unwrap();
        case
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.path().join("constant/polyMesh").join(name)
    }

    fn edit(self, name: &str, old: &str, new: &str) -> Self {
        let text = fs::read_to_string(self.file(name)).unwrap();
        assert!(text.contains(old), "{name} has no {old}");
        self.set(name, text.replace(old, new))
    }

    fn set(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::write(self.file(name), bytes).unwrap();
        self
    }

    fn read(&self) -> Result<(Mesh, ReadReport)> {
        io::read_with(self.0.path(), &Default::default())
    }

    /// The mesh, which must come with one warning, holding these words.
    fn warned(&self, words: &str) -> Mesh {
        let (mesh, report) = self.read().unwrap();
        assert!(matches!(&report.warnings[..], [only] if only.contains(words)), "{report:?}");
        mesh
    }
}

#[test]
fn the_sample_is_read_as_written() {
    let mesh = duct();
    assert_eq!((mesh.nodes.len(), mesh.faces.len(), mesh.cell_count()), (12, 11, 2));
    assert_eq!(
        mesh.patches[3].entries,
        [("notes".into(), "{ text \"a; b}\"; origin (0 0 1); }".into())]
    );
    assert_eq!((&mesh.zones[1].members, &mesh.zones[1].flips), (&vec![2, 0], &vec![false, true]));
    assert_eq!(describe(&io::read(sample("duct/constant/polyMesh")).unwrap()), describe(&mesh));
}

#[test]
fn every_encoding_returns_the_mesh_with_its_history() {
    let mut awkward = duct();
    awkward.nodes[crate::mesh::NodeId(10)].position.z = 1.0 + 0.1 + 0.2;
    awkward.refresh_centres(&awkward.leaf_ids());
    for mesh in [awkward, refined_duct()] {
        for (ascii, gzip) in [(false, false), (true, false), (false, true), (true, true)] {
            let case = Case::of(&refined_duct());
            let marker = case.0.path().join("open.foam");
            io::write(&mesh, &marker, &WriteOptions { ascii, gzip, ..forced() }).unwrap();
            assert_eq!(describe(&io::read(marker).unwrap()), describe(&mesh));
            assert_eq!(
                super::case::find(&case.file(""), super::case::HISTORY).is_some(),
                mesh.leaves > 2
            );
        }
    }
}

#[test]
fn raw_numbers_are_read_in_every_size_and_order() {
    let mesh = duct();
    for (arch, big, label, scalar) in [
        ("arch \"MSB;label=32;scalar=64\";", true, 4, 8),
        ("arch \"LSB;label=64;scalar=32\";", false, 8, 4),
        ("arch \"MSB;label=64;scalar=32\";", true, 8, 4),
        ("", false, 8, 8),
        ("", false, 4, 4),
    ] {
        let order =
            |bytes: &[u8]| if big { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
        let real = |x: f64| {
            if scalar == 4 { order(&(x as f32).to_le_bytes()) } else { order(&x.to_le_bytes()) }
        };
        let list = |count: usize, raw: Vec<u8>| {
            [format!("\n{count}\n(").into_bytes(), raw, b")".into()].concat()
        };
        let labels = |all: &[i64]| {
            list(all.len(), all.iter().flat_map(|n| order(&n.to_le_bytes()[..label])).collect())
        };
        let file = |parts: &[&[u8]]| {
            [format!("FoamFile {{ format binary; {arch} }}").as_bytes(), &parts.concat()].concat()
        };
        let ring =
            |face| labels(&mesh.faces[face].ring.iter().map(|n| n.0.into()).collect::<Vec<_>>());
        let points = mesh.nodes.ids().flat_map(|node| mesh.at(node).to_array()).flat_map(real);
        let zone: [&[u8]; 5] = [
            b"1(gates{faceLabels List<label>",
            &labels(&[2, 0]),
            b"; flipMap List<bool> 2(\0\x01); more List<label>",
            &labels(&[59, -1]),
            b";})",
        ];
        let case = Case::of(&mesh)
            .set("points", file(&[&list(12, points.collect())]))
            .set("faces", file(&[&list(11, mesh.faces.ids().flat_map(ring).collect())]))
            .set("neighbour", file(&[&labels(&[1, -1, -1])]))
            .set("faceZones", file(&zone));
        let mut found = case.read().unwrap().0;
        assert_eq!(
            found.zones[1].entries.pop(),
            Some(("more".into(), "List<label> 2(59 -1)".into()))
        );
        assert_eq!(describe(&found), describe(&mesh), "{arch}");
    }
}

#[test]
fn twins_that_are_out_of_step_are_matched() {
    let turned = Case::of(&duct()).edit("faces", "4(2 5 11 8)", "4(11 8 2 5)");
    assert_eq!(describe(&turned.warned("have been matched")), describe(&duct()));

    let case = Case::of(&refined_duct());
    fs::remove_file(case.file(super::case::HISTORY)).unwrap();
    let good = case.read().unwrap().0;
    let start = crate::view::Numbering::of(&good).patches[1].start;
    let swap = |case: Case, name: &str| {
        let text = fs::read_to_string(case.file(name)).unwrap();
        let mut lines: Vec<&str> = text.lines().collect();
        let at = lines.iter().position(|&line| line == "(").unwrap() + 1 + start;
        lines.swap(at, at + 1);
        case.set(name, lines.join("\n"))
    };
    let mut mended = swap(swap(case, "faces"), "owner").warned("have been matched");
    mended.zones[1].members.swap(0, 1);
    assert_eq!(describe(&mended), describe(&good));

    let apart = Case::of(&duct()).edit("points", "(2.0 1.0 1.0)", "(2.0 1.5 1.0)");
    assert_eq!(apart.warned("differ in shape").patches[0].partner, Some(1));
}

#[test]
fn an_old_cyclic_is_split_in_two() {
    let boundary = "(ends {type cyclic; nFaces 2; startFace 1; featureCos 0.9;} rest {type wall; nFaces 8; startFace 3;})";
    let mesh = Case::of(&duct()).set("boundary", boundary).warned("ends_half0 and ends_half1");
    assert_eq!(
        mesh.patches.iter().map(|patch| patch.partner).collect::<Vec<_>>(),
        [Some(1), Some(0), None]
    );
}

#[test]
fn errors_name_the_file_and_the_cause() {
    for (name, old, new, expected) in [
        ("points", "1.25", "nan", "points: line 22: expected a finite number, found 'nan)'"),
        ("points", "12\n", "4000000000000\n", "announces 4000000000000 items but has 12"),
        ("faces", "4(2 5 11 8)", "4(2 5 12 8)", "faces: face 2 names point 12"),
        ("faces", "4(2 5 11 8)", "2(2 5)", "face 2 has only 2 points"),
        ("neighbour", "1\n(\n1\n)", "2000000000{1}", "2000000000 equal items are too many"),
        ("neighbour", "(\n1", "(\n99", "neighbour: face 0 names cell 99"),
        ("boundary", "startFace       9", "startFace 8", "patch lid starts at face 8"),
        ("boundary", "Patch  right", "Patch lid", "boundary: cyclic patch left and"),
        ("cellZones", "(\n1\n)", "(2)", "cellZones: zone porous names cell 2"),
    ] {
        let message = Case::of(&duct()).edit(name, old, new).read().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn no_damage_to_any_file_causes_a_panic() {
    for ascii in [false, true] {
        let mut case = Case::of(&duct());
        io::write(&duct(), case.0.path(), &WriteOptions { ascii, ..forced() }).unwrap();
        for name in ["points", "faces", "owner", "neighbour", "boundary", "faceZones"] {
            let good = fs::read(case.file(name)).unwrap();
            for at in (0..good.len() - 2).rev().step_by(7) {
                let mut bad = good.clone();
                bad[at] = b"09(){};\"/#-\x00\xff"[at % 13];
                case = case.set(name, bad);
                drop(case.read());
                case = case.set(name, &good[..at]);
                assert!(case.read().is_err(), "{name} cut at {at}");
            }
            case = case.set(name, good);
        }
    }
}

#[test]
fn force_replaces_the_mesh_alone() {
    let case = Case::of(&duct()).set("blockMeshDict", "mine").set("cellLevel", "2{0}");
    let (path, control) = (case.0.path(), case.0.path().join("system/controlDict"));
    fs::write(&control, "mine").unwrap();
    assert!(io::write(&refined_duct(), path, &WriteOptions::default()).is_err());
    assert_eq!(case.read().unwrap().0.cell_count(), 2);
    assert!(io::write(&refined_duct(), path, &forced()).unwrap()[0].contains("cellLevel"));
    assert_eq!(case.read().unwrap().0.cell_count(), 5);
    assert_eq!(
        [control, case.file("blockMeshDict")].map(|path| fs::read(path).unwrap()),
        [b"mine"; 2]
    );
    assert!(!case.file("cellLevel").exists());
    assert_eq!(fs::read_dir(path.join("constant")).unwrap().count(), 1);
}

#[test]
fn the_case_overrules_its_history() {
    let case = Case::of(&refined_duct())
        .edit("boundary", "lid", "roof")
        .edit("boundary", "cyclic", "wall");
    let text = fs::read_to_string(case.file("points")).unwrap();
    let doubled: Vec<String> = text
        .lines()
        .map(|line| match line.strip_prefix('(').and_then(|l| l.split_once(' ')) {
            Some((x, rest)) => format!("({} {rest}", 2.0 * x.parse::<f64>().unwrap()),
            None => line.into(),
        })
        .collect();
    let case = case
        .set("points", doubled.join("\n"))
        .set("cellZones", "(a {cellLabels (0 1);} b {cellLabels (4 3);})");
    let mesh = case.warned("zone b does not follow");
    assert_eq!(
        (mesh.imported.cells, mesh.patches[3].name(), mesh.patches[0].partner),
        (2, "roof", None)
    );
    assert_eq!([&mesh.zones[0].members, &mesh.zones[1].members], [&[0], &[1]]);
    assert_abs_diff_eq!(mesh.volume() / duct().volume(), 2.0, epsilon = 1e-14);
}

#[test]
fn a_history_that_does_not_fit_is_reported_and_left_out() {
    let turned = Case::of(&refined_duct()).edit("faces", "4(1 2 8 7)", "4(2 8 7 1)");
    let damaged = Case::of(&refined_duct()).set(super::case::HISTORY, "polycleaveHistory\n");
    for (case, words) in [(turned, "renumbered or changed"), (damaged, "ends too soon")] {
        assert_eq!(case.warned(words).imported.cells, 5);
        assert!(case.read().unwrap().1.history_lost);
    }
}

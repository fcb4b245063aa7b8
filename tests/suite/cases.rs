//! The fields and dictionaries of OpenFOAM cases, on a duct of two cells and eleven faces.

use crate::support::{level, refine_all};
use approx::assert_abs_diff_eq;
use polycleave::field::{Kind, Location};
use polycleave::{Mesh, Result, io};
use std::{fs, path::PathBuf};

struct Case(tempfile::TempDir);

impl Case {
    fn duct() -> Self {
        let case = Self(tempfile::tempdir().unwrap());
        let mesh = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/duct")).unwrap();
        case.write(&mesh, "in", true);
        case
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn field(&self, name: &str, class: &str, body: &str) {
        self.put(name, format!("FoamFile {{ format ascii; class {class}; }}\n{body}"));
    }

    fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.text(name).contains(old), "{name} has no {old}");
        self.put(name, self.text(name).replace(old, new));
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn read(&self, name: &str) -> Result<Mesh> {
        io::read(self.path(name))
    }

    /// Returns the warnings.
    fn write(&self, mesh: &Mesh, name: &str, ascii: bool) -> String {
        let mut options = io::WriteOptions::default();
        (options.force, options.ascii) = (true, ascii);
        io::write(mesh, self.path(name), &options).unwrap().join("\n")
    }

    fn refined(&self) -> Mesh {
        let mut mesh = self.read("in").unwrap();
        refine_all(&mut mesh, &level());
        mesh
    }
}

const WORDY: &str = r##"#include "../common/values" // nonuniform List<scalar> 2(1 2)
dimensions [0 0 0 1 0 0 0];
internalField uniform $warm;
boundaryField
{
    #includeEtc "caseDicts/setConstraintTypes"
    "(left|right)" { type cyclic; }
    wall { type coded; code #{ if (a) { b("};"); } /* #}; value $internalField; }
    lid
    {
        ${../wall};
        table nonuniform List<scalar> 3(1 2.50 3);
        more #codeStream { code #{ os << 1; #}; };
        deep { of uniform (1 2 3); }
    }
}
"##;

#[test]
fn all_but_the_lists_stays_as_written() {
    let case = Case::duct();
    case.put("in/common/values", "#include \"more\"\nwarm $hot;");
    case.put("in/common/more", "hot 300;");
    case.field("in/0/T", "volScalarField", WORDY);
    let bytes = [b"// \xe9\r\n", case.text("in/0/T").as_bytes()].concat();
    case.put("in/0/T", &bytes);
    let mesh = case.refined();
    for &t in mesh.field_values("T").unwrap().iter() {
        assert_abs_diff_eq!(t, 300.0, epsilon = 1e-10);
    }
    assert_eq!(case.write(&mesh, "out", true), "");
    assert_eq!(case.text("out/common/more"), "hot 300;");
    case.write(&mesh, "saved.pcm", false);
    assert!(case.write(&case.read("saved.pcm").unwrap(), "bare", true).contains("common/values"));
    for name in ["out/0/T", "bare/0/T"] {
        assert_eq!(fs::read(case.path(name)).unwrap(), bytes);
    }

    let mut mesh = case.read("in").unwrap();
    mesh.set_field("T", Location::Cell, Kind::Scalar, &[1.0, 2.0]).unwrap();
    case.write(&mesh, "raw", false);
    case.write(&case.read("raw").unwrap(), "text", true);
    let text = String::from_utf8_lossy(&fs::read(case.path("text/0/T")).unwrap()).into_owned();
    assert!(text.contains("value uniform $warm;") && text.contains("1.0\n2.5\n3.0"), "{text}");
}

#[test]
fn every_class_and_form_of_list_is_read_and_returns() {
    let case = Case::duct();
    let count = |n: u8| (1..=n).map(f64::from).collect::<Vec<_>>();
    let fields = [
        ("volScalarField", "internalField nonuniform 2{7}", vec![7.0; 2]),
        ("volScalarField::Internal", "value nonuniform List<scalar> (1 2)", count(2)),
        ("volLabelField", "internalField nonuniform List<label> 2(-5 9)", vec![-5.0, 9.0]),
        ("volVectorField", "internalField nonuniform 2((1 2 3) (4 5 6))", count(6)),
        ("volSphericalTensorField", "internalField nonuniform 2((1) (2))", count(2)),
        ("volSymmTensorField", "internalField uniform (1 2 3 4 5 6)", count(6).repeat(2)),
        ("volTensorField", "internalField nonuniform 2{(1 2 3 4 5 6 7 8 9)}", count(9).repeat(2)),
        ("pointScalarField", "internalField nonuniform (1 2 3 4 5 6 7 8 9 10 11 12)", count(12)),
        ("surfaceVectorField", "internalField uniform (1 2 3)", count(3).repeat(11)),
    ];
    for (at, (class, body, _)) in fields.iter().enumerate() {
        case.field(&format!("in/0/f{at}"), class, &format!("{body}; none nonuniform 0();"));
    }
    case.write(&case.read("in").unwrap(), "raw", false);
    case.write(&case.read("raw").unwrap(), "text", true);
    for mesh in ["in", "raw", "text"].map(|name| case.read(name).unwrap()) {
        for (at, (class, _, values)) in fields.iter().enumerate() {
            assert_eq!(&mesh.field_values(&format!("f{at}")).unwrap(), values, "{class}");
        }
    }
}

#[test]
fn patch_lists_and_uniform_fluxes_follow_the_faces() {
    let case = Case::duct();
    case.put("in/0/lid", "refValue nonuniform List<vector> 2((1 0 0) (2 0 0));");
    let body = "internalField uniform 0; boundaryField { lid { #include \"lid\" } }";
    case.field("in/0/T", "volScalarField", body);
    let body = "dimensions [0 3 -1 0 0 0 0]; internalField uniform 0;
        boundaryField { \".*\" { value uniform 0.5; } cyclic { value uniform 0; } }";
    case.field("in/0/phi", "surfaceScalarField", body);
    case.field("in/0/Tf", "surfaceScalarField", &body.replace("3 -1", "0 0"));
    let body = "internalField uniform 0; boundaryField { lid { value nonuniform (0 1 1 0 2 2); } }";
    case.field("in/0/x", "pointScalarField", body);
    case.write(&case.refined(), "out", true);
    let mesh = case.read("out").unwrap();
    assert_eq!(mesh.field("Tf").unwrap().kind(), Kind::Scalar);
    assert_abs_diff_eq!(mesh.field_integral("phi").unwrap()[0], 4.0, epsilon = 1e-14);
    assert!(case.text("out/0/phi").contains("cyclic { value uniform 0; }"));
    let mapped = mesh.field_values("T/lid/refValue").unwrap();
    assert_eq!(
        mapped.chunks(3).map(|v| v[0].round() as u8).collect::<Vec<_>>(),
        [1, 1, 1, 1, 2, 2, 2, 2]
    );
    assert!(case.text("out/0/x").contains("List<scalar> \n15\n"));
}

#[test]
fn values_follow_what_the_reader_mends() {
    let case = Case::duct();
    let file = |name| format!("in/constant/polyMesh/{name}");
    // The internal face is turned round, a point is unused, and one cyclic holds both ends.
    case.edit(&file("faces"), "4(1 4 10 7)", "4(1 7 10 4)");
    case.put(&file("owner"), "(1 0 1 0 1 0 1 0 1 0 1)");
    case.put(&file("neighbour"), "(0)");
    case.edit(&file("points"), "12\n(", "(");
    case.edit(&file("points"), "\n)", "(9 9 9))");
    case.put(
        &file("boundary"),
        "(ends {type cyclic; nFaces 2; startFace 1;} rest {type wall; nFaces 8; startFace 3;})",
    );
    let body = "oriented oriented; internalField nonuniform 1(-3);
        boundaryField { ends { type cyclic; value nonuniform (-4 4); } rest { value uniform 0; } }";
    case.field("in/0/flow", "surfaceScalarField", body);
    case.field("in/0/h", "pointScalarField", "internalField nonuniform 13{1};");
    case.write(&case.read("in").unwrap(), "out", true);
    let mesh = case.read("out").unwrap();
    assert_eq!(mesh.field_values("flow").unwrap()[..4], [3.0, -4.0, 4.0, 0.0]);
    assert_eq!(mesh.field_values("h").unwrap(), [1.0; 12]);
    assert!(case.text("out/0/flow").contains("ends_half1 { type cyclic;"));
}

#[test]
fn bad_fields_are_named_and_no_damage_causes_a_panic() {
    let case = Case::duct();
    for (body, expected) in [
        ("internalField nonuniform 3(1 2 3);", "line 2: field p: internalField has 3 values for 2"),
        ("internalField nonuniform 2(1\nnan);", "line 3: field p: expected a finite number"),
        ("internalField uniform nan;", "not a finite scalar"),
        ("boundaryField { lid { value nonuniform 1(1); } }", "lid.value has 1 values for 2 faces"),
        ("internalField nonuniform 99999999999{1};", "too many"),
        ("#include \"p\"", "nested too deeply"),
    ] {
        case.field("in/0/p", "volScalarField", body);
        let message = case.read("in").unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains("`ignore_fields`"), "{message}");
    }
    case.field("in/0/p", "surfaceScalarField", &WORDY.replace("$warm", "1"));
    let good = case.text("in/0/p").into_bytes();
    for at in 0..good.len() {
        let mut bad = good.clone();
        bad[at] = b"09(){};\"/#$\x00\xff"[at % 13];
        for bytes in [&bad[..], &good[..at]] {
            case.put("in/0/p", bytes);
            drop(case.read("in"));
        }
    }
}

#[test]
fn the_latest_time_is_carried_and_nothing_of_the_users_is_lost() {
    let case = Case::duct();
    for time in ["9", "10", "11.orig"] {
        let body = format!("internalField nonuniform 2{{{}}};", &time[..1]);
        case.field(&format!("in/{time}/p"), "volScalarField", &body);
    }
    let mine = ["10/uniform/time", "10/notes", "constant/g", "log.run", "processor0/x"];
    mine.iter().for_each(|name| case.put(&format!("in/{name}"), name));
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", case.path("in/constant/loop")).unwrap();
    let mesh = case.refined();
    assert!(case.write(&mesh, "out", false).contains("not carried over: 9"));
    assert_eq!(
        mine.map(|name| case.path("out").join(name).exists()),
        [true, true, true, false, false]
    );
    assert_eq!(case.read("out").unwrap().field_values("p").unwrap(), [1.0; 16]);

    case.put("out/constant/g", "changed");
    assert!(case.write(&mesh, "out", true).contains("differ from the input's: constant/g"));
    assert_eq!(case.text("out/constant/g"), "changed");

    let mut options = io::ReadOptions::default();
    options.time = Some(9.0);
    let early = || io::read_with(case.path("in"), &options);
    assert_eq!(early().unwrap().0.field_values("p").unwrap(), [9.0; 2]);
    assert!(!case.write(&mesh, "in", false).contains("no longer fit"));
    mine.iter().for_each(|name| assert_eq!(case.text(&format!("in/{name}")), *name));
    assert_eq!(case.read("in").unwrap().cell_count(), 16);
    assert_eq!(early().unwrap().0.field_values("p").unwrap(), [9.0; 2]);
}

#[test]
fn the_newest_mesh_is_read_and_replaced_where_it_lies() {
    let case = Case::duct();
    let coarse = case.read("in").unwrap();
    case.write(&case.refined(), "in/1/polyMesh", true);
    let moved = case.text("in/1/polyMesh/points").replace("(2.0 ", "(3.0 ");
    case.put("in/2/polyMesh/points", moved);
    case.field("in/2/p", "volScalarField", "internalField nonuniform 16{1};");
    assert!(case.read("in").unwrap().volume() > 1.4 * coarse.volume());
    case.write(&case.refined(), "in", true);
    assert!(case.read("in").unwrap().field_values("p").unwrap().len() > 16);
    assert_eq!(case.read("in/constant/polyMesh").unwrap().cell_count(), 2);
}

#[test]
fn a_field_with_no_template_is_written_and_a_failure_changes_nothing() {
    let case = Case::duct();
    let (mut mesh, flux) = (case.read("in").unwrap(), (0..11).map(f64::from).collect::<Vec<_>>());
    mesh.set_field("flow", Location::Face, Kind::Flux, &flux).unwrap();
    mesh.set_field("rank", Location::Cell, Kind::Label, &[4.0, -1.0]).unwrap();
    case.write(&mesh, "in", true);
    let mut mesh = case.refined();
    assert_eq!(case.read("in").unwrap().field_values("flow").unwrap(), flux);
    assert_eq!(mesh.field("rank").unwrap().kind(), Kind::Label);
    assert_eq!(case.text("in/0/rank").matches("cyclic;").count(), 2);

    assert!(mesh.remove_field("rank/lid/value"));
    let mut options = io::WriteOptions::default();
    options.force = true;
    assert!(io::write(&mesh, case.path("in"), &options).is_err());
    assert_eq!(case.read("in").unwrap().cell_count(), 2);
    assert_eq!(fs::read_dir(case.path("in")).unwrap().count(), 3);
}

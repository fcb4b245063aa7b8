//! The command, run as a user runs it.

use approx::assert_abs_diff_eq;
use serde_json::{Value, json};
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder to work in, which holds `box.pcm`: a cube of 64 cells.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.json("generate box --cells 4 -o box.pcm");
        desk
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polycleave"));
        command.args(line.split(' ')).current_dir(&self.0);
        command
    }

    /// Returns standard output and standard error.
    #[track_caller]
    fn run(&self, line: &str, expected: i32) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let [out, errors] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(status.code(), Some(expected), "{line}\n{out}{errors}");
        (out, errors)
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), 0).0).unwrap()
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn a_box_can_be_spelt_in_several_ways() {
    let desk = Desk::new();
    desk.json("generate box --cells 2 3 4 --min -1 -.5 -1e-0 --max 1 .5 2 -o a.pcm");
    desk.json("generate box --cells 2,3,4 --min -1,-0.5,-1 --size 2 1 3 -o b.pcm");
    desk.json("generate box --cells 2x3x4 --min=-1,-0.5,-1 --size 2x1x3 -o c.pcm");
    assert!(
        desk.bytes("a.pcm") == desk.bytes("b.pcm") && desk.bytes("b.pcm") == desk.bytes("c.pcm")
    );
    let info = desk.json("info a.pcm");
    assert_eq!([&info["dimension"], &info["points"], &info["cells"]], [3, 60, 24]);
    assert_abs_diff_eq!(info["volume"].as_f64().unwrap(), 6.0, epsilon = 1e-12);
}

#[test]
fn a_2d_mesh_is_reported_in_2d() {
    let desk = Desk::new();
    desk.json("generate box --cells 3 2 --size 3 2 --periodic x -o flat.pcm");
    let patch =
        |name, kind, faces| json!({ "name": name, "type": kind, "faces": faces, "surface": null });
    let expected = json!({
        "dimension": 2, "node_centred": false, "points": 12, "faces": 17, "internal_faces": 7, "cells": 6,
        "imported_cells": 6, "volume": 6.0, "zones": [], "fields": [],
        "patches": [
            patch("xmin", "cyclic", 2), patch("xmax", "cyclic", 2),
            patch("ymin", "patch", 3), patch("ymax", "patch", 3),
        ],
    });
    assert_eq!(desk.json("info flat.pcm"), expected);
}

#[test]
fn check_and_quality_tell_good_from_bad() {
    let desk = Desk::new();
    assert_eq!(desk.json("check box.pcm"), json!({ "ok": true, "failures": [] }));
    assert_eq!(desk.json("quality box.pcm --limit 0.04")["above_limit"], 0);
    desk.json("generate box --cells 2 --size 1 1 1e-4 -o thin.pcm");
    assert!(desk.run("check thin.pcm", 1).0.contains("aspect ratio above 1000: 8"));
    assert_eq!(desk.json("quality thin.pcm --limit 0.04 -o thin.vtu --ascii")["above_limit"], 8);
    assert!(String::from_utf8(desk.bytes("thin.vtu")).unwrap().contains("Name=\"rating\""));
}

#[test]
fn refining_and_coarsening_count_their_cells() {
    let desk = Desk::new();
    for (line, cells) in [
        ("refine box.pcm -o a.pcm", 512),
        ("refine box.pcm -o b.pcm --cuts 2", 256),
        ("refine box.pcm -o c.pcm --levels 3 --where level<2", 4096),
        ("refine box.pcm -o d.pcm --cuts 1 --where -x>-0.5", 96),
        ("coarsen c.pcm -o e.pcm", 512),
        ("coarsen c.pcm -o f.pcm --all --where level>1", 512),
        ("coarsen a.pcm -o g.pcm --where x<0.5", 32 + 256),
        ("coarsen b.pcm -o h.pcm --cuts 1", 128),
        ("coarsen c.pcm -o back.pcm --all", 64),
    ] {
        let result = desk.json(line);
        assert_eq!(
            (&result["cells_after"], &result["refused"]),
            (&json!(cells), &json!({})),
            "{line}"
        );
        assert!(result["seconds"]["adapt"].is_f64());
    }
    assert!(desk.bytes("back.pcm") == desk.bytes("box.pcm"));
    assert!(desk.run("refine box.pcm -o i.pcm", 0).0.contains("max before"));
    assert_eq!(desk.run("refine box.pcm -o j.pcm --quiet", 0), Default::default());
}

#[test]
fn what_is_left_undone_is_said() {
    let desk = Desk::new();
    let result = desk.json("refine box.pcm -o a.pcm --cuts 1 --max-cells 100");
    let (reason, count) = result["refused"].as_object().unwrap().iter().next().unwrap();
    assert_eq!([&result["cells_after"], count], [100, 28]);
    for (line, warning) in [
        ("refine box.pcm -o b.pcm --levels 20 --max-cells 100", reason.as_str()),
        ("refine box.pcm -o c.pcm --where x>2", "holds for no cell"),
        ("coarsen box.pcm -o d.pcm", "no history"),
    ] {
        assert!(desk.run(line, 0).1.contains(warning), "{line}");
    }
    assert!(desk.bytes("d.pcm") == desk.bytes("box.pcm"));
}

#[test]
fn a_case_that_changed_under_its_history_is_not_coarsened() {
    let desk = Desk::new();
    desk.json("refine box.pcm -o fine");
    desk.json("generate box --cells 8 -o other");
    for name in ["points", "faces", "owner", "neighbour", "boundary"] {
        let path = |case: &str| desk.0.path().join(case).join("constant/polyMesh").join(name);
        std::fs::copy(path("other"), path("fine")).unwrap();
    }
    assert!(desk.run("coarsen fine -o back --all", 2).1.contains("cannot coarsen"));
    assert_eq!(desk.json("info fine")["cells"], 512);
}

#[test]
fn bad_usage_exits_2_says_why_and_writes_nothing() {
    let desk = Desk::new();
    let before = desk.bytes("box.pcm");
    for (line, cause) in [
        ("info missing.msh", "missing.msh"),
        ("info \x1b[2J.msh", "\\u{1b}[2J.msh"),
        ("refine box.pcm -o out --level 2", "--level"),
        ("refine box.pcm -o out --levels 1 --cuts 1", "cannot be used with"),
        ("refine missing -o out --where x<sec(y)", "column 3: unknown function `sec`"),
        ("refine box.pcm -o out --where x<radius", "--where: column 3: unknown name `radius`"),
        ("coarsen box.pcm -o out --where zone('a')", "column 6: unknown zone `a`"),
        ("improve box.pcm -o out --protect distance('a')<1", "patch `a`; the mesh has xmin"),
        ("refine missing -o box.pcm", "--force"),
        ("refine box.pcm -o out --levels 9", "8.6e9 cells"),
        ("refine box.pcm -o out --threads 0", "--threads"),
        ("convert box.pcm -o out.xyz", ".xyz"),
        ("quality box.pcm -o out.pcm", ".vtu"),
        ("quality box.pcm --limit nan", "--limit"),
        ("generate box --cells 100000 -o out", "1.0e15 cells"),
        ("generate box --cells 2 2 --periodic z -o out", "'z'"),
        ("generate box --cells 2 --max 1 1 -o out", "--max"),
    ] {
        let (out, errors) = desk.run(line, 2);
        assert!(out.is_empty() && errors.contains(cause), "{line}: {errors}");
    }
    assert_eq!(std::fs::read_dir(&desk.0).unwrap().count(), 1);
    assert!(desk.bytes("box.pcm") == before);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    for (line, expected) in [("quality box.pcm", 0), ("--help", 0), ("info missing", 2)] {
        let (_, closed) = std::io::pipe().unwrap();
        let status = desk.command(line).stdout(closed.try_clone().unwrap()).stderr(closed).status();
        assert_eq!(status.unwrap().code(), Some(expected), "{line}");
    }
}

#[test]
fn each_commands_help_has_an_example() {
    let desk = Desk::new();
    for name in ["info", "check", "quality", "convert", "refine", "coarsen", "generate box"] {
        let help = desk.run(&format!("{name} --help"), 0).0;
        assert!(
            help.split("Example").nth(1).unwrap().contains(&format!(":\n  polycleave {name} "))
        );
    }
}

#[test]
fn solve_writes_its_fields_and_tables() {
    let desk = Desk::new();
    desk.json("generate naca --cells 32 16 -o wing.pcm");
    let run = "solve wing.pcm --model compressible --mach 0.5 --alpha -3 --bc farfield=farfield";
    let cells = desk.json(&format!("{run} --adapt 1 -o a.vtu --csv a.csv --history steps.csv"));
    assert!(
        cells["cl"].as_f64().unwrap() < -0.3 && cells["residual_drop"].as_f64().unwrap() >= 6.0
    );
    let info = desk.json("info a.vtu");
    assert!(info["cells"] == cells["cells"] && info["cells"].as_u64().unwrap() > 512);
    assert!(info["fields"].as_array().unwrap().iter().any(|field| field["name"] == "Mach"));
    assert!(desk.bytes("a.csv").starts_with(b"patch,x,y,z,cp,"));
    let lines = desk.bytes("steps.csv").iter().filter(|&&byte| byte == b'\n').count();
    assert_eq!(lines - 3, cells["iterations"], "a heading, and two starts");
    assert!(desk.run(&format!("{run} --csv a.csv"), 2).1.contains("--force"));
    assert_eq!(desk.json(&format!("{run} --vertex -o b.vtu"))["cells"], 32 * 17);
}

#[test]
fn solve_names_the_patches_and_why_it_diverged() {
    let desk = Desk::new();
    let (_, errors) = desk.run("solve box.pcm --model incompressible --bc xmin=inflow", 2);
    assert!(errors.contains("no condition is given for xmax, ymin, ymax, zmin, zmax"), "{errors}");
    assert!(desk.run("solve box.pcm --model incompressible --bc top=wall", 2).1.contains("zmax"));
    desk.json("generate naca --cells 32 16 -o wing.pcm");
    let run = "solve wing.pcm --model compressible --mach 0.8 --bc farfield=farfield --explicit";
    assert!(desk.run(&format!("{run} --cfl 50 -o last.vtu"), 1).1.contains("diverged: in step 1"));
    desk.json("info last.vtu");
}

#[test]
fn quality_is_a_gate_only_for_the_limits_that_are_named() {
    let desk = Desk::new();
    desk.json("refine box.pcm -o some.pcm --where x+y+z<0.4");
    assert!(desk.json("quality some.pcm --limit 0.1")["above_limit"] != 0);
    let passed = desk.json("quality some.pcm --max-skewness 4 --offenders none.vtu");
    assert_eq!((&passed["ok"], &passed["offenders"]), (&json!(true), &json!(0)));
    // The three neighbours of the refined corner, and the seven children that they touch.
    let line = "quality some.pcm --max-non-orthogonality 20 --max-planarity 0.1";
    assert!(desk.run(&format!("{line} --offenders bad"), 1).0.contains("EXCEEDED by 10 cells"));
    assert!(String::from_utf8(desk.bytes("bad")).unwrap().contains("10\n(\n"));
    let (out, _) = desk.run(&format!("{line} --offenders bad.vtu --json"), 1);
    let limits = json!({
        "non_orthogonality": { "limit": 20.0, "cells": 10 },
        "planarity": { "limit": 0.1, "cells": 0 },
    });
    assert_eq!(serde_json::from_str::<Value>(&out).unwrap()["limits"], limits);
    let volume = desk.json("info bad.vtu")["volume"].as_f64().unwrap();
    assert_abs_diff_eq!(64.0 * volume, 3.875, epsilon = 1e-12);
    desk.run("quality some.pcm --max-skewness -1", 2);
}

#[test]
fn a_report_replaces_nothing_unasked_and_fails_before_any_output() {
    let desk = Desk::new();
    desk.json("quality box.pcm --html page.html");
    let (page, mesh) = (desk.bytes("page.html"), desk.bytes("box.pcm"));
    for line in [
        "refine box.pcm -o fine.pcm --html page.html",
        "improve box.pcm -o fine.pcm --html fine.pcm",
        "quality box.pcm --html box.pcm --force",
        "quality box.pcm --html fine.pcm --offenders bad.msh",
    ] {
        desk.run(line, 2);
        assert!(!desk.0.path().join("fine.pcm").exists(), "{line}");
    }
    desk.json("quality box.pcm --html page.html --force --threads 1");
    assert!(desk.bytes("page.html") == page && desk.bytes("box.pcm") == mesh);
}

#[test]
fn every_command_has_an_example_in_its_help_and_is_completed() {
    let desk = Desk::new();
    let (help, script) = (desk.run("--help", 0).0, desk.run("completions bash", 0).0);
    let lines = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next()).filter(|&n| n != "help");
    let names: Vec<&str> = names.collect();
    assert!(names.len() >= 11 && script.contains("--max-skewness"));
    for name in names {
        let help = desk.run(&format!("{name} --help"), 0).0;
        let example = help.split_once("Example").unwrap().1;
        assert!(
            example.contains(&format!("polycleave {name} ")) && script.contains(name),
            "{name}"
        );
    }
}

#[test]
fn every_edit_takes_limits_and_says_what_is_over_them() {
    let desk = Desk::new();
    std::fs::write(desk.0.path().join("dict"), "maxNonOrtho 65; minVol 1e-13;").unwrap();
    for edit in ["refine box.pcm -o a.pcm", "coarsen a.pcm -o b.pcm", "improve box.pcm -o c.pcm"] {
        let result = desk.json(&format!("{edit} --max-non-orthogonality 60 --max-skewness 3"));
        assert_eq!(result["over_limit"], json!({}), "{edit}");
        assert_eq!(result["moved"].is_object(), edit.starts_with("improve"), "{edit}");
        let (summary, warnings) = desk.run(&format!("{edit} --quality-dict dict --force"), 0);
        assert!(summary.contains("limits   no face over"), "{summary}");
        assert_eq!(warnings, "warning: dict: these entries are not applied: minVol\n");
    }
}

#[test]
fn a_limit_is_hard_and_a_flag_overrides_the_dictionary() {
    let desk = Desk::new();
    std::fs::write(desk.0.path().join("dict"), "maxNonOrtho 1;").unwrap();
    let line = "refine box.pcm -o a.pcm --force --where x+y+z<0.4 --quality-dict dict";
    desk.json(line);
    assert!(desk.json("quality a.pcm")["non_orthogonality"]["max"].as_f64().unwrap() <= 1.0);
    let result = desk.json(&format!("{line} --max-non-orthogonality 60"));
    assert_eq!((&result["cells_after"], &result["refused"]), (&json!(71), &json!({})));
}

#[test]
fn bad_limits_are_errors_before_the_mesh_is_read() {
    let desk = Desk::new();
    for (flag, words) in [
        ("--max-non-orthogonality 91", "up to 90"),
        ("--max-non-orthogonality nan", "up to 90"),
        ("--max-skewness -1", "above 0"),
        ("--max-move -1", "0 or more"),
        ("--quality-dict nowhere", "error: nowhere: "),
    ] {
        let errors = desk.run(&format!("improve absent.pcm -o a.pcm {flag}"), 2).1;
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn improve_keeps_to_its_cells_and_its_distance() {
    let desk = Desk::new();
    let mesh = polycleave::io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi")).unwrap();
    polycleave::io::write(&mesh, desk.0.path().join("in.pcm"), &Default::default()).unwrap();
    let line = "improve in.pcm -o a.pcm --force --no-split --limit 0.3";
    let moved = &desk.json(&format!("{line} --max-move 1e-3"))["moved"];
    assert!(moved["nodes"].as_u64() > Some(0), "{moved}");
    assert!(moved["largest"].as_f64().unwrap() <= 1.000001e-3, "{moved}");
    let (summary, warnings) = desk.run(&format!("{line} --where x>9"), 0);
    assert!(summary.contains("moved    0 nodes") && warnings.contains("holds for no cell"));
    assert!(desk.run(&format!("{line} --where p>0"), 2).1.contains("--where: "));
}

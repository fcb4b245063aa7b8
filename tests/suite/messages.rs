//! The library's errors name its options, and the command's name its flags.

use polycleave::adapt::{self, Repeat};
use polycleave::{build, io};
use std::fs;
use tempfile::TempDir;

/// A folder with `box.pcm`, a `case` with a damaged field, and a `decomposed` case.
fn inputs() -> TempDir {
    let folder = TempDir::new().unwrap();
    let at = |name| folder.path().join(name);
    let mesh = build::grid(&build::GridOptions::new([2, 2, 2])).unwrap();
    for name in ["box.pcm", "case"] {
        io::write(&mesh, at(name), &Default::default()).unwrap();
    }
    let field = "FoamFile { version 2.0; format ascii; class volScalarField; object p; }\n\
        internalField nonuniform List<scalar> 2 (1 2);\nboundaryField {}\n";
    fs::create_dir_all(at("case/0")).unwrap();
    fs::write(at("case/0/p"), field).unwrap();
    fs::create_dir_all(at("decomposed/processor0")).unwrap();
    folder
}

#[test]
fn the_library_names_options_and_no_flags() {
    let folder = inputs();
    let at = |name| folder.path().join(name);
    let mut mesh = io::read(at("box.pcm")).unwrap();
    let mut repeat = Repeat::default();
    repeat.steps = 20;
    let too_large = adapt::refine_repeatedly(&mut mesh, &repeat, &Default::default()).err();
    let write = |name| io::write(&mesh, at(name), &Default::default()).err();
    for (error, option) in [
        (write("box.pcm"), "`force`"),
        (write("case"), "`force`"),
        (write("box.unknown"), "`format`"),
        (io::read(at("case")).err(), "`ignore_fields`"),
        (io::read(at("decomposed")).err(), "`Part`"),
        (too_large, "`max_cells`"),
    ] {
        let message = error.expect(option).to_string();
        assert!(message.contains(option) && !message.contains(" --"), "{message}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_names_flags_and_no_options() {
    let folder = inputs();
    for (line, advice) in [
        ("convert box.pcm -o box.pcm", "use --force to replace it"),
        ("convert box.pcm -o case", "use --force to replace its mesh"),
        ("convert box.pcm -o box.unknown", "or --format ("),
        ("convert case -o new.pcm", "; --no-fields reads"),
        ("info decomposed", "use --parallel,"),
        ("refine box.pcm --levels 20 -o new.pcm", "by --where or --max-cells"),
    ] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_polycleave"));
        let output = command.args(line.split(' ')).current_dir(&folder).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains(advice) && !message.contains('`'), "{line}: {message}");
    }
}

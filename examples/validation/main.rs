//! The studies of `docs/validation.md`. Each prints its tables as Markdown and writes its plots.
//!
//! `cargo run --release --example validation -- [STUDY…] [--coarse] [--out DIR]`

mod adaptation;
mod curvature;
mod cylinder;
mod distortion;
mod panels;
mod plot;
mod potential;
mod sphere;
mod wedge;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Study = fn(&Context) -> Result<()>;

const STUDIES: &[(&str, Study)] = &[
    // In the order of the page.
    ("cylinder", cylinder::run),
    ("sphere", sphere::run),
    ("wedge", wedge::run),
    ("adaptation", adaptation::run),
    ("curvature", curvature::run),
    ("distortion", distortion::run),
];

/// What the command line asks of every study.
pub struct Context {
    /// Whether to use small meshes, which take seconds.
    pub coarse: bool,
    /// The directory for plots.
    pub out: PathBuf,
}

fn run(mut arguments: impl Iterator<Item = String>) -> Result<()> {
    let mut context = Context { coarse: false, out: "docs/validation".into() };
    let mut chosen = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--coarse" => context.coarse = true,
            "--out" => context.out = arguments.next().ok_or("--out needs a directory")?.into(),
            name => {
                chosen.push(*STUDIES.iter().find(|study| study.0 == name).ok_or_else(|| {
                    let names: Vec<_> = STUDIES.iter().map(|study| study.0).collect();
                    format!("there is no study {name}: choose from {}", names.join(", "))
                })?)
            }
        }
    }
    std::fs::create_dir_all(&context.out)
        .map_err(|error| format!("{}: {error}", context.out.display()))?;
    for (name, study) in if chosen.is_empty() { STUDIES } else { &chosen } {
        println!("## {name}\n");
        study(&context).map_err(|error| format!("{name}: {error}"))?;
        println!();
    }
    Ok(())
}

fn main() -> ExitCode {
    let outcome = run(std::env::args().skip(1));
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(2.into(), |()| 0.into())
}

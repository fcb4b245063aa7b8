//! The command: arguments and printing.

mod args;
mod bodies;
mod console;
mod dual;
pub mod embedded;
mod generate;
mod inspect;
#[cfg(feature = "mpi")]
mod parallel;
mod quality;
mod remesh;
mod solve;
mod summary;
mod surfaces;

use crate::{Error, Mesh, Result, io};
use args::{Arguments, Command, Input, Output};
use clap::{CommandFactory, Parser};
use console::Console;
use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

const DONE: u8 = 0;
const FAILS_CHECK: u8 = 1;
const UNUSABLE: u8 = 2;

const NO_MPI: &str = "this build has no MPI: install it with `cargo install --features mpi`";

/// Runs a command line, the program's name first, and returns its exit status. The process should
/// then end: the mesh is not freed.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let words = generate::bind_numbers(arguments);
    let is_echo = words.iter().any(|word| word == "--parallel") && console::is_later_rank();
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) if cfg!(feature = "mpi") || !is_echo => arguments,
        // Were it to fail too, mpirun might stop the first rank before that has said why.
        _ if is_echo => return DONE,
        Ok(arguments) => arguments,
        Err(error) => {
            console::usage(&error);
            return if error.use_stderr() { UNUSABLE } else { DONE };
        }
    };
    dispatch(arguments).unwrap_or_else(|error| {
        console::error(&error);
        UNUSABLE
    })
}

fn dispatch(Arguments { command, json, threads, quiet }: Arguments) -> Result<u8> {
    let (console, is_parallel) = (Console { json, quiet, mute: false }, command.is_parallel());
    let has_ranks = matches!(command, Command::Decompose(_) | Command::Reconstruct { .. });
    if is_parallel && cfg!(not(feature = "mpi")) {
        return Err(Error::Argument(NO_MPI.into()));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(is_parallel.into(), usize::from));
    // This thread waits while ranks run as threads, so it is of no use to the pool then.
    let started = if has_ranks { pool } else { pool.use_current_thread() }.build_global();
    started.map_err(|error| Error::Argument(format!("cannot start the threads: {error}")))?;
    #[cfg(feature = "mpi")]
    if is_parallel {
        return parallel::as_rank(console, |console| execute(command, console));
    }
    execute(command, &console)
}

fn execute(command: Command, console: &Console) -> Result<u8> {
    match command {
        #[cfg(feature = "mpi")]
        Command::Decompose(arguments) => parallel::decompose(&arguments, console),
        #[cfg(feature = "mpi")]
        Command::Reconstruct { input, output } => parallel::reconstruct(&input, &output, console),
        #[cfg(not(feature = "mpi"))]
        Command::Decompose(_) | Command::Reconstruct { .. } => Err(Error::Argument(NO_MPI.into())),
        Command::Check(input) => {
            return Ok(if inspect::check(&input, console)? { DONE } else { FAILS_CHECK });
        }
        Command::Solve(arguments) => return solve::solve(&arguments, console),
        Command::Info(input) => inspect::info(&input, console),
        Command::Quality(arguments) => {
            return Ok(if quality::quality(&arguments, console)? { DONE } else { FAILS_CHECK });
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "polycleave", &mut script);
            let script = String::from_utf8_lossy(&script);
            console.answer(|| serde_json::json!({ "script": script }), || script.to_string())
        }
        Command::Convert { input, output } => {
            output.check()?;
            output.deliver(&input.read(console)?.0, console)
        }
        Command::Refine(arguments) => remesh::refine(&arguments, console),
        Command::Coarsen(arguments) => remesh::coarsen(&arguments, console),
        Command::Improve(arguments) => remesh::improve(&arguments, console),
        Command::Dual { input, output } => dual::dual(&input, &output, console),
        Command::Generate(shape) => generate::generate(&shape, console),
    }?;
    Ok(DONE)
}

/// Fails if one output would replace another.
fn distinct<const N: usize>(paths: [&Option<PathBuf>; N]) -> Result<()> {
    let whole = |path: &PathBuf| std::path::absolute(path).unwrap_or_else(|_| path.clone());
    let paths: Vec<PathBuf> = paths.into_iter().flatten().map(whole).collect();
    match (0..paths.len()).find(|&at| paths[..at].contains(&paths[at])) {
        Some(at) => Err(io::file_error(&paths[at], "is named for two outputs")),
        None => Ok(()),
    }
}

/// How much of its input a command uses.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Mesh,
    SoundFields,
    Fields,
}

impl Input {
    /// The last part of its path, which tells no reader of a report where the user keeps it.
    fn name(&self) -> String {
        let whole = self.mesh.canonicalize().unwrap_or_else(|_| self.mesh.clone());
        self.mesh.file_name().or(whole.file_name()).unwrap_or_default().to_string_lossy().into()
    }

    /// Fails if a report would take the place of the mesh.
    fn spare(&self, report: &Path) -> Result<()> {
        match (self.mesh.canonicalize(), report.canonicalize()) {
            (Ok(a), Ok(b)) if a == b => Err(io::file_error(report, "is the input mesh")),
            _ => Ok(()),
        }
    }

    fn options(&self, need: Need) -> io::ReadOptions {
        io::ReadOptions {
            ignore_history: self.ignore_history,
            time: self.time,
            ignore_fields: self.no_fields || need == Need::Mesh,
            skip_bad_fields: need == Need::SoundFields,
        }
    }

    /// Reads the mesh and shows the reader's warnings. Freeing a large mesh would only delay the exit.
    fn read(&self, console: &Console) -> Result<(ManuallyDrop<Mesh>, io::ReadReport)> {
        self.read_for(Need::Fields, console)
    }

    fn read_for(
        &self,
        need: Need,
        console: &Console,
    ) -> Result<(ManuallyDrop<Mesh>, io::ReadReport)> {
        let options = self.options(need);
        let (mesh, report) = console.during("reading", || io::read_with(&self.mesh, &options))?;
        report.warnings.iter().for_each(|warning| console.warn(warning));
        Ok((ManuallyDrop::new(mesh), report))
    }
}

impl Output {
    /// Fails now if writing is bound to fail later.
    fn check(&self) -> Result<()> {
        io::check_output(&self.output, &self.writing.options()).map(drop)
    }

    /// Returns the number of cells in the file.
    fn write(&self, mesh: &Mesh, console: &Console) -> Result<usize> {
        let write = || io::write_counting(mesh, &self.output, &self.writing.options());
        let (warnings, cells) = console.during("writing", write)?;
        warnings.iter().for_each(|warning| console.warn(warning));
        Ok(cells)
    }

    /// Writes the mesh, and says so as the command's result.
    fn deliver(&self, mesh: &Mesh, console: &Console) -> Result<()> {
        let cells = self.write(mesh, console)?;
        let path = self.output.to_string_lossy();
        console.receipt(
            || serde_json::json!({ "cells": cells, "output": path }),
            || format!("wrote {cells} cells to {}\n", crate::report::escape(&path)),
        )
    }
}

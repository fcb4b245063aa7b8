//! The command: arguments and printing.

mod adapt;
mod args;
mod bodies;
mod commands;
mod console;
mod dual;
pub mod embedded;
mod faults;
mod files;
mod flags;
mod generate;
mod inspect;
mod job;
mod limits;
mod marking;
mod numbers;
#[cfg(feature = "mpi")]
mod parallel;
mod quality;
mod regions;
mod remesh;
#[cfg(unix)]
mod signals;
mod solve;
mod status;
mod summary;
mod surfaces;

use crate::{Error, Result, io};
use clap::{CommandFactory, Parser};
use commands::{Arguments, Command};
use console::Console;
use status::{DONE, FAILS_CHECK, UNUSABLE};
use std::ffi::OsString;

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
    let (console, is_parallel) =
        (Console { json, quiet, mute: false, subject: String::new() }, command.is_parallel());
    let has_ranks = matches!(command, Command::Decompose(_) | Command::Reconstruct { .. });
    if is_parallel && cfg!(not(feature = "mpi")) {
        return Err(Error::Argument(NO_MPI.into()));
    }
    #[cfg(unix)]
    signals::watch();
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
            match regions::inputs(&input, &output, io::regions(&input.mesh)) {
                Some(inputs) => regions::convert(&inputs, &output, console),
                None => output.deliver(&input.read(console)?.0, console),
            }
        }
        Command::Refine(arguments) => remesh::refine(&arguments, console),
        Command::Coarsen(arguments) => remesh::coarsen(&arguments, console),
        Command::Adapt(arguments) => adapt::adapt(&arguments, console),
        Command::Improve(arguments) => remesh::improve(&arguments, console),
        Command::Dual { input, output } => dual::dual(&input, &output, console),
        Command::Generate(shape) => generate::generate(&shape, console),
    }?;
    Ok(DONE)
}

//! `--parallel`, `decompose` and `reconstruct`.

use super::args::{Decompose, Input, Output};
use super::files::Need;
use super::status::UNUSABLE;
use super::{Console, console};
use crate::parallel::{self, Part};
use crate::report::escape;
use crate::{Result, io};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use serde_json::json;
use std::mem::ManuallyDrop;
use std::path::Path;

/// Runs a command as one of all ranks, of which the first speaks. Returns the exit status.
pub(super) fn as_rank(
    console: Console,
    command: impl FnOnce(&Console) -> Result<u8>,
) -> Result<u8> {
    let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
    let (universe, _) =
        started.ok_or_else(|| crate::Error::Argument("MPI has been started already".into()))?;
    let report = std::panic::take_hook();
    // The other ranks would wait for ever.
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        SimpleCommunicator::world().abort(101)
    }));
    let mute = universe.world().rank() > 0;
    // mpirun stops all ranks once one has ended with an error, so it is told before MPI ends.
    Ok(command(&Console { mute, quiet: console.quiet || mute, ..console.clone() }).unwrap_or_else(
        |error| {
            if !mute {
                console::error(&error);
            }
            UNUSABLE
        },
    ))
}

pub(super) fn read_part(
    input: &Input,
    need: Need,
    depth: usize,
    output: Option<(&Path, &io::WriteOptions)>,
    console: &Console,
) -> Result<(Part, io::ReadReport)> {
    let (part, report) = Part::read_for(
        &SimpleCommunicator::world(),
        (&input.mesh, &input.options(need)),
        depth,
        output,
    )?;
    report.warnings.iter().for_each(|warning| console.warn(warning));
    Ok((part, report))
}

pub(super) fn decompose(
    Decompose { input, ranks, output, writing }: &Decompose,
    console: &Console,
) -> Result<()> {
    if output.is_none() && input.mesh.is_file() {
        return Err(io::file_error(
            &input.mesh,
            "this is no case that could hold its pieces: name one with -o",
        ));
    }
    let (mesh, path) =
        (ManuallyDrop::into_inner(input.read(console)?.0), output.as_ref().unwrap_or(&input.mesh));
    let cells = mesh.cell_count();
    let write = || parallel::decompose(mesh, usize::from(*ranks), path, &writing.options());
    console.during("decomposing", write)?.iter().for_each(|warning| console.warn(warning));
    let path = path.to_string_lossy();
    console.receipt(
        || json!({ "cells": cells, "ranks": ranks, "output": path }),
        || format!("wrote {cells} cells in {ranks} pieces to {}\n", escape(&path)),
    )
}

pub(super) fn reconstruct(input: &Input, output: &Output, console: &Console) -> Result<()> {
    output.check()?;
    let (mesh, report) = console
        .during("reading", || parallel::reconstruct(&input.mesh, &input.options(Need::Fields)))?;
    report.warnings.iter().for_each(|warning| console.warn(warning));
    output.deliver(&ManuallyDrop::new(mesh), console)
}

//! `--parallel`, `decompose` and `reconstruct`.

use super::args::{Decompose, Input, Output};
use super::quality::{Quality, named};
use super::remesh::{Edit, Job, timed};
use super::summary::Summary;
use super::{Console, Need, UNUSABLE, console};
use crate::parallel::{self, Part};
use crate::quality::{self, Measure};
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
    Ok(command(&Console { mute, quiet: console.quiet || mute, ..console }).unwrap_or_else(
        |error| {
            if !mute {
                console::error(&error);
            }
            UNUSABLE
        },
    ))
}

fn read(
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

pub(super) fn remesh(job: &Job, edit: impl Edit) -> Result<()> {
    let (Job { input, console, .. }, output) = (job, job.output.given(job.input));
    let writing = output.writing.options();
    let target = Some((&*output.output, &writing));
    let ((mut part, report), read) =
        timed(|| read(input, Need::Fields, job.depth, target, console))?;
    let is_chatty = part.comm().any(console.is_chatty());
    let survey = |part: &Part| is_chatty.then(|| part.quality(&job.quality));
    let (before, quality_before) = (part.cell_count(), survey(&part));
    let (edited, adapt) = timed(|| part.edit(|mesh, comm| edit(mesh, comm, &report)))?;
    let mut summary = Summary::of(edited, part.comm());
    if job.output.rebalance {
        part.rebalance();
    }
    (summary.cells, summary.quality) =
        ([before, part.cell_count()], quality_before.zip(survey(&part)));
    let (comm, sent) = (part.comm(), part.traffic());
    let most = |count: u64| comm.max(count as f64) as u64;
    summary.ranks = Some(json!({
        "count": comm.size(),
        "imbalance": part.imbalance(),
        "most_ghosts": most((part.mesh().cell_count() - part.own_cell_count()) as u64),
        "most_messages": most(sent.messages),
        "most_bytes": most(sent.bytes),
        "collectives": sent.collectives,
    }));
    let (warnings, write) = timed(|| part.write_last(&output.output, &[], &writing))?;
    warnings.iter().for_each(|warning| console.warn(warning));
    summary.seconds = [read, adapt, write];
    summary.print(&output.output, console)
}

pub(super) fn quality(arguments: &Quality, console: &Console) -> Result<bool> {
    let (writing, limits, options) =
        (arguments.writing.options(), arguments.gate.limits(), arguments.options());
    let output = arguments.output.as_deref();
    if let Some(path) = output.filter(|path| !io::has_extension(path, "pvtu")) {
        return Err(io::file_error(
            path,
            "with --parallel, the measures can only be written to a .pvtu file",
        ));
    }
    let need = if output.is_some() { Need::SoundFields } else { Need::Mesh };
    let (part, _) = read(&arguments.input, need, 1, output.map(|path| (path, &writing)), console)?;
    let (found, comm) = (part.quality(&options), part.comm());
    let mut columns = match output.is_some() || !limits.is_empty() {
        true => quality::cell_values(part.mesh(), Measure::ALL, &options),
        false => Vec::new(),
    };
    columns.iter_mut().for_each(|column| column.truncate(part.own_cell_count()));
    let verdict = (!limits.is_empty()).then(|| limits.judge(&columns).among(comm));
    if let Some(path) = output {
        part.write_last(path, &named(&columns), &writing)?
            .iter()
            .for_each(|warning| console.warn(warning));
    }
    super::quality::answer(&found, verdict, &options, console)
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

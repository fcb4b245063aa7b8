//! `refine` and `coarsen`.

use super::args::{Coarsen, Improve, Input, Output, Refine};
use super::console::TICKS;
use super::{Console, room};
use crate::adapt::{
    self, CoarsenOptions, Depth, ImproveOptions, Layers, Outcome, Progress, RefineOptions, Refusal,
    Step,
};
use crate::quality::{self, Options};
use crate::select::Predicate;
use crate::{CellKey, Mesh, Result, io, report};
use serde_json::json;
use std::collections::BTreeMap;
use std::time::Instant;

/// The last reason given for each cell, so that one refused at every step counts once.
#[derive(Default)]
struct Refusals {
    reasons: rustc_hash::FxHashMap<CellKey, Refusal>,
    /// How many nodes stopped short of their surfaces.
    short: usize,
    /// For `improve`: the limit, and the cells above it before and after.
    above_limit: Option<(f64, usize, usize)>,
}

impl Refusals {
    fn note(&mut self, outcome: &Outcome) {
        self.reasons.extend(outcome.refused().iter().copied());
        self.short += outcome.short_of_surface().len();
    }

    fn counts(&self) -> BTreeMap<Refusal, usize> {
        let mut counts = BTreeMap::new();
        self.reasons.values().for_each(|&reason| *counts.entry(reason).or_default() += 1);
        counts
    }
}

fn choose(mesh: &Mesh, only: Option<&Predicate>) -> Result<Vec<CellKey>> {
    only.map_or_else(|| Ok(mesh.cells()), |predicate| predicate.cells(mesh))
}

fn protected(mesh: &Mesh, protect: Option<&Predicate>) -> Result<Vec<CellKey>> {
    protect.map_or(Ok(Vec::new()), |predicate| predicate.cells(mesh))
}

/// Fails if an option's condition names what the mesh lacks, even if it will never be judged.
fn check_names(mesh: &Mesh, option: &str, condition: &Option<Predicate>) -> Result<()> {
    let checked = condition.as_ref().map_or(Ok(()), |condition| condition.check(mesh));
    checked.map_err(|error| crate::Error::Argument(format!("{option}: {error}")))
}

const NONE_CHOSEN: &str = "--where holds for no cell: the mesh is unchanged";

pub(super) fn refine(arguments: &Refine, console: &Console) -> Result<()> {
    let Refine { input, output, levels, cuts, only, max_cells, .. } = arguments;
    let (step, steps, noun) = match *cuts {
        Some(cuts) => (Step::Cut, cuts, "cut"),
        None => (Step::Level, levels.unwrap_or(1), "level"),
    };
    let children = |mesh: &Mesh| if cuts.is_some() { 2.0 } else { f64::from(1 << mesh.dimension) };
    let require_room = |cells: f64| {
        let cells = max_cells.map_or(cells, |most| cells.min(most as f64));
        room::require(
            cells,
            &format!("ask for fewer {noun}s, or limit them by --where or --max-cells"),
        )
    };
    let admit = |mesh: &Mesh, _: &io::ReadReport| match only {
        Some(_) => Ok(()),
        None => require_room(mesh.cell_count() as f64 * children(mesh).powi(steps.into())),
    };
    remesh(input, output, console, admit, |mesh, refusals| {
        check_names(mesh, "--where", only)?;
        check_names(mesh, "--protect", &arguments.protect)?;
        arguments.surfaces.attach(mesh, console)?;
        for number in 1..=steps {
            let (before, cells) = (mesh.cell_count(), choose(mesh, only.as_ref())?);
            if cells.is_empty() && number == 1 {
                console.warn(NONE_CHOSEN);
            }
            require_room(before as f64 + cells.len() as f64 * (children(mesh) - 1.0))?;
            let bar = console.bar(&format!("{noun} {number} of {steps}"));
            let progress =
                Progress::new(move |done| bar.set_position((done * TICKS as f64) as u64));
            let mut options = RefineOptions::default();
            (options.step, options.max_cells, options.progress) =
                (step, *max_cells, Some(progress));
            (options.move_nodes, options.grade) = (!arguments.no_move, !arguments.no_grading);
            options.protect = protected(mesh, arguments.protect.as_ref())?;
            options.layers = match arguments.layers.as_deref() {
                Some("along") => Layers::Along,
                Some("across") => Layers::Across,
                _ => Layers::Both,
            };
            refusals.note(&adapt::refine(mesh, &cells, &options)?);
            if mesh.cell_count() == before {
                break;
            }
        }
        Ok(())
    })
}

pub(super) fn coarsen(arguments: &Coarsen, console: &Console) -> Result<()> {
    let Coarsen { input, output, levels, cuts, all, only } = arguments;
    let count = cuts.or(*levels).unwrap_or(1);
    let unit =
        |n: u16| if cuts.is_some() { Depth::Cuts(n.into()) } else { Depth::Levels(n.into()) };
    // A condition is judged afresh after each step. Without one, a single merge goes all the way.
    let (depth, steps) = match (only, all) {
        (None, true) => (Depth::All, 1),
        (None, false) => (unit(count), count.min(1)),
        (Some(_), true) => (unit(1), u16::MAX),
        (Some(_), false) => (unit(1), count),
    };
    let admit = |_: &Mesh, report: &io::ReadReport| {
        let cause = "cannot coarsen: the mesh has changed since its history was written";
        if report.history_lost { Err(io::file_error(&input.mesh, cause)) } else { Ok(()) }
    };
    remesh(input, output, console, admit, |mesh, refusals| {
        check_names(mesh, "--where", only)?;
        if mesh.cell_count() == mesh.imported.cells {
            console.warn("this mesh has no history of refinement to undo: it is unchanged");
            mesh.return_lent_surfaces();
            return Ok(());
        }
        let options = CoarsenOptions { depth };
        for number in 1..=steps {
            let (before, cells) = (mesh.cell_count(), choose(mesh, only.as_ref())?);
            refusals.note(&console.during("merging", || adapt::coarsen(mesh, &cells, &options))?);
            if mesh.cell_count() == before {
                if number == 1 && only.is_some() {
                    console.warn(
                        "no whole family could be merged under --where: the mesh is unchanged",
                    );
                }
                break;
            }
        }
        Ok(())
    })
}

pub(super) fn improve(arguments: &Improve, console: &Console) -> Result<()> {
    let Improve { input, output, limit, no_split, max_cells, protect, surfaces } = arguments;
    remesh(
        input,
        output,
        console,
        |_, _| Ok(()),
        |mesh, refusals| {
            check_names(mesh, "--protect", protect)?;
            surfaces.attach(mesh, console)?;
            let mut options =
                ImproveOptions { split: !no_split, max_cells: *max_cells, ..Default::default() };
            options.quality.limit = *limit;
            options.protect = protected(mesh, protect.as_ref())?;
            let before = quality::measure(mesh, &options.quality).above_limit();
            refusals.note(&console.during("improving", || adapt::improve(mesh, &options))?);
            refusals.above_limit =
                Some((*limit, before, quality::measure(mesh, &options.quality).above_limit()));
            Ok(())
        },
    )
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

/// Reads, lets `admit` refuse the request at once, edits, writes, and reports.
fn remesh(
    input: &Input,
    output: &Output,
    console: &Console,
    admit: impl FnOnce(&Mesh, &io::ReadReport) -> Result<()>,
    edit: impl FnOnce(&mut Mesh, &mut Refusals) -> Result<()>,
) -> Result<()> {
    let measure = |mesh: &Mesh| {
        let measure = || quality::measure(mesh, &Options::default());
        console.is_chatty().then(|| console.during("measuring", measure))
    };
    output.check()?;
    let ((mut mesh, report), read) = timed(|| input.read(console))?;
    admit(&mesh, &report)?;
    let (before, quality_before) = (mesh.cell_count(), measure(&mesh));
    let mut refusals = Refusals::default();
    let ((), adapt) = timed(|| edit(&mut mesh, &mut refusals))?;
    // Writing has stretches that leave cores idle.
    let survey = || quality_before.is_some().then(|| quality::measure(&mesh, &Options::default()));
    let (written, quality_after) = rayon::join(|| timed(|| output.write(&mesh, console)), survey);
    let (_, write) = written?;
    let (after, refused) = (mesh.cell_count(), refusals.counts());
    for (reason, count) in &refused {
        let fate = if refusals.above_limit.is_some() { "still bad" } else { "refused" };
        console.warn(&format!("{count} cells {fate} ({}): {reason}", reason.name()));
    }
    if refusals.short > 0 {
        console.warn(&format!(
            "{} new nodes stop short of their surface, to keep cells valid and patches joined",
            refusals.short
        ));
    }
    let json = || {
        let refused: BTreeMap<_, _> = refused.iter().map(|(why, n)| (why.name(), n)).collect();
        let mut json = json!({
            "cells_before": before,
            "cells_after": after,
            "refused": refused,
            "short_of_surface": refusals.short,
            "seconds": { "read": read, "adapt": adapt, "write": write },
        });
        if let Some((limit, before, after)) = refusals.above_limit {
            json["above_limit"] = json!({ "limit": limit, "before": before, "after": after });
        }
        json
    };
    let text = || {
        let refused: String =
            refused.iter().map(|(why, n)| format!(", {n} {}", why.name())).collect();
        let table = quality_before.zip(quality_after).map(|(a, b)| report::comparison(&a, &b));
        let bad = refusals.above_limit.map_or(String::new(), |(limit, before, after)| {
            format!("bad      {before} -> {after} cells rated above {limit}\n")
        });
        format!(
            "cells    {before} -> {after}\n{bad}refused  {}\n\
             seconds  {read:.2} to read, {adapt:.2} to adapt, {write:.2} to write\n\
             wrote    {}\n\n{}",
            refused.strip_prefix(", ").unwrap_or("none"),
            report::escape(&output.output.to_string_lossy()),
            table.unwrap_or_default(),
        )
    };
    console.receipt(json, text)
}

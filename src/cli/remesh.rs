//! `refine`, `coarsen` and `improve`.

use super::args::{Coarsen, Improve, Input, Output, Refine};
use super::console::TICKS;
use super::{Console, distinct};
use crate::adapt::{
    self, CoarsenOptions, Depth, ImproveOptions, Layers, Outcome, Progress, RefineOptions, Refusal,
    Repeat, Step,
};
use crate::quality::{self, Options};
use crate::report::Page;
use crate::select::Predicate;
use crate::{CellKey, Mesh, Result, io, report};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

/// What an edit has to report.
#[derive(Default)]
struct Edited {
    outcome: Outcome,
    /// For `improve`: the cells above the limit before and after.
    above_limit: Option<(usize, usize)>,
}

/// What the three commands have in common.
struct Job<'a> {
    input: &'a Input,
    output: &'a Output,
    html: &'a Option<PathBuf>,
    quality: Options,
    console: &'a Console,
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
    let Refine { input, output, html, levels, cuts, only, protect, .. } = arguments;
    let steps = cuts.or(*levels).unwrap_or(1).into();
    let repeat = Repeat { steps, only: only.clone(), protect: protect.clone() };
    let mut options = RefineOptions {
        step: if cuts.is_some() { Step::Cut } else { Step::Level },
        max_cells: arguments.max_cells,
        layers: match arguments.layers.as_deref() {
            Some("along") => Layers::Along,
            Some("across") => Layers::Across,
            _ => Layers::Both,
        },
        grade: !arguments.no_grading,
        move_nodes: !arguments.no_move,
        ..Default::default()
    };
    Job { input, output, html, quality: Options::default(), console }.run(|mesh, _| {
        check_names(mesh, "--where", only)?;
        check_names(mesh, "--protect", protect)?;
        arguments.surfaces.attach(mesh, console)?;
        let (bar, before) = (console.bar("refining"), mesh.cell_count());
        options.progress =
            Some(Progress::new(move |done| bar.set_position((done * TICKS as f64) as u64)));
        let outcome = adapt::refine_steps(mesh, &repeat, &{ options })?;
        if mesh.cell_count() == before && outcome.refused().is_empty() && steps > 0 {
            console.warn(NONE_CHOSEN);
        }
        Ok(Edited { outcome, above_limit: None })
    })
}

pub(super) fn coarsen(arguments: &Coarsen, console: &Console) -> Result<()> {
    let Coarsen { input, output, levels, cuts, all, only } = arguments;
    let steps = cuts.or(*levels).unwrap_or(1).into();
    let step = if cuts.is_some() { Depth::Cuts(1) } else { Depth::Levels(1) };
    let options = CoarsenOptions { depth: if *all { Depth::All } else { step } };
    let repeat = Repeat { steps, only: only.clone(), protect: None };
    Job { input, output, html: &None, quality: Options::default(), console }.run(|mesh, report| {
        if report.history_lost {
            let cause = "cannot coarsen: the mesh has changed since its history was written";
            return Err(io::file_error(&input.mesh, cause));
        }
        check_names(mesh, "--where", only)?;
        let before = mesh.cell_count();
        if before == mesh.imported.cells {
            console.warn("this mesh has no history of refinement to undo: it is unchanged");
            mesh.return_lent_surfaces();
            return Ok(Edited::default());
        }
        let merge = || adapt::coarsen_repeatedly(mesh, &repeat, &options);
        let outcome = console.during("merging", merge)?;
        if mesh.cell_count() == before && only.is_some() && steps > 0 {
            console.warn("no whole family could be merged under --where: the mesh is unchanged");
        }
        Ok(Edited { outcome, above_limit: None })
    })
}

pub(super) fn improve(arguments: &Improve, console: &Console) -> Result<()> {
    let Improve { input, output, html, limit, no_split, max_cells, protect, surfaces } = arguments;
    let quality = Options { limit: *limit, ..Options::default() };
    Job { input, output, html, quality: quality.clone(), console }.run(|mesh, _| {
        check_names(mesh, "--protect", protect)?;
        surfaces.attach(mesh, console)?;
        let protect = protected(mesh, protect.as_ref())?;
        let options = ImproveOptions { quality, split: !no_split, max_cells: *max_cells, protect };
        let before = quality::measure(mesh, &options.quality).above_limit();
        let outcome = console.during("improving", || adapt::improve(mesh, &options))?;
        let after = quality::measure(mesh, &options.quality).above_limit();
        Ok(Edited { outcome, above_limit: Some((before, after)) })
    })
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

impl Job<'_> {
    /// Fails now if writing is bound to fail later. Returns the page to fill, if one is wanted.
    fn check_outputs(&self) -> Result<Option<Page>> {
        self.output.check()?;
        let Some(path) = self.html else { return Ok(None) };
        distinct([self.html, &Some(self.output.output.clone())])?;
        self.input.spare(path)?;
        io::check_file(path, self.output.writing.force)?;
        Ok(Some(Page::comparison(&self.input.name(), &self.quality)))
    }

    /// Reads, edits, writes, and reports.
    fn run(self, edit: impl FnOnce(&mut Mesh, &io::ReadReport) -> Result<Edited>) -> Result<()> {
        let (Self { input, output, console, .. }, limit) = (&self, self.quality.limit);
        let survey =
            |mesh: &Mesh| console.is_chatty().then(|| quality::measure(mesh, &self.quality));
        let mut page = self.check_outputs()?;
        let ((mut mesh, report), read) = timed(|| input.read(console))?;
        let (before, quality_before) =
            (mesh.cell_count(), console.during("measuring", || survey(&mesh)));
        page.iter_mut().for_each(|page| console.during("drawing", || page.add(&mesh)));
        let (Edited { outcome, above_limit }, adapt) = timed(|| edit(&mut mesh, &report))?;
        // Writing has stretches that leave cores idle.
        let (written, quality_after) =
            rayon::join(|| timed(|| output.write(&mesh, console)), || survey(&mesh));
        let (_, write) = written?;
        if let Some((mut page, path)) = page.zip(self.html.as_ref()) {
            console.during("drawing", || page.add(&mesh));
            page.write(path, output.writing.force)?;
        }
        let (after, short) = (mesh.cell_count(), outcome.short_of_surface().len());
        let mut refused: BTreeMap<Refusal, usize> = BTreeMap::new();
        outcome.refused().iter().for_each(|&(_, reason)| *refused.entry(reason).or_default() += 1);
        for (reason, count) in &refused {
            let fate = if above_limit.is_some() { "still bad" } else { "refused" };
            console.warn(&format!("{count} cells {fate} ({}): {reason}", reason.name()));
        }
        if short > 0 {
            console.warn(&format!(
            "{short} new nodes stop short of their surface, to keep cells valid and patches joined"
        ));
        }
        let json = || {
            let refused: BTreeMap<_, _> = refused.iter().map(|(why, n)| (why.name(), n)).collect();
            let mut json = json!({
                "cells_before": before,
                "cells_after": after,
                "refused": refused,
                "short_of_surface": short,
                "seconds": { "read": read, "adapt": adapt, "write": write },
            });
            if let Some((before, after)) = above_limit {
                json["above_limit"] = json!({ "limit": limit, "before": before, "after": after });
            }
            json
        };
        let text = || {
            let refused: String =
                refused.iter().map(|(why, n)| format!(", {n} {}", why.name())).collect();
            let table = quality_before.zip(quality_after).map(|(a, b)| report::comparison(&a, &b));
            let bad = above_limit.map_or(String::new(), |(before, after)| {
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
}

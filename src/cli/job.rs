//! The steps round an edit: read, measure, write and report, alone or as one of several ranks.

use super::Console;
use super::args::{Input, Output, Outputs};
use super::faults;
use super::files::as_written;
use super::summary::{Edited, Summary};
use crate::mesh::{Communicator, Serial};
use crate::quality::{self, Options};
use crate::report::Page;
use crate::{Mesh, Result, adapt, io};
use std::path::PathBuf;
use std::time::Instant;

/// What the commands that edit a mesh have in common.
pub(super) struct Job<'a> {
    pub input: &'a Input,
    pub output: &'a Outputs,
    pub html: &'a Option<PathBuf>,
    pub quality: Options,
    pub limits: adapt::Limits,
    /// The layers of ghosts that a rank needs.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code))]
    pub depth: usize,
    pub console: &'a Console,
}

pub(super) trait Edit:
    FnOnce(&mut Mesh, &dyn Communicator, &io::ReadReport) -> Result<Edited>
{
}

impl<F: FnOnce(&mut Mesh, &dyn Communicator, &io::ReadReport) -> Result<Edited>> Edit for F {}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

impl Job<'_> {
    /// Fails now if writing is bound to fail later. Returns the page to fill, if one is wanted.
    fn check_outputs(&self, output: &Output) -> Result<Option<Page>> {
        output.check()?;
        output.writing.solution_out.iter().try_for_each(|path| self.input.spare(path))?;
        let Some(path) = self.html else { return Ok(None) };
        output.spare(self.html)?;
        self.input.spare(path)?;
        io::check_file(path, output.writing.force)?;
        Ok(Some(Page::comparison(&self.input.name(), &self.quality)))
    }

    /// Reads, edits, writes, and reports.
    pub fn run(self, edit: impl Edit) -> Result<()> {
        #[cfg(feature = "mpi")]
        if self.output.parallel {
            return run_on_ranks(&self, edit);
        }
        let (Self { input, console, .. }, mut output) = (&self, self.output.given(self.input));
        output.writing.limits = self.limits;
        let survey =
            |mesh: &Mesh| console.is_chatty().then(|| quality::measure(mesh, &self.quality));
        let mut page = self.check_outputs(&output)?;
        let ((mut mesh, report), read) = timed(|| input.read(console))?;
        // Where elements close the hanging nodes, users are shown those, before and after.
        let shows_elements =
            self.output.has_only_elements() && (console.is_chatty() || page.is_some());
        let was_closed =
            shows_elements && input.mesh.is_file() && !adapt::open_cells(&mesh).is_empty();
        let elements = was_closed.then(|| as_written(&input.mesh)).transpose()?;
        let (before, shown) = (mesh.cell_count(), elements.as_ref().unwrap_or(&mesh));
        let quality_before = console.during("measuring", || survey(shown));
        page.iter_mut().for_each(|page| console.during("drawing", || page.add(shown)));
        drop(elements);
        let (mut edited, adapt) = timed(|| edit(&mut mesh, &Serial, &report))?;
        if edited.has_merged {
            let known = quality_before.as_ref().filter(|_| !was_closed);
            console.during("checking", || faults::warn_if_new(&mesh, input, known, console));
        }
        // Writing has stretches that leave cores idle.
        let (written, mut quality_after) =
            rayon::join(|| timed(|| output.write_edited(&mesh, console)), || survey(&mesh));
        let (written, write) = written?;
        let is_closed = shows_elements && written.cells != mesh.cell_count();
        let elements = is_closed.then(|| as_written(&output.output)).transpose()?;
        elements.iter().for_each(|elements| quality_after = survey(elements));
        if let Some((mut page, path)) = page.zip(self.html.as_ref()) {
            console.during("drawing", || page.add(elements.as_ref().unwrap_or(&mesh)));
            page.write(path, output.writing.force)?;
        }
        edited.outcome.add_over_limit(written.over_limit);
        Summary {
            cells: [before, mesh.cell_count()],
            written: written.cells,
            quality: quality_before.zip(quality_after),
            seconds: [read, adapt, write],
            ..Summary::of(edited, &Serial)
        }
        .print(&output.output, console)
    }
}

#[cfg(feature = "mpi")]
fn run_on_ranks(job: &Job, edit: impl Edit) -> Result<()> {
    use super::{files::Need, parallel::read_part};

    let (Job { input, console, .. }, output) = (job, job.output.given(job.input));
    let writing = output.writing.options();
    let target = Some((&*output.output, &writing));
    let ((mut part, report), read) =
        timed(|| read_part(input, Need::Fields, job.depth, target, console))?;
    let is_chatty = part.comm().any(console.is_chatty());
    let (before, quality_before) =
        (part.cell_count(), is_chatty.then(|| part.quality(&job.quality)));
    let (edited, adapt) = timed(|| part.edit(|mesh, comm| edit(mesh, comm, &report)))?;
    let has_merged = edited.has_merged;
    let mut summary = Summary::of(edited, part.comm());
    if job.output.rebalance {
        part.rebalance();
    }
    let quality_after = (is_chatty || has_merged).then(|| part.quality(&job.quality));
    if let Some(after) = quality_after.as_ref().filter(|_| has_merged) {
        faults::warn_if_new_on_ranks(after, input, quality_before.as_ref(), console);
    }
    (summary.cells, summary.quality) =
        ([before, part.cell_count()], quality_before.zip(quality_after));
    summary.written = part.cell_count();
    let (comm, sent) = (part.comm(), part.traffic());
    let most = |count: u64| comm.max(count as f64) as u64;
    summary.ranks = Some(serde_json::json!({
        "count": comm.size(),
        "imbalance": part.imbalance(),
        "most_ghosts": most((part.mesh().cell_count() - part.own_cell_count()) as u64),
        "most_messages": most(sent.messages),
        "most_bytes": most(sent.bytes),
        "collectives": sent.collectives,
    }));
    let (warnings, write) = timed(|| part.write_last(&output.output, &[], &writing))?;
    part.abandon();
    warnings.iter().for_each(|warning| console.warn(warning));
    summary.seconds = [read, adapt, write];
    summary.print(&output.output, console)
}

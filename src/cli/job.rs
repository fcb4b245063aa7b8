//! The steps round an edit: read, measure, write and report, alone or as one of several ranks.

use super::Console;
use super::args::{Input, Output, Outputs};
use super::faults;
use super::summary::{Edited, Summary};
use crate::mesh::{Communicator, Serial};
use crate::quality::{self, Options};
use crate::report::Page;
use crate::{Mesh, Result, io};
use std::path::PathBuf;
use std::time::Instant;

/// What the commands that edit a mesh have in common.
pub(super) struct Job<'a> {
    pub input: &'a Input,
    pub output: &'a Outputs,
    pub html: &'a Option<PathBuf>,
    pub quality: Options,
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
        let (Self { input, console, .. }, output) = (&self, self.output.given(self.input));
        let survey =
            |mesh: &Mesh| console.is_chatty().then(|| quality::measure(mesh, &self.quality));
        let mut page = self.check_outputs(&output)?;
        let ((mut mesh, report), read) = timed(|| input.read(console))?;
        let (before, quality_before) =
            (mesh.cell_count(), console.during("measuring", || survey(&mesh)));
        page.iter_mut().for_each(|page| console.during("drawing", || page.add(&mesh)));
        let (edited, adapt) = timed(|| edit(&mut mesh, &Serial, &report))?;
        if edited.has_merged {
            let judge = || faults::warn_if_new(&mesh, input, quality_before.as_ref(), console);
            console.during("checking", judge);
        }
        // Writing has stretches that leave cores idle.
        let (written, quality_after) =
            rayon::join(|| timed(|| output.write(&mesh, console)), || survey(&mesh));
        let (_, write) = written?;
        if let Some((mut page, path)) = page.zip(self.html.as_ref()) {
            console.during("drawing", || page.add(&mesh));
            page.write(path, output.writing.force)?;
        }
        let (cells, quality) = ([before, mesh.cell_count()], quality_before.zip(quality_after));
        Summary { cells, quality, seconds: [read, adapt, write], ..Summary::of(edited, &Serial) }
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

//! The steps that all editing commands share: read, measure, write and report, on one rank or many.

use super::Console;
use super::args::{Input, Output, Outputs};
use super::faults;
use super::files::as_written;
use super::regions::{self, Share};
use super::summary::{Edited, Summary};
use super::surfaces::Surfaces;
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
    /// For the page of `adapt`.
    pub estimate: Option<&'a adapt::Estimate>,
    pub quality: Options,
    pub limits: adapt::Limits,
    /// The layers of ghosts that a rank needs.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code))]
    pub depth: usize,
    /// Fails if a mesh lacks a field, patch or zone that an expression names.
    pub has_names: &'a dyn Fn(&Mesh) -> Result<()>,
    pub surfaces: Option<&'a Surfaces>,
    pub console: &'a Console,
}

/// What an edit is told beside its mesh.
pub(super) struct Turn<'a> {
    pub comm: &'a dyn Communicator,
    pub report: &'a io::ReadReport,
    pub share: Share,
    pub console: &'a Console,
}

type Edit<'a> = &'a dyn Fn(&mut Mesh, Turn) -> Result<Edited>;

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
        Ok(Some(Page::comparison(&self.input.name(), &self.quality, self.estimate.cloned())))
    }

    /// Reads, edits, writes, and reports.
    pub fn run(self, edit: Edit) -> Result<()> {
        #[cfg(feature = "mpi")]
        if self.output.parallel {
            return run_on_ranks(&self, edit);
        }
        let (Self { input, console, .. }, mut output) = (&self, self.output.given(self.input));
        output.writing.limits = self.limits;
        if let Some(inputs) = regions::inputs(input, &output, io::regions(&input.mesh)) {
            return self.run_on_regions(&inputs, &output, edit);
        }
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
        page.iter_mut()
            .for_each(|page| console.during("drawing", || page.add_as(&mesh, elements.as_ref())));
        drop(elements);
        let share = self.shares(&[(input, &mesh, &Serial)])?[0].unwrap_or(Share::WHOLE);
        let (mut edited, adapt) =
            timed(|| edit(&mut mesh, Turn { comm: &Serial, report: &report, share, console }))?;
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
            console.during("drawing", || page.add_as(&mesh, elements.as_ref()));
            page.add_cycles(&mesh, edited.outcome.cycles());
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

    /// Checks the names in the options, and gives each region its part of the cells.
    fn shares(&self, regions: &[(&Input, &Mesh, &dyn Communicator)]) -> Result<Vec<Option<Share>>> {
        let shares = Share::of_each(regions, self.has_names, self.console)?;
        let meshes: Vec<&Mesh> = regions.iter().map(|region| region.1).collect();
        self.surfaces.map_or(Ok(()), |surfaces| surfaces.check(&meshes)).map(|()| shares)
    }

    fn run_on_regions(&self, inputs: &[Input], output: &Output, edit: Edit) -> Result<()> {
        if let Some(page) = self.html {
            return Err(io::file_error(page, "a report is of one region: name it with --region"));
        }
        output.check()?;
        let ((mut meshes, reports), read) = timed(|| regions::read(inputs, self.console))?;
        let all = inputs.iter().zip(&meshes).map(|(input, mesh)| (input, &**mesh, &Serial as _));
        let (shares, mut summaries) = (self.shares(&all.collect::<Vec<_>>())?, Vec::new());
        for (((input, mesh), report), share) in
            inputs.iter().zip(&mut meshes).zip(&reports).zip(shares)
        {
            let console = &self.console.about(regions::name(input));
            let survey =
                |mesh: &Mesh| console.is_chatty().then(|| quality::measure(mesh, &self.quality));
            let (before, quality_before) = (mesh.cell_count(), survey(mesh));
            let edit = |share| edit(mesh, Turn { comm: &Serial, report, share, console });
            let (edited, adapt) = timed(|| share.map_or(Ok(Edited::default()), edit))?;
            if edited.has_merged {
                faults::warn_if_new(mesh, input, quality_before.as_ref(), console);
            }
            let summary = Summary {
                cells: [before, mesh.cell_count()],
                written: mesh.cell_count(),
                quality: quality_before.zip(survey(mesh)),
                seconds: [0.0, adapt, 0.0],
                ..Summary::of(edited, &Serial)
            };
            summaries.push((regions::name(input), summary));
        }
        let ((), write) = timed(|| regions::write(&meshes, output, self.console))?;
        Summary::print_regions(&summaries, [read, write], &output.output, self.console)
    }
}

#[cfg(feature = "mpi")]
fn run_on_ranks(job: &Job, edit: Edit) -> Result<()> {
    use super::{files::Need, parallel::read_part};

    let (Job { input, console, .. }, mut output) = (job, job.output.given(job.input));
    let several = regions::inputs(input, &output, io::pieces::regions(&input.mesh));
    let inputs = several.as_deref().unwrap_or(std::slice::from_ref(input));
    let own = |input: &Input| {
        several.as_ref().map_or((*console).clone(), |_| console.about(regions::name(input)))
    };
    let writing = output.writing.options();
    let target = Some((&*output.output, &writing));
    let read = |input| read_part(input, Need::Fields, job.depth, target, &own(input));
    let (parts, read) = timed(|| inputs.iter().map(read).collect::<Result<Vec<_>>>())?;
    let all = inputs.iter().zip(&parts).map(|(input, (part, _))| (input, part.mesh(), part.comm()));
    let (shares, mut summaries, mut done) =
        (job.shares(&all.collect::<Vec<_>>())?, Vec::new(), Vec::new());
    for ((input, (mut part, report)), share) in inputs.iter().zip(parts).zip(shares) {
        let console = &own(input);
        let edit = |mesh: &mut Mesh, comm: &dyn Communicator| {
            share.map_or(Ok(Edited::default()), |share| {
                edit(mesh, Turn { comm, report: &report, share, console })
            })
        };
        summaries.push((regions::name(input), edit_part(job, input, &mut part, edit, console)?));
        done.push(part);
    }
    let ((), write) = timed(|| {
        done.into_iter().try_for_each(|mut part| {
            let warnings = part.write_last(&output.output, &[], &output.writing.options())?;
            part.abandon();
            warnings.iter().for_each(|warning| console.warn(warning));
            output.writing.force = true;
            Ok(())
        })
    })?;
    if several.is_some() {
        return Summary::print_regions(&summaries, [read, write], &output.output, console);
    }
    let (_, summary) = summaries.remove(0);
    Summary { seconds: [read, summary.seconds[1], write], ..summary }.print(&output.output, console)
}

#[cfg(feature = "mpi")]
fn edit_part(
    job: &Job,
    input: &Input,
    part: &mut crate::parallel::Part,
    edit: impl FnOnce(&mut Mesh, &dyn Communicator) -> Result<Edited>,
    console: &Console,
) -> Result<Summary> {
    let is_chatty = part.comm().any(console.is_chatty());
    let (before, quality_before) =
        (part.cell_count(), is_chatty.then(|| part.quality(&job.quality)));
    let (edited, adapt) = timed(|| part.edit(edit))?;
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
    Ok(Summary { seconds: [0.0, adapt, 0.0], ..summary })
}

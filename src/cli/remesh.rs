//! `refine`, `coarsen` and `improve`.

use super::args::{Coarsen, Improve, Input, Output, Outputs, Refine};
use super::console::TICKS;
use super::summary::{Edited, Summary};
use super::{Console, distinct};
use crate::adapt::{
    self, CoarsenOptions, Depth, ImproveOptions, Layers, Progress, RefineOptions, Repeat, Step,
};
use crate::mesh::{Communicator, Serial};
use crate::quality::{self, Options};
use crate::report::Page;
use crate::select::Predicate;
use crate::{Mesh, Result, io};
use std::path::PathBuf;
use std::time::Instant;

/// What the three commands have in common.
pub(super) struct Job<'a> {
    pub input: &'a Input,
    pub output: &'a Outputs,
    html: &'a Option<PathBuf>,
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
    Job { input, output, html, quality: Options::default(), depth: 1, console }.run(
        |mesh, comm, _| {
            check_names(mesh, "--where", only)?;
            check_names(mesh, "--protect", protect)?;
            arguments.surfaces.attach(mesh, comm, console)?;
            let (bar, before) = (console.bar("refining"), mesh.cell_count());
            options.progress =
                Some(Progress::new(move |done| bar.set_position((done * TICKS as f64) as u64)));
            let outcome = adapt::refine_steps(mesh, comm, &repeat, &{ options })?;
            if comm.all(mesh.cell_count() == before && outcome.refused().is_empty()) && steps > 0 {
                console.warn(NONE_CHOSEN);
            }
            Ok(Edited { outcome, above_limit: None })
        },
    )
}

pub(super) fn coarsen(arguments: &Coarsen, console: &Console) -> Result<()> {
    let Coarsen { input, output, levels, cuts, all, only } = arguments;
    let steps = cuts.or(*levels).unwrap_or(1).into();
    let step = if cuts.is_some() { Depth::Cuts(1) } else { Depth::Levels(1) };
    let options = CoarsenOptions { depth: if *all { Depth::All } else { step } };
    let repeat = Repeat { steps, only: only.clone(), protect: None };
    Job { input, output, html: &None, quality: Options::default(), depth: 1, console }.run(
        |mesh, comm, report| {
            if report.history_lost {
                let cause = "cannot coarsen: the mesh has changed since its history was written";
                return Err(io::file_error(&input.mesh, cause));
            }
            check_names(mesh, "--where", only)?;
            let before = mesh.cell_count();
            if comm.all(before == mesh.imported.cells) {
                console.warn("this mesh has no history of refinement to undo: it is unchanged");
                mesh.return_lent_surfaces(comm);
                return Ok(Edited::default());
            }
            let merge = || adapt::coarsen_steps(mesh, comm, &repeat, &options);
            let outcome = console.during("merging", merge)?;
            if comm.all(mesh.cell_count() == before) && only.is_some() && steps > 0 {
                console
                    .warn("no whole family could be merged under --where: the mesh is unchanged");
            }
            Ok(Edited { outcome, above_limit: None })
        },
    )
}

pub(super) fn improve(arguments: &Improve, console: &Console) -> Result<()> {
    let Improve { input, output, html, limit, no_split, max_cells, protect, surfaces } = arguments;
    let quality = Options { limit: *limit, ..Options::default() };
    Job { input, output, html, quality: quality.clone(), depth: 2, console }.run(|mesh, comm, _| {
        check_names(mesh, "--protect", protect)?;
        surfaces.attach(mesh, comm, console)?;
        let protect =
            protect.as_ref().map_or(Ok(Vec::new()), |those| those.cells_among(mesh, comm))?;
        let options = ImproveOptions { quality, split: !no_split, max_cells: *max_cells, protect };
        let bad = |mesh: &Mesh| quality::measure_among(mesh, comm, &options.quality).above_limit();
        let before = bad(mesh);
        let outcome = console.during("improving", || adapt::improve_among(mesh, comm, &options))?;
        Ok(Edited { outcome, above_limit: Some((*limit, before, bad(mesh))) })
    })
}

pub(super) fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

impl Job<'_> {
    /// Fails now if writing is bound to fail later. Returns the page to fill, if one is wanted.
    fn check_outputs(&self, output: &Output) -> Result<Option<Page>> {
        output.check()?;
        let Some(path) = self.html else { return Ok(None) };
        distinct([self.html, &Some(output.output.clone())])?;
        self.input.spare(path)?;
        io::check_file(path, output.writing.force)?;
        Ok(Some(Page::comparison(&self.input.name(), &self.quality)))
    }

    /// Reads, edits, writes, and reports.
    fn run(self, edit: impl Edit) -> Result<()> {
        #[cfg(feature = "mpi")]
        if self.output.parallel {
            return super::parallel::remesh(&self, edit);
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

//! The command `quality`.

use super::Console;
use super::args::{Input, Writing};
use super::files::{Need, distinct};
use super::numbers::rating;
use crate::quality::{self, Limits, Measure, Options, Verdict};
use crate::report::{self, Page};
use crate::{Mesh, Result, io};
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(super) struct Quality {
    #[command(flatten)]
    pub input: Input,
    /// Count a cell as bad if its rating is above R. A cube rates 0, and a face at 54 degrees about 0.8
    #[arg(long, value_name = "R", default_value_t = Options::default().limit, value_parser = rating)]
    limit: f64,
    /// Also write an HTML report with a 3D view. It is one file, and needs no network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the mesh with each cell's measures; with --parallel, as a .pvtu file
    #[arg(short, long, value_name = "FILE.vtu")]
    pub output: Option<PathBuf>,
    /// Write the cells that break a --max limit, or with no such limit those rated above --limit. FILE is a
    /// .vtu file, or with no extension an OpenFOAM cell set, such as CASE/constant/polyMesh/sets/bad
    #[arg(long, value_name = "FILE")]
    offenders: Option<PathBuf>,
    /// Work on a decomposed case or a .ppcm checkpoint. Start the command with mpirun
    #[arg(long, conflicts_with_all = ["html", "offenders"])]
    pub parallel: bool,
    #[command(flatten)]
    pub writing: Writing,
    #[command(flatten)]
    pub gate: Gate,
}

#[derive(Args)]
#[command(next_help_heading = "Limits (exit with 1 if any cell is above one)")]
pub(super) struct Gate {
    /// The most non-orthogonality. checkMesh warns at 70
    #[arg(long, value_name = "DEGREES", value_parser = limit, allow_negative_numbers = true)]
    max_non_orthogonality: Option<f64>,
    /// The most skewness. checkMesh fails at 4
    #[arg(long, value_name = "S", value_parser = limit, allow_negative_numbers = true)]
    max_skewness: Option<f64>,
    /// The highest aspect ratio of a cell. checkMesh fails at 1000
    #[arg(long, value_name = "A", value_parser = limit, allow_negative_numbers = true)]
    #[arg(visible_alias = "max-aspect-ratio")]
    max_cell_aspect_ratio: Option<f64>,
    /// The highest aspect ratio of a face. A square has 2
    #[arg(long, value_name = "A", value_parser = limit, allow_negative_numbers = true)]
    max_face_aspect_ratio: Option<f64>,
    /// The most that a face may be warped. A flat one has 0
    #[arg(long, value_name = "P", value_parser = limit, allow_negative_numbers = true)]
    max_planarity: Option<f64>,
    /// The highest rating
    #[arg(long, value_name = "R", value_parser = limit, allow_negative_numbers = true)]
    max_rating: Option<f64>,
}

fn limit(text: &str) -> std::result::Result<f64, &'static str> {
    rating(text).map_err(|_| "a limit is a number, 0 or more")
}

impl Gate {
    pub fn limits(&self) -> Limits {
        Limits::default()
            .with(Measure::NonOrthogonality, self.max_non_orthogonality)
            .with(Measure::Skewness, self.max_skewness)
            .with(Measure::CellAspectRatio, self.max_cell_aspect_ratio)
            .with(Measure::FaceAspectRatio, self.max_face_aspect_ratio)
            .with(Measure::Planarity, self.max_planarity)
            .with(Measure::Rating, self.max_rating)
    }
}

impl Quality {
    pub fn options(&self) -> Options {
        Options { limit: self.limit, ..Options::default() }
    }

    /// Fails now if writing is bound to fail later.
    fn check_outputs(&self) -> Result<()> {
        let (Self { output, html, offenders, .. }, writing) = (self, self.writing.options());
        if let Some(path) = &writing.solution {
            return Err(io::file_error(path, "`quality` writes no solution: use `convert`"));
        }
        distinct([output, html, offenders])?;
        [html, offenders].into_iter().flatten().try_for_each(|path| self.input.spare(path))?;
        if let Some(path) = output
            && io::check_output(path, &writing)? != io::Format::Vtu
        {
            return Err(io::file_error(path, "the measures can only be written to a .vtu file"));
        }
        if let Some(path) = offenders
            && path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("vtu"))
        {
            return Err(io::file_error(path, "name a .vtu file, or a cell set with no extension"));
        }
        [html, offenders]
            .into_iter()
            .flatten()
            .try_for_each(|path| io::check_file(path, writing.force))
    }
}

/// Returns whether the mesh is within the limits.
pub(super) fn quality(arguments: &Quality, console: &Console) -> Result<bool> {
    #[cfg(feature = "mpi")]
    if arguments.parallel {
        return quality_on_ranks(arguments, console);
    }
    arguments.check_outputs()?;
    let Quality { input, output, html, offenders, .. } = arguments;
    let (writing, limits) = (arguments.writing.options(), arguments.gate.limits());
    let need = if output.is_some() { Need::SoundFields } else { Need::Mesh };
    let (mesh, _) = input.read_for(need, console)?;
    let options = arguments.options();
    let found = console.during("measuring", || quality::measure(&mesh, &options));
    let columns = match output.is_some() || offenders.is_some() || !limits.is_empty() {
        true => console.during("measuring", || quality::cell_values(&mesh, Measure::ALL, &options)),
        false => Vec::new(),
    };
    let verdict = (!limits.is_empty()).then(|| limits.judge(&columns));
    let writer = console.spinner("writing");
    if let Some(path) = output {
        let warnings = io::write_vtu(&mesh, path, &named(&columns), &writing)?;
        warnings.iter().for_each(|warning| console.warn(warning));
    }
    if let Some(path) = offenders {
        let rated = || limits.with(Measure::Rating, Some(options.limit)).judge(&columns).offenders;
        let cells = verdict.as_ref().map_or_else(rated, |verdict| verdict.offenders.clone());
        write_offenders(&mesh, &cells, &columns, path, &writing)?;
    }
    if let Some(path) = html {
        let mut page = Page::single(&input.name(), &options, limits);
        page.add(&mesh);
        page.write(path, writing.force)?;
    }
    drop(writer);
    answer(&found, verdict, &options, console)
}

#[cfg(feature = "mpi")]
fn quality_on_ranks(arguments: &Quality, console: &Console) -> Result<bool> {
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
    let (mut part, _) = super::parallel::read_part(
        &arguments.input,
        need,
        1,
        output.map(|path| (path, &writing)),
        console,
    )?;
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
    answer(&found, verdict, &options, console)
}

/// Returns whether the verdict, if there is one, is a pass.
fn answer(
    found: &quality::Quality,
    verdict: Option<Verdict>,
    options: &Options,
    console: &Console,
) -> Result<bool> {
    let json = || {
        let mut json = report::quality_json(found, options.limit);
        verdict.iter().for_each(|verdict| report::verdict_json(verdict, &mut json));
        json
    };
    let gate = verdict.as_ref().map(report::verdict_text).unwrap_or_default();
    console.answer(json, || report::quality_text(found, options.limit) + &gate)?;
    Ok(verdict.is_none_or(|verdict| verdict.count == 0))
}

fn named(columns: &[Vec<f64>]) -> Vec<(&'static str, &[f64])> {
    Measure::ALL
        .iter()
        .zip(columns)
        .map(|(measure, values)| (measure.name(), &values[..]))
        .collect()
}

fn write_offenders(
    mesh: &Mesh,
    cells: &[u32],
    columns: &[Vec<f64>],
    path: &Path,
    options: &io::WriteOptions,
) -> Result<()> {
    if path.extension().is_none() {
        return io::write_cell_set(cells, path, options);
    }
    let pick = |column: &Vec<f64>| cells.iter().map(|&cell| column[cell as usize]).collect();
    let (columns, numbers): (Vec<_>, Vec<_>) =
        (columns.iter().map(pick).collect(), cells.iter().map(|&cell| f64::from(cell)).collect());
    let mut arrays = named(&columns);
    arrays.push(("cell", &numbers));
    io::write_vtu_part(mesh, cells, path, &arrays, options)
}

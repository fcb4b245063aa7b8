//! A time series for ParaView.

use super::arrays::escape;
use super::write_vtu;
use crate::io::format::has_extension;
use crate::io::output::{check_file, write_file};
use crate::io::{WriteOptions, file_error};
use crate::{Error, Mesh, Result};
use std::io::Write;
use std::path::{Path, PathBuf};

/// A time series for ParaView: `NAME.pvd`, which lists `NAME_0000.vtu`, `NAME_0001.vtu` and so on
/// beside it. The list is whole after every step, so it can be opened during a run.
///
/// ```
/// use polycleave::{build, io};
///
/// # let folder = tempfile::tempdir().unwrap();
/// let mesh = build::grid(&build::GridOptions::new([2, 2, 2]))?;
/// let mut series = io::Series::new(folder.path().join("run.pvd"), &Default::default())?;
/// series.append(0.0, &mesh)?;
/// series.append(0.1, &mesh)?;
/// # Ok::<(), polycleave::Error>(())
/// ```
#[derive(Debug)]
pub struct Series {
    path: PathBuf,
    stem: String,
    options: WriteOptions,
    times: Vec<f64>,
}

impl Series {
    /// Starts an empty series. Nothing is written before the first step.
    ///
    /// # Errors
    /// If the list or the first step could not be written, or would be gzipped, which ParaView
    /// does not read.
    pub fn new(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        if options.gzip || has_extension(path, "gz") {
            return Err(file_error(path, "a series cannot be gzipped: ParaView would not read it"));
        }
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        let stem = stem.filter(|stem| !stem.contains(char::is_control));
        let stem = stem.ok_or_else(|| file_error(path, "a series needs a printable name"))?.into();
        let series = Self { path: path.into(), stem, options: options.clone(), times: Vec::new() };
        check_file(path, options.force)?;
        check_file(&path.with_file_name(series.name(0)), options.force)?;
        Ok(series)
    }

    /// Writes the mesh and its fields as the next step, and returns the warnings of
    /// [`write_vtu`]. Takes time in proportion to the mesh and the number of steps.
    ///
    /// # Errors
    /// If `time` is not finite or not after the last, or a file cannot be written. The series then
    /// has the steps that it had.
    pub fn append(&mut self, time: f64, mesh: &Mesh) -> Result<Vec<String>> {
        if !time.is_finite() || self.times.last().is_some_and(|&last| time <= last) {
            let cause = format!("a series needs finite times that increase, so not {time} next");
            return Err(Error::Argument(cause));
        }
        let file = self.path.with_file_name(self.name(self.times.len()));
        let warnings = write_vtu(mesh, &file, &[], &self.options)?;
        let force = self.options.force || !self.times.is_empty();
        let listed = write_file(&self.path, &WriteOptions { force, ..Default::default() }, |out| {
            writeln!(out, r#"<?xml version="1.0"?>"#)?;
            writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
            for (step, time) in self.times.iter().chain([&time]).enumerate() {
                let name = escape(&self.name(step));
                writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{name}"/>"#)?;
            }
            writeln!(out, "</Collection>\n</VTKFile>")
        });
        if listed.is_err() && !self.options.force {
            // It would be in the way of another try.
            let _ = std::fs::remove_file(file);
        }
        listed?;
        self.times.push(time);
        Ok(warnings)
    }

    fn name(&self, step: usize) -> String {
        format!("{}_{step:04}.vtu", self.stem)
    }
}

//! Reading the input and writing the outputs that the arguments name.

use super::args::{Input, Output};
use super::console::Console;
use crate::build::Demand;
use crate::io::Format;
use crate::{Mesh, Result, io};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

/// Fails if one output would replace another.
pub(super) fn distinct<const N: usize>(paths: [&Option<PathBuf>; N]) -> Result<()> {
    let paths: Vec<PathBuf> = paths.into_iter().flatten().map(|path| io::resolved(path)).collect();
    match (0..paths.len()).find(|&at| paths[..at].contains(&paths[at])) {
        Some(at) => Err(io::file_error(&paths[at], "is named for two outputs")),
        None => Ok(()),
    }
}

/// How much of its input a command uses.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Mesh,
    SoundFields,
    Fields,
}

impl Input {
    /// The last part of its path, which tells no reader of a report where the user keeps it.
    pub fn name(&self) -> String {
        let whole = self.mesh.canonicalize().unwrap_or_else(|_| self.mesh.clone());
        self.mesh.file_name().or(whole.file_name()).unwrap_or_default().to_string_lossy().into()
    }

    /// Fails if a report would take the place of the mesh.
    pub fn spare(&self, report: &Path) -> Result<()> {
        match (self.mesh.canonicalize(), report.canonicalize()) {
            (Ok(a), Ok(b)) if a == b => Err(io::file_error(report, "is the input mesh")),
            _ => Ok(()),
        }
    }

    pub fn options(&self, need: Need) -> io::ReadOptions {
        io::ReadOptions {
            ignore_history: self.ignore_history,
            time: self.time.0,
            region: self.region.clone(),
            ignore_fields: self.no_fields || need == Need::Mesh,
            skip_bad_fields: need == Need::SoundFields,
            solution: self.solution.clone(),
            merge_points: self.merge_points.is_some(),
            merge_tolerance: self.merge_points.flatten(),
        }
    }

    /// Reads the mesh and shows the reader's warnings. Freeing a large mesh would only delay the exit.
    pub fn read(&self, console: &Console) -> Result<(ManuallyDrop<Mesh>, io::ReadReport)> {
        self.read_for(Need::Fields, console)
    }

    pub fn read_for(
        &self,
        need: Need,
        console: &Console,
    ) -> Result<(ManuallyDrop<Mesh>, io::ReadReport)> {
        let options = self.options(need);
        let (mesh, report) = console.during("reading", || io::read_with(&self.mesh, &options))?;
        report.warnings.iter().for_each(|warning| console.warn(warning));
        Ok((ManuallyDrop::new(mesh), report))
    }
}

impl Output {
    /// Fails now if writing is bound to fail later.
    pub fn check(&self) -> Result<()> {
        io::check_output(&self.output, &self.writing.options()).map(drop)
    }

    /// Fails if a report would take the place of the mesh, its history or its solution.
    pub fn spare(&self, report: &Option<PathBuf>) -> Result<()> {
        let options = self.writing.options();
        let format = options.format.map_or_else(|| Format::of_output(&self.output), Ok)?;
        let mut own = io::companions(&self.output, format, &options);
        own.push(self.output.clone());
        own.into_iter().try_for_each(|path| distinct([report, &Some(path)]))
    }

    /// Adds the bytes of a format whose file is put together in memory.
    pub fn with_writing(&self, demand: Demand) -> Demand {
        let per_cell = match self.writing.options().format.or(Format::of_output(&self.output).ok())
        {
            Some(Format::Pcm | Format::Cgns) => 240.0 + 50.0 * demand.further_faces,
            // These split polyhedra into standard shapes.
            Some(Format::Gmsh | Format::Gmsh22 | Format::Su2) => {
                130.0 + 550.0 * demand.further_faces
            }
            _ => 0.0,
        };
        Demand { bytes: demand.bytes + per_cell * demand.cells.min(f64::MAX), ..demand }
    }

    /// Shows the writer's warnings, but leaves the faces over their limits to the caller.
    pub fn write_edited(&self, mesh: &Mesh, console: &Console) -> Result<io::Written> {
        let write = || io::write_counting(mesh, &self.output, &self.writing.options());
        let mut written = console.during("writing", write)?;
        written.warnings.drain(..).for_each(|warning| console.warn(&warning));
        Ok(written)
    }

    /// Returns the number of cells in the file.
    pub fn write(&self, mesh: &Mesh, console: &Console) -> Result<usize> {
        let written = self.write_edited(mesh, console)?;
        let cells = written.cells;
        written.all_warnings().iter().for_each(|warning| console.warn(warning));
        Ok(cells)
    }

    /// Writes the mesh, and says so as the command's result.
    pub fn deliver(&self, mesh: &Mesh, console: &Console) -> Result<()> {
        let cells = self.write(mesh, console)?;
        let path = self.output.to_string_lossy();
        console.receipt(
            || serde_json::json!({ "cells": cells, "output": path }),
            || format!("wrote {cells} cells to {}\n", crate::report::escape(&path)),
        )
    }
}

/// The cells that a file has, and not those of the history beside it.
pub(super) fn as_written(path: &Path) -> Result<Mesh> {
    let options =
        io::ReadOptions { ignore_history: true, ignore_fields: true, ..Default::default() };
    io::read_with(path, &options).map(|(mesh, _)| mesh)
}

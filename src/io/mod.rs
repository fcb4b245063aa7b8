//! Reading and writing mesh files.
//!
//! Input is recognised by its content, gzipped or not. Output goes by its extension, and appears
//! whole or not at all.

mod blocks;
mod cgns;
mod changes;
mod elements;
mod fluent;
mod foam;
mod format;
mod gmsh;
mod input;
mod output;
mod pcm;
mod plot3d;
mod scanner;
mod standard;
mod su2;
mod surface;
mod vtk;
mod vtu;

pub use format::Format;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use output::{check_file, write_file};
pub use surface::read_surface;
pub use vtu::{Series, write_vtu};
#[cfg(feature = "cli")]
pub(crate) use {foam::write_cell_set, vtu::write_vtu_part};

#[cfg(feature = "mpi")]
pub(crate) use {
    changes::Changes,
    foam::pieces,
    format::has_extension,
    pcm::{Numbers, Surfaces, from_bytes, to_bytes},
    vtu::write_vtu_piece,
};

use crate::{Error, Mesh, Result};
use input::Input;
use std::path::Path;

/// How to read a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Take an OpenFOAM case's cells as the imported ones, even if a history lies beside them.
    pub ignore_history: bool,
    /// The time of an OpenFOAM case to read, if not the latest.
    pub time: Option<f64>,
    /// Read the mesh without its fields.
    pub ignore_fields: bool,
    /// Leave out, with a warning, a field of a case that is unreadable or does not fit the mesh.
    pub skip_bad_fields: bool,
}

/// What a reader has to say about a file that it could open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadReport {
    /// What was mended or left behind, a sentence each.
    pub warnings: Vec<String>,
    /// The mesh came with a history that no longer fits it, so it cannot be coarsened.
    pub history_lost: bool,
}

/// How to write a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Replace what is there. Of an OpenFOAM case, only the mesh and its fields are replaced.
    pub force: bool,
    /// Write text. Numbers still read back exactly.
    pub ascii: bool,
    /// Compress, as a name that ends in `.gz` also asks. A single file keeps the name it was given.
    pub gzip: bool,
    /// Overrides the extension.
    pub format: Option<Format>,
}

/// Reads a mesh file, or an OpenFOAM case, in linear time. [`read_with`] also returns warnings.
///
/// ```
/// let mesh = polycleave::io::read("data/voronoi")?;
/// assert!((mesh.volume() - 1.0).abs() < 1e-12);
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn read(path: impl AsRef<Path>) -> Result<Mesh> {
    read_with(path, &ReadOptions::default()).map(|(mesh, _)| mesh)
}

/// Reads a mesh, and reports what was mended or left behind. Every error names the file.
pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(Mesh, ReadReport)> {
    let (path, mut report) = (path.as_ref(), ReadReport::default());
    let mesh = if foam::is_case(path) {
        foam::read(path, options, &mut report)
    } else if options.time.is_some() && path.exists() {
        Err(file_error(path, "only an OpenFOAM case has times to choose from"))
    } else {
        read_file(&Input::load(path)?, &mut report.warnings)
    };
    let mut mesh = mesh.map_err(|error| located(path, error))?;
    if options.ignore_fields {
        mesh.fields.clear();
    }
    Ok((mesh, report))
}

fn read_file(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    if vtk::recognises(&input.bytes) {
        return vtk::read(input, warnings);
    }
    if vtu::recognises(&input.bytes) {
        return vtu::read(input, warnings);
    }
    if pcm::recognises(&input.bytes) {
        return pcm::read(input, warnings);
    }
    if cgns::recognises(&input.bytes) {
        return cgns::read(input, warnings);
    }
    if gmsh::recognises(&input.bytes) {
        return gmsh::read(input, warnings);
    }
    if su2::recognises(&input.bytes) {
        return su2::read(input, warnings);
    }
    if fluent::recognises(&input.bytes) {
        return fluent::read(input, warnings);
    }
    // It has no magic number, so it comes last.
    if plot3d::recognises(&input.bytes) {
        return plot3d::read(input, warnings);
    }
    let cause = if input.bytes.is_empty() {
        "the file is empty"
    } else if foam::recognises(&input.bytes) {
        "this is one file of an OpenFOAM case: name the case's folder instead"
    } else {
        "not a mesh in a known format (OpenFOAM case, CGNS, Fluent, Gmsh, Plot3D, SU2, VTK, .pcm)"
    };
    Err(file_error(&input.path, cause))
}

/// Writes a mesh in linear time, and returns warnings about what the format cannot hold. After an
/// error, whatever was at `path` is as it was. A mesh that was read from an OpenFOAM case takes
/// that case's dictionaries, as they are now, into a new one.
///
/// ```
/// use polycleave::io;
///
/// # let folder = tempfile::tempdir().unwrap();
/// let (mesh, path) = (io::read("data/duct.msh")?, folder.path().join("duct.vtu"));
/// io::write(&mesh, &path, &Default::default())?;
/// assert_eq!(io::read(&path)?.cell_count(), mesh.cell_count());
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn write(mesh: &Mesh, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<String>> {
    write_counting(mesh, path.as_ref(), options).map(|(warnings, _)| warnings)
}

/// Also returns the number of cells in the file, which is larger if the format has them split.
pub(crate) fn write_counting(
    mesh: &Mesh,
    path: &Path,
    options: &WriteOptions,
) -> Result<(Vec<String>, usize)> {
    let mut cells = mesh.cell_count();
    let mut warnings = Vec::new();
    let format = check_output(path, options)?;
    let flat = format
        .prefers_flat()
        .then(|| crate::build::flattened(mesh, &mut warnings))
        .flatten()
        .transpose()?;
    let mesh = flat.as_ref().unwrap_or(mesh);
    match format {
        Format::OpenFoam => foam::write(mesh, path, options, &mut warnings)?,
        version @ (Format::Gmsh | Format::Gmsh22) => {
            cells = gmsh::write(mesh, path, version, options, &mut warnings)?
        }
        Format::Su2 => cells = su2::write(mesh, path, options, &mut warnings)?,
        Format::Fluent => fluent::write(mesh, path, options, &mut warnings)?,
        Format::Cgns => cgns::write(mesh, path, options, &mut warnings)?,
        Format::Pcm => pcm::write(mesh, path, options)?,
        Format::Vtu => warnings = write_vtu(mesh, path, &[], options)?,
        Format::Vtk => vtk::write(mesh, path, options, &mut warnings)?,
        Format::Pvd => warnings = Series::new(path, options)?.append(0.0, mesh)?,
    }
    Ok((warnings, cells))
}

/// The format that [`write()`] would use, or the error that it would give for the path alone: call
/// it before long work. Leaves nothing on disk.
pub fn check_output(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Format> {
    let path = path.as_ref();
    let format = options.format.map_or_else(|| Format::of_output(path), Ok)?;
    match format {
        Format::OpenFoam => foam::check_output(path, options.force)?,
        Format::Pvd => drop(Series::new(path, options)?),
        _ => output::check_file(path, options.force)?,
    }
    Ok(format)
}

/// An error about a file as a whole.
pub(crate) fn file_error(path: &Path, cause: impl ToString) -> Error {
    Error::File { path: path.into(), place: None, cause: cause.to_string() }
}

/// Names the file in an error that does not yet name one.
pub(crate) fn located(path: &Path, error: Error) -> Error {
    match error {
        Error::File { .. } => error,
        _ => file_error(path, error),
    }
}

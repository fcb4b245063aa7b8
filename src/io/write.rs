//! Handing a mesh to the writer of the format that is asked for.

use super::standard::Closed;
use super::{
    Format, Series, WriteOptions, cgns, fluent, foam, gmsh, output, pcm, su2, vtk, write_vtu,
};
use crate::{Mesh, Result};
use std::path::Path;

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
    let closed = format.has_only_elements().then(|| Closed::of(mesh, options.limits));
    let mesh = closed.as_ref().map_or(mesh, |closed| &closed.mesh);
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

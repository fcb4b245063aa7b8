//! Recognising a file's format, and handing it to that reader.

use super::input::Input;
use super::{
    ReadOptions, ReadReport, cgns, file_error, fluent, foam, gmsh, hdf, history, located, merge,
    pcm, plot3d, solution, su2, unv, vtk, vtu,
};
use crate::{Mesh, Result};
use std::path::Path;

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
    let mut may_have_history = false;
    let mesh = if foam::is_case(path) {
        foam::read(path, options, &mut report)
    } else if options.time.is_some() && path.exists() {
        Err(file_error(path, "only an OpenFOAM case has times to choose from"))
    } else if options.region.is_some() && path.exists() {
        Err(file_error(path, "only an OpenFOAM case has regions to choose from"))
    } else {
        let input = Input::load(path)?;
        may_have_history = !pcm::recognises(&input.bytes);
        read_file(&input, &mut report.warnings)
    };
    let mut mesh = mesh.map_err(|error| located(path, error))?;
    if options.ignore_fields {
        mesh.fields.retain(foam::is_part_of_mesh);
    }
    // Its rows are for the points of the file, not for those of the history.
    if let Some(solution) = &options.solution {
        solution::attach(solution, &mut mesh, &mut report.warnings)?;
    }
    if may_have_history && !options.ignore_history {
        mesh = history::restored(path, mesh, &mut report);
    }
    if options.merge_points {
        let merged = merge::merged(mesh, options.merge_tolerance, &mut report.warnings);
        mesh = merged.map_err(|error| located(path, error))?;
    } else if may_have_history {
        merge::warn_of_lone_cells(&mesh, &mut report.warnings);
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
    if hdf::recognises(&input.bytes) {
        let file = hdf::open(&input.bytes)?;
        let read = if fluent::recognises_hdf(&file) { fluent::read_hdf } else { cgns::read_hdf };
        return read(input, &file, warnings);
    }
    if cgns::recognises_adf(&input.bytes) {
        return cgns::read_adf(input, warnings);
    }
    if unv::recognises(&input.bytes) {
        return unv::read(input, warnings);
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
        "not a mesh in a known format (OpenFOAM case, CGNS, Fluent, Gmsh, Plot3D, SU2, UNV, VTK, .pcm)"
    };
    Err(file_error(&input.path, cause))
}

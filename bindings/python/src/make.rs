//! Making meshes.

use crate::mesh::Mesh;
use crate::work::{owned, run};
use numpy::PyReadonlyArray1;
use polycleave::build::{self, GridOptions, Rows};
use polycleave::io;
use pyo3::prelude::*;
use std::path::PathBuf;

type Indices<'py> = PyReadonlyArray1<'py, u32>;
type Patches = Vec<(String, String, usize)>;

fn borrowed(patches: &Patches) -> Vec<(&str, &str, usize)> {
    patches.iter().map(|(name, kind, size)| (name.as_str(), kind.as_str(), *size)).collect()
}

#[pyfunction]
#[pyo3(signature = (path, time, fields, history, solution=None, region=None, merge=(false, None)))]
#[expect(clippy::too_many_arguments)]
pub fn read(
    py: Python,
    path: PathBuf,
    time: Option<f64>,
    fields: bool,
    history: bool,
    solution: Option<PathBuf>,
    region: Option<String>,
    merge: (bool, Option<f64>),
) -> PyResult<(Mesh, Vec<String>)> {
    let mut options = io::ReadOptions::default();
    (options.time, options.ignore_fields, options.ignore_history) = (time, !fields, !history);
    (options.solution, options.region) = (solution, region);
    (options.merge_points, options.merge_tolerance) = merge;
    let (mesh, report) = run(py, || io::read_with(path, &options))?;
    Ok((mesh.into(), report.warnings))
}

#[pyfunction]
pub fn regions(path: PathBuf) -> Vec<String> {
    io::regions(path)
}

#[pyfunction]
pub fn grid(
    py: Python,
    cells: [usize; 3],
    corners: [[f64; 3]; 2],
    periodic: [bool; 3],
    planar: bool,
) -> PyResult<Mesh> {
    let mut options = GridOptions::new(cells);
    ([options.min, options.max], options.periodic, options.planar) = (corners, periodic, planar);
    run(py, || build::grid(&options)).map(Mesh::from)
}

#[pyfunction]
pub fn from_cells(
    py: Python,
    points: PyReadonlyArray1<f64>,
    rows: [Indices; 4],
    patches: Patches,
    zones: Vec<(String, Indices)>,
) -> PyResult<Mesh> {
    let (points, [starts, items, face_starts, faces]) =
        (owned(&points), rows.each_ref().map(owned));
    let zones: Vec<_> = zones.iter().map(|(name, cells)| (name, owned(cells))).collect();
    run(py, || {
        let (cells, boundary) = (Rows::new(&starts, &items)?, Rows::new(&face_starts, &faces)?);
        let mut mesh =
            build::from_cells(points.as_chunks().0, cells, boundary, &borrowed(&patches))?;
        let keys = mesh.cells();
        for (name, cells) in zones {
            mesh.add_cell_zone(name, &crate::edits::pick(&keys, &cells)?)?;
        }
        Ok(mesh.into())
    })
}

#[pyfunction]
pub fn from_faces(
    py: Python,
    points: PyReadonlyArray1<f64>,
    arrays: [Indices; 4],
    patches: Patches,
) -> PyResult<Mesh> {
    let (points, [starts, items, owner, neighbour]) =
        (owned(&points), arrays.each_ref().map(owned));
    run(py, || {
        let (points, faces) = (points.as_chunks().0, Rows::new(&starts, &items)?);
        build::from_faces(points, faces, &owner, &neighbour, &borrowed(&patches)).map(Mesh::from)
    })
}

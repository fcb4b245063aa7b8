//! Making meshes.

use crate::lock::Mesh;
use crate::work::{owned, run};
use numpy::PyReadonlyArray1;
use polycleave::build::{self, GridOptions, Rows};
use pyo3::prelude::*;

type Indices<'py> = PyReadonlyArray1<'py, u32>;
type Patches = Vec<(String, String, usize)>;

fn borrowed(patches: &Patches) -> Vec<(&str, &str, usize)> {
    patches.iter().map(|(name, kind, size)| (name.as_str(), kind.as_str(), *size)).collect()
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

#[pyfunction]
pub fn hump(py: Python, cells: [usize; 2], height: f64) -> PyResult<Mesh> {
    let mut options = build::HumpOptions::default();
    (options.cells, options.height) = (cells, height);
    run(py, || build::hump(&options)).map(Mesh::from)
}

#[pyfunction]
pub fn cylinder(py: Python, cells: [usize; 2], radius: f64) -> PyResult<Mesh> {
    let mut options = build::CylinderOptions::default();
    (options.cells, options.radius) = (cells, radius);
    run(py, || build::cylinder(&options)).map(Mesh::from)
}

#[pyfunction]
pub fn naca(py: Python, section: String, cells: [usize; 2], radius: f64) -> PyResult<Mesh> {
    let mut options = build::NacaOptions::default();
    (options.section, options.cells, options.radius) = (section, cells, radius);
    run(py, || build::naca(&options)).map(Mesh::from)
}

#[pyfunction]
pub fn wigley(py: Python, cells: [usize; 3]) -> PyResult<Mesh> {
    let mut options = build::WigleyOptions::default();
    options.cells = cells;
    run(py, || build::wigley(&options)).map(Mesh::from)
}

#[pyfunction]
pub fn dual(py: Python, mesh: &Mesh) -> PyResult<Mesh> {
    mesh.whole(py, "dual", |mesh| build::dual(mesh)).map(Mesh::from)
}

//! Splines and triangles that a patch can lie on.

use crate::lock::Mesh;
use crate::mesh::patch_number;
use crate::view::Array;
use crate::work::{Reals, run};
use numpy::PyArray1;
use polycleave::{io, surface};
use pyo3::prelude::*;
use rayon::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "polycleave._core")]
pub struct Surface(surface::Surface);

#[pymethods]
impl Surface {
    #[staticmethod]
    fn read(py: Python, path: PathBuf, part: Option<&str>) -> PyResult<Self> {
        run(py, || io::read_surface(path, part)).map(Self)
    }

    #[staticmethod]
    fn curve(py: Python, points: Reals, closed: bool) -> PyResult<Self> {
        run(py, || surface::Surface::curve(points.0.as_chunks().0, closed)).map(Self)
    }

    #[staticmethod]
    fn patch(py: Python, points: Reals, columns: usize) -> PyResult<Self> {
        let rows: Vec<_> = points.points().chunks(columns.max(1)).map(<[_]>::to_vec).collect();
        run(py, || surface::Surface::patch(&rows)).map(Self)
    }

    #[staticmethod]
    fn triangles(py: Python, corners: Reals) -> PyResult<Self> {
        run(py, || surface::Surface::triangles(corners.points().as_chunks().0)).map(Self)
    }

    #[staticmethod]
    fn join(py: Python, parts: Vec<PyRef<Self>>) -> PyResult<Self> {
        let parts: Vec<_> = parts.iter().map(|part| part.0.clone()).collect();
        run(py, || surface::Surface::join(&parts)).map(Self)
    }

    #[staticmethod]
    fn of(py: Python, mesh: &Mesh, patch: &str) -> PyResult<Option<Self>> {
        mesh.local(py, |mesh| Ok(mesh.surface_of(patch_number(mesh, patch)?).cloned().map(Self)))
    }

    fn attach(&self, py: Python, mesh: &Mesh, patch: &str) -> PyResult<()> {
        mesh.together(py, |held| held.attach_surface(patch, self.0.clone()))
    }

    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// For each point: the position, the normal, u and v, and the piece.
    fn nearest<'py>(&self, py: Python<'py>, points: Reals) -> PyResult<Array<'py, f64>> {
        let row = |&point| {
            let found = self.0.nearest(point);
            [&found.position[..], &found.normal, &found.uv, &[found.piece as f64]].concat()
        };
        let rows = run(py, || Ok(points.points().par_iter().flat_map_iter(row).collect()))?;
        Ok(PyArray1::from_vec(py, rows))
    }
}

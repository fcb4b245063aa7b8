//! Finding the cell at a point, the nearest points, and the distance to walls.

use crate::lock::Mesh;
use crate::view::{Array, View};
use crate::work::{Reals, run};
use numpy::PyArray1;
use polycleave::view;
use pyo3::prelude::*;
use rayon::prelude::*;

#[pyclass(frozen, module = "polycleave._core")]
pub struct CellLocator(view::CellLocator<'static>);

#[pymethods]
impl CellLocator {
    #[new]
    fn new(py: Python, view: &View) -> PyResult<Self> {
        run(py, || Ok(Self(view::CellLocator::shared(view.view.clone()))))
    }

    fn cells_at<'py>(&self, py: Python<'py>, points: Reals) -> PyResult<Array<'py, i32>> {
        let cell = |&point| self.0.cell_at(point).map_or(-1, |cell| cell as i32);
        Ok(PyArray1::from_vec(py, run(py, || Ok(points.points().par_iter().map(cell).collect()))?))
    }
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct PointLocator(view::PointLocator);

#[pymethods]
impl PointLocator {
    #[new]
    fn new(py: Python, points: Reals) -> PyResult<Self> {
        run(py, || Ok(Self(view::PointLocator::of(points.points()))))
    }

    /// Rows of `count`, filled up with -1.
    fn nearest<'py>(&self, py: Python<'py>, to: Reals, count: usize) -> PyResult<Array<'py, i32>> {
        let row = |&point| {
            let found = self.0.nearest(point, count).into_iter().map(|at| at as i32);
            found.chain(std::iter::repeat(-1)).take(count)
        };
        let rows = run(py, || Ok(to.points().par_iter().flat_map_iter(row).collect()))?;
        Ok(PyArray1::from_vec(py, rows))
    }
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct WallDistance(view::WallDistance);

#[pymethods]
impl WallDistance {
    #[new]
    fn new(py: Python, mesh: &Mesh, patches: Vec<usize>) -> PyResult<Self> {
        mesh.together(py, |held| held.wall_distance(&patches)).map(Self)
    }

    fn at<'py>(&self, py: Python<'py>, points: Reals) -> PyResult<Array<'py, f64>> {
        let all = || Ok(points.points().par_iter().map(|&point| self.0.distance(point)).collect());
        Ok(PyArray1::from_vec(py, run(py, all)?))
    }
}

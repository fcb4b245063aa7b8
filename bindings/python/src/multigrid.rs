//! The coarser meshes in a mesh's history, and moving values between them.

use crate::lock::Mesh;
use crate::view::{Array, View, cyclic_links};
use crate::work::{Reals, run};
use numpy::PyArray1;
use polycleave::view;
use pyo3::prelude::*;

#[pyclass(frozen, module = "polycleave._core")]
pub struct Level(view::Level);

#[pyfunction]
pub fn levels(py: Python, mesh: &Mesh, view: &View) -> PyResult<Vec<Level>> {
    Ok(mesh.local(py, |mesh| view.view.levels(mesh))?.into_iter().map(Level).collect())
}

#[pymethods]
impl Level {
    /// The volumes, the centres, the areas and the face centres.
    fn reals<'py>(&self, py: Python<'py>) -> [Array<'py, f64>; 4] {
        let level = &self.0;
        let [centres, areas, faces] =
            [level.centres(), level.areas(), level.face_centres()].map(<[_]>::as_flattened);
        [level.volumes(), centres, areas, faces].map(|values| PyArray1::from_slice(py, values))
    }

    /// The owners, the neighbours and the parents.
    fn numbers<'py>(&self, py: Python<'py>) -> [Array<'py, u32>; 3] {
        [self.0.owner(), self.0.neighbour(), self.0.parents()].map(|n| PyArray1::from_slice(py, n))
    }

    fn patches(&self) -> Vec<(usize, usize)> {
        self.0.patches().iter().map(|faces| (faces.start, faces.end)).collect()
    }

    fn links<'py>(&self, py: Python<'py>) -> (Array<'py, u32>, Array<'py, f64>) {
        cyclic_links(py, self.0.cyclics())
    }

    fn transfer<'py>(
        &self,
        py: Python<'py>,
        how: &str,
        values: Reals,
        components: usize,
    ) -> PyResult<Array<'py, f64>> {
        let moved = run(py, || match how {
            "mean" => self.0.restrict(&values.0, components),
            "sum" => self.0.restrict_sum(&values.0, components),
            "flux" => self.0.restrict_flux(&values.0),
            _ => self.0.prolong(&values.0, components),
        })?;
        Ok(PyArray1::from_vec(py, moved))
    }
}

//! Least-squares gradients on a view.

use crate::changes::layout;
use crate::view::{Array, View};
use crate::work::{Reals, run};
use numpy::PyArray1;
use polycleave::view::{self, GradientOptions};
use pyo3::prelude::*;

#[pyclass(frozen, module = "polycleave._core")]
pub struct Gradients {
    weights: view::Gradients,
    cells: usize,
}

#[pymethods]
impl Gradients {
    #[new]
    fn new(
        py: Python,
        view: &View,
        boundary: Vec<usize>,
        at_positions: bool,
        wide: bool,
    ) -> PyResult<Self> {
        let mut options = GradientOptions::default();
        (options.boundary, options.at_positions, options.wide) = (boundary, at_positions, wide);
        let weights = run(py, || view::Gradients::with(&view.view, &options))?;
        Ok(Self { weights, cells: view.view.cell_count() })
    }

    fn apply<'py>(
        &self,
        py: Python<'py>,
        sort: &str,
        values: Reals,
        components: usize,
        boundary: Reals,
    ) -> PyResult<Array<'py, f64>> {
        let apply =
            || self.weights.apply_kind(&values.0, layout(sort, Some(components))?, &boundary.0);
        Ok(PyArray1::from_vec(py, run(py, apply)?.into_flattened()))
    }

    /// The weights, the sources and the starts of the rows.
    fn terms<'py>(&self, py: Python<'py>) -> (Array<'py, f64>, Array<'py, i64>, Array<'py, i64>) {
        let (mut weights, mut sources, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for cell in 0..self.cells {
            for (source, weight) in self.weights.terms(cell) {
                weights.extend(weight);
                sources.push(i64::from(source));
            }
            starts.push(sources.len() as i64);
        }
        let [sources, starts] = [sources, starts].map(|numbers| PyArray1::from_vec(py, numbers));
        (PyArray1::from_vec(py, weights), sources, starts)
    }
}

//! The record of an adaptation, and the words for what it carries.

use crate::view::{Array, View};
use crate::work::{owned, run};
use numpy::{PyArray1, PyReadonlyArray1};
use polycleave::field::{Kind, Layout, Location};
use polycleave::{Error, Result, adapt};
use pyo3::prelude::*;

pub const KINDS: [(&str, Kind); 9] = [
    ("scalar", Kind::Scalar),
    ("vector", Kind::Vector),
    ("symmetric_tensor", Kind::SymmetricTensor),
    ("tensor", Kind::Tensor),
    ("label", Kind::Label),
    ("flux", Kind::Flux),
    ("array", Kind::Array),
    ("gas", Kind::Gas),
    ("gas_2d", Kind::Gas2d),
];

pub fn layout(name: &str, components: Option<usize>) -> Result<Layout> {
    let unknown =
        || Error::Argument(format!("kind {name:?} is not among {:?}", KINDS.map(|k| k.0)));
    let kind = KINDS.iter().find(|kind| kind.0 == name).ok_or_else(unknown)?.1;
    Ok(kind.with_components(components.unwrap_or(kind.components())))
}

pub fn location(name: &str) -> Result<Location> {
    match name {
        "cell" => Ok(Location::Cell),
        "face" => Ok(Location::Face),
        "point" => Ok(Location::Node),
        _ => Err(Error::Argument(format!("a location is cell, face or point, not {name:?}"))),
    }
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct Changes {
    record: Option<adapt::Changes>,
    /// The cells left, the cells split and the families merged.
    #[pyo3(get)]
    cycles: Vec<(usize, usize, usize)>,
    #[pyo3(get)]
    pub warnings: Vec<String>,
    #[pyo3(get)]
    pub time_step_factor: Option<f64>,
}

impl Changes {
    pub fn of_cycles(outcome: &adapt::Outcome) -> Self {
        Self {
            record: None,
            cycles: outcome.cycles().iter().map(|c| (c.cells, c.split, c.merged)).collect(),
            warnings: outcome.warnings().to_vec(),
            time_step_factor: None,
        }
    }

    pub fn of_one_cycle(
        outcome: &adapt::Outcome,
        record: Option<adapt::Changes>,
        cells: usize,
    ) -> Self {
        let Some(record) = record else { return Self::of_cycles(outcome) };
        let (mut split, mut merged) = (0, 0);
        for change in record.cells() {
            split += usize::from(change.new.len() > change.old.len());
            merged += usize::from(change.new.len() < change.old.len());
        }
        Self {
            record: Some(record),
            cycles: vec![(cells, split, merged)],
            ..Self::of_cycles(outcome)
        }
    }

    fn record(&self) -> Result<&adapt::Changes> {
        let cause = "only one cycle on a whole mesh, with no `where`, has a record to carry arrays \
                     by: make them fields of the mesh, which follow every cycle";
        self.record.as_ref().ok_or_else(|| Error::Argument(cause.into()))
    }
}

#[pymethods]
impl Changes {
    #[pyo3(signature = (before, after, place, sort, values, components=None))]
    fn carry<'py>(
        &self,
        before: &View,
        after: &View,
        place: &str,
        sort: &str,
        values: PyReadonlyArray1<'py, f64>,
        components: Option<usize>,
    ) -> PyResult<Array<'py, f64>> {
        let (py, values) = (values.py(), owned(&values));
        let carry = || {
            self.record()?.carry(
                &before.view,
                &after.view,
                location(place)?,
                layout(sort, components)?,
                &values,
            )
        };
        Ok(PyArray1::from_vec(py, run(py, carry)?))
    }

    /// The weights, the sources and the starts of the rows.
    fn map<'py>(
        &self,
        py: Python<'py>,
        before: &View,
        after: &View,
        place: &str,
    ) -> PyResult<(Array<'py, f64>, Array<'py, i64>, Array<'py, i64>)> {
        let (weights, sources, starts) = run(py, || {
            let (mut weights, mut sources, mut starts) = (Vec::new(), Vec::new(), vec![0]);
            for row in self.record()?.map(&before.view, &after.view, location(place)?)?.rows() {
                weights.extend(row.iter().map(|source| source.1));
                sources.extend(row.iter().map(|source| i64::from(source.0)));
                starts.push(sources.len() as i64);
            }
            Ok((weights, sources, starts))
        })?;
        Ok((
            PyArray1::from_vec(py, weights),
            PyArray1::from_vec(py, sources),
            PyArray1::from_vec(py, starts),
        ))
    }
}

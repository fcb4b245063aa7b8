//! Edits of one cell, face or point, and moving all points.

use crate::edits::nth;
use crate::lock::Mesh;
use crate::view::Array;
use crate::work::Reals;
use numpy::PyArray1;
use polycleave::adapt::{self, Along};
use polycleave::view::View;
use polycleave::{CellKey, Error, motion};
use pyo3::prelude::*;

fn number(mesh: &polycleave::Mesh, cell: CellKey) -> usize {
    mesh.cells().iter().position(|&other| other == cell).expect("an edit returns a present cell")
}

#[pyfunction]
pub fn split(
    py: Python,
    mesh: &Mesh,
    cell: usize,
    normal: Option<[f64; 3]>,
    point: Option<[f64; 3]>,
) -> PyResult<(usize, usize)> {
    let along = match (normal, point) {
        (Some(normal), Some(point)) => Along::Plane { point, normal },
        (Some(normal), None) => Along::Normal(normal),
        (None, _) => Along::Best,
    };
    mesh.whole(py, "split", |mesh| {
        let cell = nth("cell", &mesh.cells(), cell)?;
        Ok(adapt::split(mesh, cell, along)?.map(|child| number(mesh, child)).into())
    })
}

#[pyfunction]
pub fn merge(py: Python, mesh: &Mesh, cell: usize) -> PyResult<usize> {
    mesh.whole(py, "merge", |mesh| {
        let imported = || Error::Argument(format!("cell {cell} is imported, so it has no parent"));
        let parent = mesh.parent(nth("cell", &mesh.cells(), cell)?)?.ok_or_else(imported)?;
        adapt::merge(mesh, parent).map(|()| number(mesh, parent))
    })
}

/// `how` is the name of the Python method.
#[pyfunction]
pub fn nudge(py: Python, mesh: &Mesh, how: &str, at: usize) -> PyResult<()> {
    mesh.viewed(py, |held, view: &View| {
        let mesh = held.whole(how)?;
        match how {
            "flatten_face" => adapt::flatten_face(mesh, nth("face", view.face_keys(), at)?),
            "rotate_face" => adapt::rotate_face(mesh, nth("face", view.face_keys(), at)?),
            _ => adapt::project_node(mesh, nth("point", view.node_keys(), at)?),
        }
    })
}

#[derive(FromPyObject)]
pub enum Velocities {
    Field(String),
    Values(Reals),
}

#[pyfunction]
pub fn advance<'py>(
    py: Python<'py>,
    mesh: &Mesh,
    velocities: Velocities,
    dt: f64,
) -> PyResult<Array<'py, f64>> {
    let swept = mesh.whole(py, "advance", |mesh| match &velocities {
        Velocities::Field(name) => motion::advance_by_field(mesh, name, dt),
        Velocities::Values(values) => motion::advance(mesh, &values.0, dt),
    })?;
    Ok(PyArray1::from_vec(py, swept))
}

//! What a mesh knows of its cells, faces, points and patches, beyond a view's arrays.

use crate::edits::Choice;
use crate::lock::Mesh;
use crate::view::Array;
use numpy::PyArray1;
use polycleave::{Boundary, CellKey, Error, Result, quality};
use pyo3::prelude::*;

/// `of` is a location, or `parent` for the cells' parents.
#[pyfunction]
pub fn global_ids<'py>(py: Python<'py>, mesh: &Mesh, of: &str) -> PyResult<Array<'py, u64>> {
    let ids = mesh.viewed(py, |held, view| {
        let mesh = held.mesh();
        let parent = |&cell: &CellKey| mesh.cell_global_id(mesh.parent(cell)?.unwrap_or(cell));
        match of {
            "cell" => view.cell_keys().iter().map(|&cell| mesh.cell_global_id(cell)).collect(),
            "face" => view.face_keys().iter().map(|&face| mesh.face_global_id(face)).collect(),
            "point" => view.node_keys().iter().map(|&node| mesh.node_global_id(node)).collect(),
            "parent" => view.cell_keys().iter().map(parent).collect(),
            _ => Err(Error::Argument(format!(
                "ids are of a cell, face, point or parent, not {of:?}"
            ))),
        }
    })?;
    Ok(PyArray1::from_vec(py, ids))
}

#[pyfunction]
pub fn rating_terms<'py>(py: Python<'py>, mesh: &Mesh) -> PyResult<Array<'py, f64>> {
    let terms: Vec<[f64; 4]> = mesh.viewed(py, |held, view| {
        view.face_keys().iter().map(|&face| quality::rating_terms(held.mesh(), face)).collect()
    })?;
    Ok(PyArray1::from_vec(py, terms.into_flattened()))
}

/// Each patch's name, and its kind of boundary.
#[pyfunction]
pub fn boundaries(py: Python, mesh: &Mesh) -> PyResult<Vec<(String, Option<&'static str>)>> {
    mesh.local(py, |mesh| {
        let patches = mesh.patches().iter();
        Ok(patches.map(|p| (p.name().into(), p.boundary().map(Boundary::name))).collect())
    })
}

#[pyfunction]
pub fn set_boundary(py: Python, mesh: &Mesh, patch: &str, kind: &str) -> PyResult<()> {
    mesh.whole(py, "set_boundary", |mesh| mesh.set_boundary(patch, kind.parse()?))
}

#[pyfunction]
pub fn patches_named(py: Python, mesh: &Mesh, name: &str) -> PyResult<Vec<usize>> {
    mesh.local(py, |mesh| Ok(mesh.patches_named(name)))
}

#[pyfunction]
pub fn add_zone(py: Python, mesh: &Mesh, name: &str, cells: Choice) -> PyResult<()> {
    mesh.whole(py, "add_zone", |mesh| -> Result<()> {
        let cells = Choice::keys(&Some(cells), mesh)?;
        mesh.add_cell_zone(name, &cells)
    })
}

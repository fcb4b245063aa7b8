//! A view's arrays, lent to NumPy without a copy.

use crate::work::{ArgumentError, run};
use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1};
use polycleave::view::{self, Csr, Cyclic};
use polycleave::{Mesh, build};
use pyo3::prelude::*;
use std::sync::Arc;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen, module = "polycleave._core")]
pub struct View {
    pub view: Arc<view::View>,
    /// Each patch's name, type, first face and end.
    #[pyo3(get)]
    patches: Vec<(String, String, usize, usize)>,
}

impl View {
    pub fn new(view: Arc<view::View>, mesh: &Mesh) -> Self {
        let patches = mesh.patches().iter().zip(view.patches());
        let patches =
            patches.map(|(p, faces)| (p.name().into(), p.kind().into(), faces.start, faces.end));
        Self { patches: patches.collect(), view }
    }
}

/// A read-only array that keeps its view alive.
fn lend<'py, T: Element>(
    owner: &Bound<'py, View>,
    part: impl FnOnce(&view::View) -> Option<&[T]>,
) -> PyResult<Array<'py, T>> {
    let values = part(&owner.get().view).ok_or_else(|| ArgumentError::new_err("no such array"))?;
    // SAFETY: the values belong to the view, which never changes, and which the array holds on to.
    let array =
        unsafe { PyArray1::borrow_from_array(&ArrayView1::from(values), owner.clone().into_any()) };
    // Unlike `readwrite`, this cannot fail because another thread is reading the same memory.
    array.getattr("flags")?.setattr("writeable", false)?;
    Ok(array)
}

fn rows<'a>(view: &'a view::View, name: &str) -> Option<&'a Csr> {
    Some(match name {
        "face_points" => view.face_points(),
        "cell_faces" => view.cell_faces(),
        "cell_points" => view.cell_points(),
        "cell_cells" => view.cell_cells(),
        "point_cells" => view.point_cells(),
        "point_points" => view.point_points(),
        "cell_edges" => view.cell_edges(),
        _ => return None,
    })
}

/// Each cyclic face and its twin; and the centre beyond it, followed by the rotation.
pub fn cyclic_links<'py>(py: Python<'py>, links: &[Cyclic]) -> (Array<'py, u32>, Array<'py, f64>) {
    let reals = |link: &Cyclic| link.centre().into_iter().chain(link.rotation().concat());
    (
        PyArray1::from_iter(py, links.iter().flat_map(|link| [link.face(), link.twin()])),
        PyArray1::from_iter(py, links.iter().flat_map(reals)),
    )
}

#[pymethods]
impl View {
    #[getter]
    fn planar(&self) -> bool {
        self.view.is_planar()
    }

    fn reals<'py>(this: &Bound<'py, Self>, name: &str) -> PyResult<Array<'py, f64>> {
        lend(this, |view| match name {
            "points" => Some(view.points().as_flattened()),
            "areas" => Some(view.areas().as_flattened()),
            "face_centres" => Some(view.face_centres().as_flattened()),
            "centres" => Some(view.centres().as_flattened()),
            "positions" => Some(view.positions().as_flattened()),
            "volumes" => Some(view.volumes()),
            _ => None,
        })
    }

    /// The owners and the neighbours.
    fn sides<'py>(this: &Bound<'py, Self>) -> PyResult<(Array<'py, u32>, Array<'py, u32>)> {
        Ok((lend(this, |view| Some(view.owner()))?, lend(this, |view| Some(view.neighbour()))?))
    }

    /// The starts and the items.
    fn rows<'py>(
        this: &Bound<'py, Self>,
        name: &str,
    ) -> PyResult<(Array<'py, u32>, Array<'py, u32>)> {
        let view = &this.get().view;
        run(this.py(), || Ok(rows(view, name).map(|rows| rows.starts().len())))?;
        Ok((
            lend(this, |view| Some(rows(view, name)?.starts()))?,
            lend(this, |view| Some(rows(view, name)?.items()))?,
        ))
    }

    fn cells<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, u32>, Array<'py, u32>)> {
        let (starts, items) = run(py, || Ok(build::to_cells(&self.view)))?;
        Ok((PyArray1::from_vec(py, starts), PyArray1::from_vec(py, items)))
    }

    /// Each cyclic face, and then its twin.
    fn cyclics<'py>(&self, py: Python<'py>) -> Array<'py, u32> {
        self.links(py).0
    }

    fn links<'py>(&self, py: Python<'py>) -> (Array<'py, u32>, Array<'py, f64>) {
        cyclic_links(py, self.view.cyclics())
    }

    fn edges<'py>(this: &Bound<'py, Self>) -> PyResult<Array<'py, u32>> {
        let view = &this.get().view;
        run(this.py(), || Ok(view.edges().len()))?;
        lend(this, |view| Some(view.edges().as_flattened()))
    }
}

//! The half-edge mesh, with numbers for its vertices and half-edges.

use crate::lock::Mesh;
use crate::view::Array;
use crate::work::run;
use numpy::PyArray1;
use polycleave::planar::{self, Vertex};
use pyo3::prelude::*;

#[pyclass(module = "polycleave._core")]
pub struct HalfEdgeMesh(planar::HalfEdgeMesh);

fn numbers(py: Python, vertices: impl IntoIterator<Item = Option<Vertex>>) -> Array<i32> {
    PyArray1::from_iter(py, vertices.into_iter().map(|v| v.map_or(-1, |v| v.index() as i32)))
}

#[pymethods]
impl HalfEdgeMesh {
    /// With the vertex of each of the mesh's points.
    #[staticmethod]
    fn of<'py>(py: Python<'py>, mesh: &Mesh) -> PyResult<(Self, Array<'py, i32>)> {
        let convert = |mesh: &mut _| planar::HalfEdgeMesh::from_mesh_numbered(mesh);
        let (planar, vertices) = mesh.whole(py, "a half-edge mesh", convert)?;
        Ok((Self(planar), numbers(py, vertices.into_iter().map(Some))))
    }

    fn to_mesh(&self, py: Python) -> PyResult<Mesh> {
        run(py, || self.0.to_mesh()).map(Mesh::from)
    }

    fn patches(&self) -> Vec<String> {
        self.0.patches().iter().map(|patch| patch.name().into()).collect()
    }

    /// NaN where a number is not in use.
    fn points<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        let mut points = Vec::new();
        for vertex in self.0.vertices() {
            points.resize(vertex.index(), [f64::NAN; 2]);
            points.push(self.0.position(vertex));
        }
        PyArray1::from_vec(py, points.into_flattened())
    }

    /// Each half-edge's origin, destination, twin, next and patch. -1 where there is none.
    fn links<'py>(&self, py: Python<'py>) -> Array<'py, i32> {
        let (mesh, mut rows) = (&self.0, Vec::new());
        for edge in mesh.half_edges() {
            let [from, to] = [mesh.origin(edge), mesh.destination(edge)].map(|v| v.index() as i32);
            let [twin, next] = [mesh.twin(edge), mesh.next(edge)].map(|e| e.index() as i32);
            rows.resize(edge.index(), [-1; 5]);
            rows.push([from, to, twin, next, mesh.patch(edge).map_or(-1, |patch| patch as i32)]);
        }
        PyArray1::from_vec(py, rows.into_flattened())
    }

    fn polygons(&self) -> Vec<Vec<usize>> {
        self.0.polygons().map(|corners| corners.into_iter().map(Vertex::index).collect()).collect()
    }

    fn insert(&mut self, py: Python, point: [f64; 2]) -> PyResult<usize> {
        run(py, || self.0.insert(point)).map(Vertex::index)
    }

    fn split_edge(&mut self, py: Python, edge: usize, point: [f64; 2]) -> PyResult<usize> {
        run(py, || self.0.split_edge(self.0.half_edge(edge)?, point)).map(Vertex::index)
    }

    fn remove(&mut self, py: Python, vertex: usize) -> PyResult<()> {
        run(py, || self.0.remove(self.0.vertex(vertex)?))
    }

    fn compact<'py>(&mut self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        Ok(numbers(py, run(py, || Ok(self.0.compact()))?))
    }

    fn validate(&self, py: Python) -> PyResult<()> {
        run(py, || self.0.validate())
    }
}

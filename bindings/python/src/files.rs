//! The options of reading and writing, and files that hold several meshes.

use crate::edits::{Limits, limits_of};
use crate::lock::Mesh;
use crate::work::{InternalError, run};
use polycleave::{Result, io};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Mutex;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    time: Option<f64>,
    fields: bool,
    history: bool,
    region: Option<String>,
    skip_bad_fields: bool,
}

impl Reading {
    pub fn options(self) -> io::ReadOptions {
        let mut options = io::ReadOptions::default();
        (options.time, options.region) = (self.time, self.region);
        (options.ignore_fields, options.ignore_history) = (!self.fields, !self.history);
        options.skip_bad_fields = self.skip_bad_fields;
        options
    }
}

/// The arguments of `Mesh.write` after the path: the format; `force`, `ascii`, `gzip`, `binary` and
/// `no_gzip`; the history and the solution; the limits; and `old_prisms` and `flat`.
#[derive(FromPyObject)]
pub struct Writing(
    pub Option<String>,
    pub [bool; 5],
    pub (bool, Option<PathBuf>),
    pub Option<Limits>,
    pub (bool, bool),
);

impl Writing {
    pub fn options(self) -> Result<io::WriteOptions> {
        let (Self(format, flags, beside, limits, vtk), mut options) =
            (self, io::WriteOptions::default());
        [options.force, options.ascii, options.gzip, options.binary, options.no_gzip] = flags;
        (options.no_history, options.solution) = (!beside.0, beside.1);
        (options.limits, (options.old_prisms, options.flat)) = (limits_of(limits), vtk);
        options.format = format.as_deref().map(str::parse).transpose()?;
        Ok(options)
    }
}

#[pyfunction]
#[pyo3(signature = (path, time, fields, history, solution=None, region=None, merge=(false, None), skip_bad_fields=false))]
#[expect(clippy::too_many_arguments)]
pub fn read(
    py: Python,
    path: PathBuf,
    time: Option<f64>,
    fields: bool,
    history: bool,
    solution: Option<PathBuf>,
    region: Option<String>,
    merge: (bool, Option<f64>),
    skip_bad_fields: bool,
) -> PyResult<(Mesh, Vec<String>)> {
    let mut options = Reading { time, fields, history, region, skip_bad_fields }.options();
    (options.solution, (options.merge_points, options.merge_tolerance)) = (solution, merge);
    let (mesh, report) = run(py, || io::read_with(path, &options))?;
    Ok((mesh.into(), report.warnings))
}

#[pyfunction]
pub fn regions(path: PathBuf) -> Vec<String> {
    io::regions(path)
}

#[pyfunction]
pub fn check_output(py: Python, path: PathBuf, writing: Writing) -> PyResult<()> {
    run(py, || io::check_output(path, &writing.options()?).map(drop))
}

#[pyfunction]
pub fn write_regions(
    py: Python,
    meshes: Vec<PyRef<Mesh>>,
    path: PathBuf,
    writing: Writing,
) -> PyResult<Vec<String>> {
    // Copies, as holding several locks could wait for ever on another thread, or on a mesh named twice.
    let copy = |mesh: &PyRef<Mesh>| mesh.copied(py, "write_regions");
    let copies = meshes.iter().map(copy).collect::<PyResult<Vec<_>>>()?;
    run(py, || io::write_regions(&copies.iter().collect::<Vec<_>>(), path, &writing.options()?))
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct Series(Mutex<io::Series>);

#[pymethods]
impl Series {
    #[new]
    fn new(py: Python, path: PathBuf, writing: Writing) -> PyResult<Self> {
        run(py, || Ok(Self(Mutex::new(io::Series::new(path, &writing.options()?)?))))
    }

    fn append(&self, py: Python, time: f64, mesh: &Mesh) -> PyResult<Vec<String>> {
        mesh.locked(py, |pool, state| {
            let broken =
                |_| InternalError::new_err("an earlier fault has left the series unusable");
            let series = &mut *self.0.lock().map_err(broken)?;
            let mesh = state.held.whole("a series");
            Ok(pool.install(|| series.append(time, mesh?)))
        })
    }
}

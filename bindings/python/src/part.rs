//! One rank's part of a mesh, whose messages a Python object carries.

use crate::files::{Reading, Writing};
use crate::held::{Facing, Held};
use crate::lock::Mesh;
use crate::work::{Reals, detached, owned, threads_for_ranks};
use numpy::{PyArray1, PyReadonlyArray1};
use polycleave::adapt::{AdaptOptions, Changes, CoarsenOptions, Derivatives, Estimate};
use polycleave::adapt::{ImproveOptions, Outcome, RefineOptions, Repeat, Signal};
use polycleave::field::{Layout, Location};
use polycleave::parallel::{self, Carrier};
use polycleave::quality::{self, Quality};
use polycleave::select::{Expression, Predicate};
use polycleave::surface::Surface;
use polycleave::view::WallDistance;
use polycleave::{CellKey, Error, Result, io};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rayon::ThreadPool;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// An instance of `_ranks.Ranks`.
struct Ranks(Py<PyAny>);

impl Ranks {
    fn call<T>(&self, call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<T>) -> T {
        Python::attach(|py| {
            call(self.0.bind(py)).unwrap_or_else(|error| {
                error.print(py);
                std::process::abort()
            })
        })
    }
}

impl Carrier for Ranks {
    fn rank(&self) -> usize {
        self.call(|ranks| ranks.getattr("rank")?.extract())
    }

    fn size(&self) -> usize {
        self.call(|ranks| ranks.getattr("size")?.extract())
    }

    fn trade(&self, messages: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        self.call(|ranks| {
            let sent = messages.into_iter().map(|(to, own)| (to, PyBytes::new(ranks.py(), &own)));
            let came = ranks.call_method1("trade", (sent.collect::<Vec<_>>(),))?;
            let came: Vec<(usize, Bound<PyBytes>)> = came.extract()?;
            Ok(came.iter().map(|(from, bytes)| (*from, bytes.as_bytes().to_vec())).collect())
        })
    }

    fn sum(&self, value: f64) -> f64 {
        self.call(|ranks| ranks.call_method1("sum", (value,))?.extract())
    }

    fn max(&self, value: f64) -> f64 {
        self.call(|ranks| ranks.call_method1("max", (value,))?.extract())
    }
}

/// After a panic the other ranks would wait for ever. A launcher ends them when one process dies.
fn or_abort<T>(work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| std::process::abort())
}

struct Part(parallel::Part);

// SAFETY: all that keeps a part from being `Send` is its boxed carrier, and `Ranks` is `Send`.
unsafe impl Send for Part {}

fn started<T: Send>(
    py: Python,
    ranks: Py<PyAny>,
    start: impl FnOnce(Ranks) -> Result<(parallel::Part, T)> + Send,
) -> PyResult<(Mesh, T)> {
    threads_for_ranks(py);
    let start = || start(Ranks(ranks)).map(|(part, rest)| (Mesh::holding(Part(part)), rest));
    detached(py, |_| Ok(or_abort(start)))
}

#[pyfunction]
pub fn read_part(
    py: Python,
    ranks: Py<PyAny>,
    path: PathBuf,
    reading: Reading,
) -> PyResult<(Mesh, Vec<String>)> {
    started(py, ranks, |ranks| {
        let (part, report) = parallel::Part::read_on(ranks, path, &reading.options())?;
        Ok((part, report.warnings))
    })
}

fn copy_of(py: Python, mesh: Option<&Mesh>) -> PyResult<Option<polycleave::Mesh>> {
    mesh.map(|mesh| mesh.copied(py, "sharing out")).transpose()
}

#[pyfunction]
pub fn scatter(py: Python, ranks: Py<PyAny>, mesh: Option<&Mesh>) -> PyResult<Mesh> {
    let mesh = copy_of(py, mesh)?;
    Ok(started(py, ranks, |ranks| Ok((parallel::Part::scatter_on(ranks, mesh)?, ())))?.0)
}

#[pyfunction]
pub fn join(
    py: Python,
    ranks: Py<PyAny>,
    mesh: Option<&Mesh>,
    numbers: PyReadonlyArray1<u64>,
) -> PyResult<Mesh> {
    let numbers = owned(&numbers);
    let own = copy_of(py, mesh)?.zip(Some(&numbers[..]));
    Ok(started(py, ranks, |ranks| Ok((parallel::Part::join_on(ranks, own)?, ())))?.0)
}

#[pyfunction]
pub fn decompose(
    py: Python,
    mesh: &Mesh,
    pieces: usize,
    path: PathBuf,
    writing: Writing,
) -> PyResult<Vec<String>> {
    let mesh = mesh.copied(py, "decompose")?;
    detached(py, |_| {
        Ok(writing.options().and_then(|o| parallel::decompose(mesh, pieces, path, &o)))
    })
}

#[pyfunction]
pub fn reconstruct(py: Python, path: PathBuf, reading: Reading) -> PyResult<(Mesh, Vec<String>)> {
    let (mesh, report) = detached(py, |_| Ok(parallel::reconstruct(path, &reading.options())))?;
    Ok((mesh.into(), report.warnings))
}

fn part_of(held: &mut dyn Held) -> Result<&mut parallel::Part> {
    let part = (held as &mut dyn Any).downcast_mut::<Part>().map(|part| &mut part.0);
    part.ok_or_else(|| Error::Argument("this mesh is not one rank's part".into()))
}

/// Meets the agreement with which the other ranks begin a call, and makes that call fail.
#[pyfunction]
pub fn fail_all(py: Python, part: &Mesh, cause: String) -> PyResult<()> {
    part.calling(py, |held| {
        let _ = held.agree(Err(Error::Argument(cause)));
        Ok(())
    })
}

#[pyfunction]
pub fn own_count(py: Python, part: &Mesh) -> PyResult<usize> {
    part.calling(py, |held| Ok(held.own_count()))
}

#[pyfunction]
pub fn owners<'py>(py: Python<'py>, part: &Mesh) -> PyResult<Bound<'py, PyArray1<i32>>> {
    let ranks = part.calling(py, |held| {
        let part = part_of(held)?;
        part.mesh().cells().into_iter().map(|cell| Ok(part.owner(cell)? as i32)).collect()
    })?;
    Ok(PyArray1::from_vec(py, ranks))
}

/// Messages, bytes and collective calls.
#[pyfunction]
pub fn traffic(py: Python, part: &Mesh) -> PyResult<(u64, u64, u64)> {
    let sent = part.calling(py, |held| Ok(part_of(held)?.traffic()))?;
    Ok((sent.messages, sent.bytes, sent.collectives))
}

#[pyfunction]
pub fn total_count(py: Python, part: &Mesh) -> PyResult<usize> {
    part.together(py, |held| Ok(held.total_count()))
}

#[pyfunction]
pub fn imbalance(py: Python, part: &Mesh) -> PyResult<f64> {
    part.together(py, |held| Ok(part_of(held)?.imbalance()))
}

#[pyfunction]
pub fn rebalance(py: Python, part: &Mesh) -> PyResult<bool> {
    part.together(py, |held| Ok(part_of(held)?.rebalance()))
}

#[pyfunction]
pub fn exchange<'py>(
    py: Python<'py>,
    part: &Mesh,
    values: Reals,
    components: usize,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let mut values = values.0;
    part.together(py, |held| part_of(held)?.exchange(&mut values, components))?;
    Ok(PyArray1::from_vec(py, values))
}

impl Held for Part {
    fn mesh(&self) -> &polycleave::Mesh {
        self.0.mesh()
    }

    fn whole(&mut self, call: &str) -> Result<&mut polycleave::Mesh> {
        Err(Error::Argument(format!("{call} needs the whole mesh, not one rank's part")))
    }

    fn own_count(&self) -> usize {
        self.0.own_cell_count()
    }

    fn remove_field(&mut self, name: &str) -> bool {
        self.0.remove_field(name)
    }

    /// On the caller's thread, which may be the only one that MPI allows.
    fn run(&mut self, _: &ThreadPool, work: &mut (dyn FnMut(&mut dyn Held) + Send)) {
        or_abort(|| work(self));
    }

    fn agree(&self, result: Result<()>) -> Result<()> {
        self.0.agree(result)
    }

    fn total_count(&self) -> usize {
        self.0.cell_count()
    }

    fn select(&self, condition: &Predicate) -> Result<Vec<CellKey>> {
        self.0.select(condition)
    }

    fn values(&self, of: &Expression) -> Result<Vec<f64>> {
        self.0.values(of)
    }

    fn derivatives(&self, of: &Expression) -> Result<Vec<Derivatives>> {
        self.0.derivatives(of)
    }

    fn wall_distance(&self, patches: &[usize]) -> Result<WallDistance> {
        self.0.wall_distance(patches)
    }

    fn thinnest_cell(&self) -> f64 {
        self.0.thinnest_cell()
    }

    fn quality(&self, options: &quality::Options) -> Quality {
        self.0.quality(options)
    }

    fn integral(&self, name: &str) -> Result<Vec<f64>> {
        self.0.field_integral(name)
    }

    fn write(&self, path: &Path, options: &io::WriteOptions) -> Result<Vec<String>> {
        self.0.write(path, options)
    }

    fn set_field(&mut self, name: &str, at: Location, kind: Layout, values: &[f64]) -> Result<()> {
        self.0.set_field(name, at, kind, values)
    }

    fn declare_gas(&mut self, density: &str, momentum: &[&str], energy: &str) -> Result<()> {
        self.0.declare_gas(density, momentum, energy)
    }

    fn attach_file(&mut self, to: &str, file: Option<&Path>, within: Option<f64>) -> Result<()> {
        let mut options = io::SurfaceOptions::default();
        options.tolerance = within;
        self.0.attach_surface_file(to, file, &options)
    }

    fn attach_surface(&mut self, to: &str, surface: Surface) -> Result<()> {
        self.0.attach_surface(to, surface)
    }

    fn refine(&mut self, repeat: &Repeat, options: &RefineOptions) -> Result<Outcome> {
        self.0.refine_repeatedly(repeat, options)
    }

    fn refine_facing(&mut self, cells: &[Facing], options: &RefineOptions) -> Result<Outcome> {
        self.0.refine_facing(cells, options)
    }

    fn coarsen(&mut self, repeat: &Repeat, options: &CoarsenOptions) -> Result<Outcome> {
        self.0.coarsen_repeatedly(repeat, options)
    }

    fn improve(&mut self, options: &ImproveOptions) -> Result<Outcome> {
        self.0.improve(options)
    }

    fn adapt(&mut self, by: Signal, options: &AdaptOptions) -> Result<(Outcome, Option<Changes>)> {
        Ok((self.0.adapt(by, options)?, None))
    }

    fn cycles(
        &mut self,
        by: &Estimate,
        repeat: &Repeat,
        options: &AdaptOptions,
    ) -> Result<Outcome> {
        self.0.adapt_repeatedly(by, repeat, options)
    }
}

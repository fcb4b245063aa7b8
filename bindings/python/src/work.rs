//! Running the engine: without the GIL, on our own threads, and with exceptions for its failures.

use polycleave::Error;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

pyo3::import_exception!(polycleave._errors, ArgumentError);
pyo3::import_exception!(polycleave._errors, FileError);
pyo3::import_exception!(polycleave._errors, InternalError);
pyo3::import_exception!(polycleave._errors, MeshError);

struct Threads {
    /// 0 for all cores.
    wanted: usize,
    /// With the process that it belongs to: a forked child has none of its parent's threads.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

/// Locked only under the GIL, so no fork finds it held.
static THREADS: Mutex<Threads> = Mutex::new(Threads { wanted: 0, pool: None });

fn pool(_: Python, wanted: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    std::mem::forget(threads.pool.take_if(|pool| pool.0 != process));
    if let (Some((_, pool)), None) = (&threads.pool, wanted) {
        return Ok(pool.clone());
    }
    let wanted = wanted.unwrap_or(threads.wanted);
    let pool = ThreadPoolBuilder::new().num_threads(wanted).stack_size(8 << 20).build();
    let pool =
        pool.map_err(|e| ArgumentError::new_err(format!("cannot start the threads: {e}")))?;
    threads.wanted = wanted;
    Ok(threads.pool.insert((process, Arc::new(pool))).1.clone())
}

#[pyfunction]
pub fn set_threads(py: Python, count: usize) -> PyResult<()> {
    pool(py, Some(count)).map(drop)
}

/// Parts work on the caller's thread, and so on rayon's global pool, which can be sized only once.
/// Ranks share their machine, so each takes one thread unless more were asked for.
#[cfg(feature = "parallel")]
pub fn threads_for_ranks(_: Python) {
    let wanted = THREADS.lock().unwrap_or_else(PoisonError::into_inner).wanted;
    let _ = ThreadPoolBuilder::new().num_threads(wanted.max(1)).stack_size(8 << 20).build_global();
}

fn exception(error: Error) -> PyErr {
    let text = error.to_string();
    match error {
        Error::File { .. } => FileError::new_err(text),
        Error::Invalid(_) => MeshError::new_err(text),
        _ => ArgumentError::new_err(text),
    }
}

/// Runs `work` with the pool at hand. Locks must be taken outside the pool, whose threads pick up
/// other jobs while they wait.
pub fn detached<T: Send>(
    py: Python,
    work: impl FnOnce(&ThreadPool) -> PyResult<polycleave::Result<T>> + Send,
) -> PyResult<T> {
    let pool = pool(py, None)?;
    match py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&pool)))) {
        Ok(result) => result?.map_err(exception),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            Err(InternalError::new_err(format!("a fault in Polycleave: {text}")))
        }
    }
}

pub fn run<T: Send>(
    py: Python,
    work: impl FnOnce() -> polycleave::Result<T> + Send,
) -> PyResult<T> {
    detached(py, |pool| Ok(pool.install(work)))
}

/// A copy, which no other Python thread can change under us.
pub fn owned<T: numpy::Element + Copy>(array: &numpy::PyReadonlyArray1<T>) -> Vec<T> {
    array.as_array().to_vec()
}

/// An argument that is copied in that way.
pub struct Reals(pub Vec<f64>);

impl Reals {
    pub fn points(&self) -> &[[f64; 3]] {
        self.0.as_chunks().0
    }
}

impl<'py> FromPyObject<'_, 'py> for Reals {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(owned(&value.extract::<numpy::PyReadonlyArray1<f64>>()?)))
    }
}

//! The threads that the engine runs on.

use crate::status::{argument, guard, Result, Status};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Mutex, PoisonError};

static POOL: Mutex<Option<Arc<ThreadPool>>> = Mutex::new(None);

fn pool(wanted: Option<usize>) -> Result<Arc<ThreadPool>> {
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let (Some(pool), None) = (&*pool, wanted) {
        return Ok(pool.clone());
    }
    match ThreadPoolBuilder::new().num_threads(wanted.unwrap_or(0)).stack_size(8 << 20).build() {
        Ok(new) => Ok(pool.insert(Arc::new(new)).clone()),
        Err(error) => argument(format!("cannot start the threads: {error}")),
    }
}

pub(crate) fn run<T: Send>(work: impl FnOnce() -> polycleave::Result<T> + Send) -> Result<T> {
    Ok(pool(None)?.install(work)?)
}

/// Uses so many threads from now on, or with 0 all cores, which is the default. Results do not
/// depend on it.
#[no_mangle]
pub extern "C" fn polycleave_set_threads(count: i32) -> Status {
    guard(|| match count {
        0..=1024 => pool(Some(count as usize)).map(drop),
        _ => argument(format!("cannot use {count} threads")),
    })
}

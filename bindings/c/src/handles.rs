//! Handles. Each is a number that is never used again, and never followed as a pointer.

use crate::status::{argument, guard, Failure, Result, Status, POLYCLEAVE_ERROR_HANDLE};
use std::any::Any;
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) trait Handle: Any + Send + Sync {
    const NAME: &'static str;
}

struct Registry {
    last: usize,
    held: BTreeMap<usize, Arc<dyn Any + Send + Sync>>,
}

fn registry() -> MutexGuard<'static, Registry> {
    static REGISTRY: Mutex<Registry> = Mutex::new(Registry { last: 0x1000, held: BTreeMap::new() });
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn get<T: Handle>(handle: *const T) -> Result<Arc<T>> {
    let cause = match registry().held.get(&handle.addr()).cloned().map(Arc::downcast) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(_)) => "is a handle of another type",
        None if handle.is_null() => "is null",
        None => "has been freed, or never was a handle",
    };
    Err(Failure(POLYCLEAVE_ERROR_HANDLE, format!("the {} {cause}", T::NAME)))
}

/// Guards a call that makes a handle.
pub(crate) unsafe fn make<T: Handle>(out: *mut *mut T, call: impl FnOnce() -> Result<T>) -> Status {
    guard(|| {
        if out.is_null() {
            return argument(format!("there is no place for the new {}", T::NAME));
        }
        out.write(std::ptr::null_mut());
        let (value, mut registry) = (Arc::new(call()?), registry());
        let number = registry.last + 16;
        registry.last = number;
        registry.held.insert(number, value);
        out.write(std::ptr::without_provenance_mut(number));
        Ok(())
    })
}

/// Frees a handle of any type. Handles do not depend on each other, so any order will do. NULL is
/// ignored.
#[no_mangle]
pub extern "C" fn polycleave_free(handle: *mut c_void) -> Status {
    guard(|| {
        let held = registry().held.remove(&handle.addr());
        if held.is_some() || handle.is_null() {
            return Ok(());
        }
        Err(Failure(POLYCLEAVE_ERROR_HANDLE, "this has been freed, or never was a handle".into()))
    })
}

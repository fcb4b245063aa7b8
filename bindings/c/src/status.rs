//! Error codes and messages, and the guard that keeps panics and traps from the caller.

use crate::traps::Masked;
use polycleave::Error;
use std::cell::RefCell;
use std::ffi::{c_char, CStr, CString};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// POLYCLEAVE_OK, or one of the errors.
pub type Status = i32;

pub const POLYCLEAVE_OK: Status = 0;
/// An argument has a wrong value or length.
pub const POLYCLEAVE_ERROR_ARGUMENT: Status = 1;
/// A handle is null, has been freed, or is of another type.
pub const POLYCLEAVE_ERROR_HANDLE: Status = 2;
/// The cells do not form a valid mesh.
pub const POLYCLEAVE_ERROR_MESH: Status = 3;
/// A file could not be read or written.
pub const POLYCLEAVE_ERROR_FILE: Status = 4;
/// A fault in Polycleave itself. The mesh can then only be freed.
pub const POLYCLEAVE_ERROR_INTERNAL: Status = 5;

pub(crate) struct Failure(pub Status, pub String);
pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::File { .. } => POLYCLEAVE_ERROR_FILE,
            Error::Invalid(_) => POLYCLEAVE_ERROR_MESH,
            _ => POLYCLEAVE_ERROR_ARGUMENT,
        };
        Self(status, error.to_string())
    }
}

pub(crate) fn argument<T>(cause: impl Into<String>) -> Result<T> {
    Err(Failure(POLYCLEAVE_ERROR_ARGUMENT, cause.into()))
}

thread_local! {
    static ERROR: RefCell<CString> = RefCell::default();
    static WARNINGS: RefCell<CString> = RefCell::default();
}

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

pub(crate) fn set_warnings(warnings: &[String]) {
    WARNINGS.set(c_text(&warnings.join("\n")));
}

pub(crate) fn guard(call: impl FnOnce() -> Result<()>) -> Status {
    let _masked = Masked::new();
    let result = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        Err(Failure(POLYCLEAVE_ERROR_INTERNAL, format!("a fault in Polycleave: {text}")))
    });
    let Err(Failure(status, text)) = result else { return POLYCLEAVE_OK };
    // A handler that runs at exit may find the thread's storage gone.
    let _ = ERROR.try_with(|error| error.replace(c_text(&text)));
    status
}

/// Why this thread's last failed call failed. The text lasts until another call fails.
#[no_mangle]
pub extern "C" fn polycleave_last_error() -> *const c_char {
    ERROR.try_with(|text| text.borrow().as_ptr()).unwrap_or(<&CStr>::default().as_ptr())
}

/// What this thread's last reading or writing of a file mended or left out, or why its last
/// polycleave_adapt_by had nothing to go by, a line each.
#[no_mangle]
pub extern "C" fn polycleave_last_warnings() -> *const c_char {
    WARNINGS.try_with(|text| text.borrow().as_ptr()).unwrap_or(<&CStr>::default().as_ptr())
}

/// The library's version, such as "0.1.0".
#[no_mangle]
pub extern "C" fn polycleave_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

//! Errors that name a file.

use crate::Error;
use std::path::Path;

/// An error about a file as a whole.
pub(crate) fn file_error(path: &Path, cause: impl ToString) -> Error {
    Error::File { path: path.into(), place: None, cause: cause.to_string() }
}

/// Names the file in an error that does not yet name one.
pub(crate) fn located(path: &Path, error: Error) -> Error {
    match error {
        Error::File { .. } => error,
        _ => file_error(path, error),
    }
}

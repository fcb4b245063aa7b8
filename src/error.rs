//! The crate's one error type.

use std::path::PathBuf;

/// The result of every fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong. A call that returns one has left its mesh unchanged.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The key's entity has been removed.
    #[error("stale key: this {0} is no longer in the mesh")]
    StaleKey(&'static str),
    /// The call does not apply to its arguments.
    #[error("{0}")]
    Argument(String),
    /// The entities do not form a mesh.
    #[error("{0}")]
    Invalid(String),
    /// A file could not be read or written.
    #[error("{}: {}{cause}", path.display(), place.as_ref().map_or(String::new(), |p| format!("{p}: ")))]
    #[non_exhaustive]
    File {
        /// The file or folder.
        path: PathBuf,
        /// Where in it, such as `line 12` or `byte 4096`.
        place: Option<String>,
        /// What is wrong there.
        cause: String,
    },
}

//! An error in building a mesh, with the number of the cell that caused it.

use crate::Error;

/// What is wrong with a cell, for a reader to name it as its file does.
#[derive(Debug)]
pub(crate) struct Fault {
    pub cell: usize,
    /// The rest of a sentence whose subject is the cell.
    pub cause: String,
}

impl Fault {
    pub fn new(cell: usize, cause: impl Into<String>) -> Self {
        Self { cell, cause: cause.into() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Invalid(format!("cell {} {}", fault.cell, fault.cause))
    }
}

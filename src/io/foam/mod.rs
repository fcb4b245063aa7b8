//! OpenFOAM cases: the `polyMesh` folder, in text or binary.

mod case;
mod cyclics;
mod dictionary;
mod groups;
mod history;
mod lists;
mod parser;
mod read;
#[cfg(test)]
mod tests;
mod twins;
mod write;

pub(super) use case::{check_output, is_case};
pub(super) use parser::recognises;
pub(super) use read::read;
pub(super) use write::write;

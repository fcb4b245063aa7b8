//! Our own format.
use super::{Input, WriteOptions, file_error};
use crate::{Mesh, Result};
use std::path::Path;
pub(super) fn recognises(_: &[u8]) -> bool {
    false
}
pub(super) fn read(input: &Input) -> Result<Mesh> {
    Err(file_error(&input.path, "this format cannot be read"))
}
pub(super) fn write(_: &Mesh, path: &Path, _: &WriteOptions) -> Result<()> {
    Err(file_error(path, "this format cannot be written"))
}

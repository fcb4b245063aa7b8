//! OpenFOAM cases.
use super::{ReadOptions, ReadReport, WriteOptions, file_error};
use crate::{Mesh, Result};
use std::path::Path;
pub(super) fn is_case(path: &Path) -> bool {
    path.is_dir()
}
pub(super) fn recognises(_: &[u8]) -> bool {
    false
}
pub(super) fn check_output(path: &Path, force: bool) -> Result<()> {
    super::output::check_place(path, force)
}
pub(super) fn read(path: &Path, _: &ReadOptions, _: &mut ReadReport) -> Result<Mesh> {
    Err(file_error(path, "this format cannot be read"))
}
pub(super) fn write(_: &Mesh, path: &Path, _: &WriteOptions, _: &mut Vec<String>) -> Result<()> {
    Err(file_error(path, "this format cannot be written"))
}

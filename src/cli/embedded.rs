//! The command's reports, for the Python package. This is no stable interface.

use crate::quality::{Limits, Options, Quality};
use crate::report::{self, Inventory, Page};
use crate::{Mesh, Result};
use std::path::Path;

/// What `info --json` prints.
pub fn info(mesh: &Mesh) -> String {
    serde_json::json!(Inventory::of(mesh)).to_string()
}

/// What `quality --json` prints.
pub fn quality(quality: &Quality, options: &Options) -> String {
    report::quality_json(quality, options.limit).to_string()
}

/// What `quality --html` writes.
pub fn write_page(mesh: &Mesh, options: &Options, path: &Path, force: bool) -> Result<()> {
    crate::io::check_file(path, force)?;
    let title = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut page = Page::single(&title, options, Limits::default());
    page.add(mesh);
    page.write(path, force)
}

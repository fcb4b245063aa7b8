//! Cell sets, as `topoSet` makes them.

use super::text::{header, write_lines};
use super::words::words;
use crate::Result;
use crate::io::{WriteOptions, output::write_file};
use std::io::Write;
use std::path::Path;

/// Writes the cells with these numbers as a set that is named after its file.
pub(crate) fn write_cell_set(cells: &[u32], path: &Path, options: &WriteOptions) -> Result<()> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = &words("set", &[&name], &mut Vec::new())[0];
    write_file(path, options, |out| {
        writeln!(out, "{}{}\n(", header("cellSet", name, "ascii", ""), cells.len())?;
        write_lines(out, cells.iter().copied())?;
        writeln!(out, ")")
    })
}

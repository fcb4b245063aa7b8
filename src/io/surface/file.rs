//! Recognising a surface's file, and choosing among its parts.

use super::common::Part;
use super::{obj, points, stl};
use crate::Result;
use crate::io::{Input, file_error, located};
use crate::surface::Surface;
use std::path::Path;

/// Reads an STL file (text or binary), an OBJ file, or a list of `x y` points for a spline. It is
/// recognised by its content, gzipped or not.
///
/// If any solids or groups are named `part`, only those are taken; otherwise all are.
///
/// # Errors
/// If the file is unreadable, malformed or holds no surface. The error names the file.
pub fn read_surface(path: impl AsRef<Path>, part: Option<&str>) -> Result<Surface> {
    let path = path.as_ref();
    read(path, part).map_err(|error| located(path, error))
}

fn read(path: &Path, part: Option<&str>) -> Result<Surface> {
    let input = Input::load_unless_raw(path, stl::is_binary)?;
    let mut parts = if input.bytes.trim_ascii().is_empty() {
        return Err(file_error(path, "the file is empty"));
    } else if stl::is_binary(&input.bytes) || input.bytes.iter().take(512).any(|&byte| byte == 0) {
        stl::binary(&input)?
    } else if stl::is_text(&input.bytes) {
        stl::text(&input)?
    } else if obj::recognises(&input.bytes) {
        obj::read(&input)?
    } else {
        return points::read(&input);
    };
    let chosen = |found: &Part| Some(found.0.as_str()) == part && !found.1.is_empty();
    if parts.iter().any(chosen) {
        parts.retain(chosen);
    }
    let triangles: Vec<_> = parts.into_iter().flat_map(|part| part.1).collect();
    if triangles.is_empty() {
        return Err(file_error(path, "the file has no faces"));
    }
    Surface::triangles(&triangles)
}

//! Finding the folder that holds a case's mesh at a time.

use super::case::{MESH, OURS, case_folder, find, names_in};
use super::times;
use crate::Result;
use crate::io::file_error;
use std::path::{Path, PathBuf};

/// Where the mesh that a path means lies.
pub(super) struct Found {
    pub folder: PathBuf,
    /// The folder of the points, which is a later one if the mesh has moved.
    pub points: PathBuf,
    /// Whether the path is a whole case, not just a mesh's folder.
    pub whole: bool,
    pub time: Option<String>,
}

/// Finds the newest mesh at or before a time, as OpenFOAM does.
pub(super) fn locate(path: &Path, time: Option<f64>) -> Result<Found> {
    let case = case_folder(path);
    let time = times::choose(case, time)?;
    let newest = |file| times::newest(case, time.as_deref(), file);
    let has_mesh = |folder: &PathBuf| OURS[..5].iter().any(|name| find(folder, name).is_some());
    let in_case = newest("faces").or_else(|| Some(case.join(MESH)).filter(has_mesh));
    let whole = in_case.is_some();
    let folder =
        in_case.or_else(|| [case.join("polyMesh"), case.into()].into_iter().find(has_mesh));
    let folder = folder.ok_or_else(|| file_error(path, no_mesh(case)))?;
    let points = newest("points").filter(|_| whole).unwrap_or_else(|| folder.clone());
    Ok(Found { folder, points, whole, time })
}

fn no_mesh(case: &Path) -> String {
    let holders = |folder: &Path| {
        let names = names_in(folder, |name| folder.join(name).join("polyMesh").is_dir());
        names.last().map(|name| folder.join(name).join("polyMesh"))
    };
    let hint = if case.join("processor0").is_dir() {
        "; the case is decomposed: read it as a `Part` on each MPI rank, or reconstruct it first"
            .into()
    } else {
        let other = holders(&case.join("constant")).or_else(|| holders(case));
        let other = other.filter(|other| *other != case.join(MESH));
        other.map_or(String::new(), |other| format!("; name one, such as {}", other.display()))
    };
    format!("no OpenFOAM mesh in {MESH}{hint}")
}

//! The folders of a case: the files in them, and where a mesh may go.

use super::text::header;
use crate::Result;
use crate::io::output::{check_place, exists};
use crate::io::{file_error, format::has_extension};
use std::fs;
use std::path::{Path, PathBuf};

pub(super) const MESH: &str = "constant/polyMesh";
pub(super) const CONSTANT: &str = "constant";
/// OpenFOAM's name for the mesh that is in no region's folder.
pub(super) const DEFAULT_REGION: &str = "region0";
/// The folders in which users keep their initial fields.
pub(super) const ORIGINALS: [&str; 2] = ["0.orig", "0.org"];
pub(super) const HISTORY: &str = "polycleaveHistory";

/// The files that we read and write.
pub(super) const OURS: [&str; 9] = [
    "points",
    "faces",
    "owner",
    "neighbour",
    "boundary",
    "cellZones",
    "faceZones",
    "pointZones",
    HISTORY,
];

/// Where a piece's entities are in the whole mesh: OpenFOAM's files, and for a refined piece ours.
pub(super) const ADDRESSING: [&str; 5] = [
    "cellProcAddressing",
    "faceProcAddressing",
    "pointProcAddressing",
    "boundaryProcAddressing",
    "polycleaveNumbers",
];

/// The least that OpenFOAM's mesh tools ask of `system/`.
const SYSTEM: [(&str, &str); 3] = [
    (
        "controlDict",
        "startFrom       startTime;\nstartTime       0;\nstopAt          endTime;\n\
         endTime         1;\ndeltaT          1;\nwriteControl    timeStep;\nwriteInterval   1;\n\
         writeFormat     binary;\nwritePrecision  17;\n",
    ),
    (
        "fvSchemes",
        "ddtSchemes {}\ngradSchemes {}\ndivSchemes {}\nlaplacianSchemes {}\n\
         interpolationSchemes {}\nsnGradSchemes {}\n",
    ),
    ("fvSolution", "solvers {}\n"),
];

/// Whether the path is a folder, or the empty file by which ParaView opens one.
pub(in crate::io) fn is_case(path: &Path) -> bool {
    path.is_dir() || is_marker(path) && path.is_file()
}

fn is_marker(path: &Path) -> bool {
    !path.is_dir() && (has_extension(path, "foam") || has_extension(path, "OpenFOAM"))
}

pub(super) fn case_folder(path: &Path) -> &Path {
    match path.parent().filter(|_| is_marker(path)) {
        Some(parent) if parent.as_os_str().is_empty() => Path::new("."),
        parent => parent.unwrap_or(path),
    }
}

/// The file of this name, gzipped or not.
pub(super) fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    [folder.join(name), folder.join(format!("{name}.gz"))].into_iter().find(|path| exists(path))
}

/// The names in a folder that pass the test, in order.
pub(super) fn names_in(folder: &Path, test: impl Fn(&str) -> bool) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<String> = names.filter(|name| test(name)).collect();
    names.sort();
    names
}

pub(super) fn unzipped(name: &str) -> &str {
    name.strip_suffix(".gz").unwrap_or(name)
}

pub(super) fn is_among(name: &str, names: &[&str]) -> bool {
    names.contains(&unzipped(name))
}

/// The folder of a region, or of the default one, in `constant` or a time.
pub(super) fn place(instance: &str, region: Option<&str>) -> PathBuf {
    [instance].into_iter().chain(region).collect()
}

/// Whether there is a mesh in this `polyMesh` folder, even one that lacks a file.
pub(super) fn has_mesh(folder: &Path) -> bool {
    OURS[..5].iter().any(|name| find(folder, name).is_some())
}

pub(super) fn is_mesh_folder(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == "polyMesh")
}

/// Fails if `install` would refuse this path. An empty folder needs no `force`.
pub(in crate::io) fn check_output(path: &Path, force: bool) -> Result<()> {
    let case = case_folder(path);
    let mesh = if is_mesh_folder(path) { path.into() } else { case.join(MESH) };
    if let Some(file) = mesh.ancestors().find(|place| exists(place) && !place.is_dir()) {
        return Err(file_error(file, "already exists, and is not a folder"));
    }
    let taken = if is_marker(path) { &mesh } else { path };
    if !force && !names_in(taken, |_| true).is_empty() {
        return Err(file_error(
            taken,
            "already exists: use the option `force` to replace its mesh",
        ));
    }
    check_place(&mesh, true)
}

/// The files that every case needs, and the marker file if the path names one, with their text.
pub(super) fn furniture(path: &Path) -> Vec<(PathBuf, String)> {
    let system = SYSTEM.iter().map(|(name, body)| {
        (Path::new("system").join(name), header("dictionary", name, "ascii", "") + body)
    });
    let marker = path.file_name().filter(|_| is_marker(path));
    system.chain(marker.map(|name| (name.into(), String::new()))).collect()
}

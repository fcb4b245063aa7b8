//! Finding a case's regions, and the folders that hold a region's mesh at a time.

use super::case::{self, CONSTANT, DEFAULT_REGION, MESH, case_folder, find, has_mesh, names_in};
use super::times;
use crate::Result;
use crate::io::file_error;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Where the mesh that a path means lies.
pub(super) struct Found {
    /// The `polyMesh` folders from the time back to that of the faces. The newest file of a name counts.
    pub folders: Vec<PathBuf>,
    /// Whether the path is a whole case, not just a mesh's folder.
    pub whole: bool,
    pub time: Option<String>,
    pub region: Option<String>,
}

impl Found {
    /// That of the faces.
    pub fn folder(&self) -> &Path {
        &self.folders[self.folders.len() - 1]
    }

    pub fn holder(&self, name: &str) -> &Path {
        self.folders
            .iter()
            .find(|folder| find(folder, name).is_some())
            .map_or(self.folder(), |at| at)
    }
}

/// The names of an OpenFOAM case's regions, in order, for [`ReadOptions::region`](crate::io::ReadOptions).
/// The mesh in `constant/polyMesh` comes first, as `region0`. Any other path has none.
pub fn regions(path: impl AsRef<Path>) -> Vec<String> {
    let (case, mut named, mut has_default) = (case_folder(path.as_ref()), BTreeSet::new(), false);
    for instance in times::all(case).into_iter().chain([CONSTANT.into()]) {
        let folder = case.join(instance);
        let has_faces = |folder: &Path| find(&folder.join("polyMesh"), "faces").is_some();
        has_default |= has_faces(&folder);
        let is_region = |name: &str| name != DEFAULT_REGION && has_faces(&folder.join(name));
        named.extend(names_in(&folder, is_region));
    }
    has_default.then(|| DEFAULT_REGION.to_owned()).into_iter().chain(named).collect()
}

/// None for the default one.
pub(super) fn named(region: &str) -> Option<&str> {
    Some(region).filter(|&name| name != DEFAULT_REGION)
}

/// The folders of the newest mesh at or before a time, as OpenFOAM finds them.
pub(super) fn mesh_folders(case: &Path, time: Option<&str>, region: Option<&str>) -> Vec<PathBuf> {
    let instances = times::instances(case, time).into_iter();
    let mut folders: Vec<PathBuf> =
        instances.map(|at| case.join(case::place(&at, region)).join("polyMesh")).collect();
    let last = folders.iter().position(|folder| find(folder, "faces").is_some());
    let in_constant = || has_mesh(&folders[folders.len() - 1]).then(|| folders.len() - 1);
    folders.truncate(last.or_else(in_constant).map_or(0, |last| last + 1));
    folders
}

pub(super) fn locate(path: &Path, time: Option<f64>, region: Option<&str>) -> Result<Found> {
    let case = case_folder(path);
    let (time, all) = (times::choose(case, time)?, regions(case));
    let region = match (region, &all[..]) {
        (Some(name), _) if !all.iter().any(|known| known == name) => {
            let known = if all.is_empty() { "none".into() } else { all.join(", ") };
            return Err(file_error(
                path,
                format!("there is no region {name}: the case has {known}"),
            ));
        }
        (None, [only]) if !has_mesh(&case.join(MESH)) => named(only),
        _ => region.and_then(named),
    };
    let mut folders = mesh_folders(case, time.as_deref(), region);
    let whole = !folders.is_empty();
    if !whole {
        let alone = [case.join("polyMesh"), case.into()].into_iter().find(|at| has_mesh(at));
        folders.push(alone.ok_or_else(|| file_error(path, no_mesh(case, &all)))?);
    }
    Ok(Found { folders, whole, time, region: region.map(Into::into) })
}

fn no_mesh(case: &Path, regions: &[String]) -> String {
    let hint = if regions.len() > 1 {
        format!("; choose one of its regions with the option `region`: {}", regions.join(", "))
    } else if !names_in(case, |name| name == "processor0" || name.starts_with("processors"))
        .is_empty()
    {
        "; the case is decomposed: read it as a `Part` on each MPI rank, or reconstruct it first"
            .into()
    } else {
        let holders = names_in(case, |name| case.join(name).join("polyMesh").is_dir());
        let other = holders.last().map(|name| case.join(name).join("polyMesh"));
        let other = other.filter(|other| *other != case.join(MESH));
        other.map_or(String::new(), |other| format!("; name one, such as {}", other.display()))
    };
    format!("no OpenFOAM mesh in {MESH}{hint}")
}

//! The folders of a case: finding its mesh, and replacing that alone.

use crate::Result;
use crate::io::output::{Staged, check_place, exists};
use crate::io::{file_error, format::has_extension};
use std::path::{Path, PathBuf};
use std::{fs, io};

const MESH: &str = "constant/polyMesh";
pub(super) const HISTORY: &str = "polycleaveHistory";

/// The files that we read and write.
const OURS: [&str; 9] = [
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

/// Other files that go by the mesh's numbers, and so would be wrong for a new mesh.
const NUMBERED: [&str; 13] = [
    "cellLevel",
    "pointLevel",
    "level0Edge",
    "refinementHistory",
    "surfaceIndex",
    "sets",
    "cells",
    "points0",
    "tetBasePtIs",
    "cellProcAddressing",
    "faceProcAddressing",
    "pointProcAddressing",
    "boundaryProcAddressing",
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

fn case_folder(path: &Path) -> &Path {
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
fn names_in(folder: &Path, test: impl Fn(&str) -> bool) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<String> = names.filter(|name| test(name)).collect();
    names.sort();
    names
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.contains(&name.strip_suffix(".gz").unwrap_or(name))
}

fn listed(names: &[String]) -> String {
    match names {
        [first, _, _, _, _, .., last] => format!("{first} to {last}"),
        _ => names.join(", "),
    }
}

/// The time folders that hold a mesh of their own, and those that hold anything else.
fn times(case: &Path) -> [Vec<String>; 2] {
    let time = |name: &str| name.parse::<f64>().ok().filter(|time| time.is_finite());
    let mut all = names_in(case, |name| time(name).is_some());
    all.sort_by(|a, b| time(a).partial_cmp(&time(b)).expect("times are finite"));
    [true, false].map(|mesh| {
        let holds = |time: &&String| {
            !names_in(&case.join(time), |name| (name == "polyMesh") == mesh).is_empty()
        };
        all.iter().filter(holds).cloned().collect()
    })
}

/// The `polyMesh` folder that a path means. Warns of what else lies there.
pub(super) fn locate(path: &Path, warnings: &mut Vec<String>) -> Result<PathBuf> {
    let case = case_folder(path);
    let has_mesh = |folder: &PathBuf| OURS[..5].iter().any(|name| find(folder, name).is_some());
    let Some(folder) =
        [case.join(MESH), case.join("polyMesh"), case.into()].into_iter().find(has_mesh)
    else {
        return Err(file_error(path, no_mesh(case)));
    };
    let mut warn = |names: &[String], what: &str| {
        warnings.extend((!names.is_empty()).then(|| format!("{what}: {}", listed(names))));
    };
    let [meshes, fields] = times(case);
    warn(
        &names_in(&folder, |name| is_among(name, &NUMBERED)),
        "files in polyMesh that are not carried over",
    );
    warn(&meshes, "the mesh in constant is read, not those of these times");
    warn(&fields, "the fields of these times are not carried over");
    Ok(folder)
}

fn no_mesh(case: &Path) -> String {
    let holders = |folder: &Path| {
        let names = names_in(folder, |name| folder.join(name).join("polyMesh").is_dir());
        names.last().map(|name| folder.join(name).join("polyMesh"))
    };
    let hint = if case.join("processor0").is_dir() {
        "; run reconstructParMesh first".into()
    } else {
        let other = holders(&case.join("constant")).or_else(|| holders(case));
        let other = other.filter(|other| *other != case.join(MESH));
        other.map_or(String::new(), |other| format!("; name one, such as {}", other.display()))
    };
    format!("no OpenFOAM mesh in {MESH}{hint}")
}

fn is_mesh_folder(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == "polyMesh")
}

/// Fails if `replace_mesh` would refuse this path. An empty folder needs no `force`.
pub(in crate::io) fn check_output(path: &Path, force: bool) -> Result<()> {
    let case = case_folder(path);
    let mesh = if is_mesh_folder(path) { path.into() } else { case.join(MESH) };
    if let Some(file) = mesh.ancestors().find(|place| exists(place) && !place.is_dir()) {
        return Err(file_error(file, "already exists, and is not a folder"));
    }
    let taken = if is_marker(path) { &mesh } else { path };
    if !force && !names_in(taken, |_| true).is_empty() {
        return Err(file_error(taken, "already exists: use --force to replace its mesh"));
    }
    check_place(&mesh, true)
}

/// Has `fill` write a `polyMesh` folder, and puts that in the case, which is made if need be.
pub(super) fn replace_mesh(
    path: &Path,
    warnings: &mut Vec<String>,
    fill: impl FnOnce(&Path, &mut Vec<String>) -> io::Result<()>,
) -> Result<()> {
    let (case, bare) = (case_folder(path), is_mesh_folder(path));
    let fail = |error| file_error(path, error);
    let fresh = !bare && !exists(case);
    let target = if bare || fresh { case.into() } else { case.join(MESH) };
    let staged = Staged::beside(&target)?;
    let folder = if fresh { staged.path().join(MESH) } else { staged.path() };
    fs::create_dir_all(&folder).and_then(|()| fill(&folder, warnings)).map_err(fail)?;
    if fresh {
        furnish(&staged.path(), path).map_err(fail)?;
        return staged.commit(false);
    }
    let stale = names_in(&target, |name| is_among(name, &NUMBERED));
    keep_others(&target, &folder).map_err(fail)?;
    if !bare {
        furnish(case, path).map_err(fail)?;
    }
    staged.commit(true)?;
    if !stale.is_empty() {
        warnings.push(format!(
            "removed with the old mesh, whose numbers they use: {}",
            stale.join(", ")
        ));
    }
    if let [meshes, fields] = times(case)
        && !(meshes.is_empty() && fields.is_empty())
    {
        let times = listed(if fields.is_empty() { &meshes } else { &fields });
        warnings.push(format!(
            "these times are left as they were, and may not fit the new mesh: {times}"
        ));
    }
    Ok(())
}

/// Adds whichever of the `system/` files and the marker file the case lacks.
fn furnish(case: &Path, path: &Path) -> io::Result<()> {
    let system = case.join("system");
    fs::create_dir_all(&system)?;
    for (name, body) in SYSTEM.iter().filter(|(name, _)| find(&system, name).is_none()) {
        fs::write(system.join(name), super::write::header("dictionary", name, "ascii", "") + body)?;
    }
    match path.file_name().filter(|_| is_marker(path)).map(|name| case.join(name)) {
        Some(marker) if !exists(&marker) => fs::write(marker, ""),
        _ => Ok(()),
    }
}

/// Links what is the user's own, such as a `blockMeshDict`, from the old folder into the new.
fn keep_others(old: &Path, new: &Path) -> io::Result<()> {
    let mut pending =
        if old.is_dir() { vec![(old.to_owned(), new.to_owned())] } else { Vec::new() };
    while let Some((from, to)) = pending.pop() {
        for entry in fs::read_dir(&from)? {
            let entry = entry?;
            let (name, copy) =
                (entry.file_name().to_string_lossy().into_owned(), to.join(entry.file_name()));
            if from == old && (is_among(&name, &OURS) || is_among(&name, &NUMBERED)) {
                continue;
            }
            if entry.file_type()?.is_dir() {
                fs::create_dir(&copy)?;
                pending.push((entry.path(), copy));
            } else if fs::hard_link(entry.path(), &copy).is_err() {
                fs::copy(entry.path(), copy)?;
            }
        }
    }
    Ok(())
}

//! Putting a mesh and its fields in a new case, or in one that exists.

use super::carry::{self, Carried, Copy};
use super::case::{self, ADDRESSING, MESH, NUMBERED, OURS, is_among};
use super::fields::{self, Files};
use super::{includes, times};
use crate::io::{WriteOptions, file_error};
use crate::io::{changes::Changes, output::exists};
use crate::{Mesh, Result};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Where a mesh is to go.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub path: &'a Path,
    pub options: &'a WriteOptions,
    /// The number of the `processor` folder that the path is, if any.
    pub piece: Option<usize>,
}

/// Has `fill` write a `polyMesh` folder, and readies that and the fields to go in the case. Also
/// returns the time of the fields, if there are any.
pub(super) fn stage(
    mesh: &Mesh,
    files: &Files,
    Target { path, options, piece }: Target,
    warnings: &mut Vec<String>,
    fill: impl FnOnce(&Path, &mut Vec<String>) -> io::Result<()>,
) -> Result<(Changes, Option<String>)> {
    let (case, names) = (case::case_folder(path), files.names());
    let fail = |error| file_error(path, error);
    let mut changes = Changes::default();
    let fill = |folder: &Path, old: &Path, warnings: &mut Vec<String>| {
        fs::create_dir_all(folder).and_then(|()| fill(folder, warnings))?;
        let stale = case::numbered_in(old, piece.is_some());
        if !stale.is_empty() {
            warnings.push(format!("removed with the old mesh, whose numbers they use: {stale}"));
        }
        keep_others(old, folder, &[&OURS[..], &NUMBERED, &ADDRESSING].concat())
    };
    if case::is_mesh_folder(path) {
        fill(&changes.stage(path)?, path, warnings).map_err(fail)?;
        if !names.is_empty() {
            warnings.push("a polyMesh folder holds no fields: name a case to write them".into());
        }
        return Ok((changes, None));
    }
    let source = mesh.source.as_deref();
    let time = fields::time_of(mesh).or_else(|| source?.time.clone());
    let time = time.or_else(|| (!names.is_empty()).then(|| "0".into()));
    let mut carried = source
        .map_or(Carried::new(), |from| carry::for_target(from, (case, piece), files, warnings));
    let folder = PathBuf::from(time.as_deref().unwrap_or("0"));
    names.iter().for_each(|name| drop(carried.remove(&folder.join(name))));
    // A mesh in a time folder would hide one in `constant`, which earlier times still need.
    let hidden = times::newest(case, time.as_deref(), "points").is_some();
    let home = if hidden { folder.join("polyMesh") } else { MESH.into() };

    if !exists(case) {
        changes.stage(case)?;
    } else if !names.is_empty() {
        let (new, old) = (changes.stage(&case.join(&folder))?, case.join(&folder));
        let mut replaced = names.clone();
        replaced.extend(hidden.then_some("polyMesh"));
        // The state of the clock belongs with the fields.
        let clock = folder.join("uniform");
        replaced.extend(carried.contains_key(&clock).then_some("uniform"));
        fs::create_dir(&new).and_then(|()| keep_others(&old, &new, &replaced)).map_err(fail)?;
    }
    fill(&changes.stage(&case.join(&home))?, &case.join(&home), warnings).map_err(fail)?;
    if !names.is_empty() {
        let new = changes.stage(&case.join(&folder))?;
        fs::create_dir_all(&new).and_then(|()| files.write(&new, options)).map_err(fail)?;
    }
    add_missing(case, &carried, &mut changes, warnings)?;
    if piece.is_none() {
        furnish(case, case::furniture(path), &mut changes)?;
    }
    let written = time.filter(|_| !names.is_empty());
    let mut warn = |mut others: Vec<String>, but: Option<&str>, what: &str| {
        others.retain(|name| Some(name.as_str()) != but);
        warnings
            .extend((!others.is_empty()).then(|| format!("{what}: {}", times::listed(&others))));
    };
    if let Some(source) =
        source.map(|source| source.piece(piece.unwrap_or(0))).filter(|from| !from.is_at(case))
    {
        let read = source.time.as_deref().filter(|_| source.fields.is_some());
        warn(times::all(&source.case), read, NOT_CARRIED);
    }
    warn(times::all(case), written.as_deref(), LEFT);
    Ok((changes, written))
}

/// Writes those of the files that the case lacks.
pub(super) fn furnish(
    case: &Path,
    files: Vec<(PathBuf, String)>,
    changes: &mut Changes,
) -> Result<()> {
    for (path, text) in files.into_iter().map(|(name, text)| (case.join(name), text)) {
        if !will_hold(changes, &path) {
            let new = changes.stage(&path)?;
            let made =
                new.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(new, text));
            made.map_err(|error| file_error(&path, error))?;
        }
    }
    Ok(())
}

fn will_hold(changes: &Changes, target: &Path) -> bool {
    let path = changes.place_of(target);
    exists(&path) || includes::existing(&path).is_some()
}

const NOT_CARRIED: &str = "these times are not carried over";
const LEFT: &str = "these times are left as they were, and no longer fit if the mesh has changed";

/// What would keep a solver from going on from this time.
pub(super) fn hindrances(mesh: &Mesh, case: &Path, time: &str, files: &Files) -> Vec<String> {
    let (mut found, from) = (Vec::from_iter(late_start(case, time)), case.join(time).join("field"));
    for name in files.texts().flat_map(includes::names) {
        let path = includes::resolve(&name, &from, case);
        found.extend(
            path.filter(|path| includes::existing(path).is_none())
                .map(|_| format!("the fields include {name:?}, which the case does not have")),
        );
    }
    let is_reconstructed =
        mesh.source.as_ref().is_some_and(|from| from.pieces > 0 && from.is_at(case));
    if case.join("processor0").is_dir() && !is_reconstructed {
        found.push("the processor folders hold the old mesh: run decomposePar -force".into());
    }
    found.sort();
    found.dedup();
    found
}

pub(super) fn late_start(case: &Path, time: &str) -> Option<String> {
    let start = carry::start_time(case).filter(|&at| Some(at) != times::value(time))?;
    Some(format!(
        "controlDict starts at {start}, but the fields are at {time}: set startFrom latestTime"
    ))
}

/// Copies what the case lacks. What it has is the user's, and stays.
pub(super) fn add_missing(
    case: &Path,
    carried: &Carried,
    changes: &mut Changes,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut kept = Vec::new();
    for (path, copy) in carried {
        let target = case.join(path);
        if !will_hold(changes, &target) {
            copy.make(&changes.stage(&target)?).map_err(|error| file_error(&target, error))?;
        } else if let Copy::File(from) = copy
            && target.is_file()
            && fs::read(from).ok() != fs::read(&target).ok()
        {
            kept.push(path.display().to_string());
        }
    }
    if !kept.is_empty() {
        warnings.push(format!("kept, though they differ from the input's: {}", kept.join(", ")));
    }
    Ok(())
}

/// Links what is the user's own, such as a `blockMeshDict`, from the old folder into the new.
fn keep_others(old: &Path, new: &Path, replaced: &[&str]) -> io::Result<()> {
    let mut pending =
        if old.is_dir() { vec![(old.to_owned(), new.to_owned())] } else { Vec::new() };
    while let Some((from, to)) = pending.pop() {
        for entry in fs::read_dir(&from)? {
            let entry = entry?;
            let (name, copy) =
                (entry.file_name().to_string_lossy().into_owned(), to.join(entry.file_name()));
            if from == old && is_among(&name, replaced) {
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

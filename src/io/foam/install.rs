//! Putting a mesh and its fields in a new case, or in one that exists.

use super::carry::{self, Carried, Copy};
use super::case::{self, MESH, NUMBERED, OURS, is_among, names_in};
use super::fields::{self, Files};
use super::{includes, times};
use crate::io::output::{Staged, exists};
use crate::io::{WriteOptions, file_error};
use crate::{Mesh, Result};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Has `fill` write a `polyMesh` folder, and puts that and the fields in the case.
pub(super) fn install(
    mesh: &Mesh,
    files: &Files,
    (path, options): (&Path, &WriteOptions),
    warnings: &mut Vec<String>,
    fill: impl FnOnce(&Path, &mut Vec<String>) -> io::Result<()>,
) -> Result<()> {
    let (case, names) = (case::case_folder(path), files.names());
    let fail = |error| file_error(path, error);
    let mut changes = Changes::default();
    let fill = |folder: &Path, old: &Path, warnings: &mut Vec<String>| {
        fs::create_dir_all(folder).and_then(|()| fill(folder, warnings))?;
        let stale = names_in(old, |name| is_among(name, &NUMBERED)).join(", ");
        if !stale.is_empty() {
            warnings.push(format!("removed with the old mesh, whose numbers they use: {stale}"));
        }
        keep_others(old, folder, &[&OURS[..], &NUMBERED].concat())
    };
    if case::is_mesh_folder(path) {
        fill(&changes.stage(path)?, path, warnings).map_err(fail)?;
        if !names.is_empty() {
            warnings.push("a polyMesh folder holds no fields: name a case to write them".into());
        }
        return changes.commit();
    }
    let source = mesh.source.as_deref();
    let time = fields::time_of(mesh).or_else(|| source?.time.clone());
    let time = time.or_else(|| (!names.is_empty()).then(|| "0".into()));
    let in_place = source.is_some_and(|from| case.canonicalize().is_ok_and(|to| to == from.case));
    let mut carried = match source {
        Some(source) if !in_place => carry::list(source, files.texts(), warnings),
        _ => Carried::new(),
    };
    let folder = PathBuf::from(time.as_deref().unwrap_or("0"));
    names.iter().for_each(|name| drop(carried.remove(&folder.join(name))));
    // A mesh in a time folder would hide one in `constant`, which earlier times still need.
    let hidden = times::newest(case, time.as_deref(), "points").is_some();
    let home = if hidden { folder.join("polyMesh") } else { MESH.into() };

    let earlier = times::all(case);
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
    for (name, text) in case::furniture(path) {
        if !changes.will_hold(&case.join(&name)) {
            let new = changes.stage(&case.join(name))?;
            new.parent().map_or(Ok(()), fs::create_dir_all).map_err(fail)?;
            fs::write(new, text).map_err(fail)?;
        }
    }
    changes.commit()?;

    let written = time.as_deref().filter(|_| !names.is_empty());
    let mut warn = |mut others: Vec<String>, but: Option<&str>, what: &str| {
        others.retain(|name| Some(name.as_str()) != but);
        warnings
            .extend((!others.is_empty()).then(|| format!("{what}: {}", times::listed(&others))));
    };
    if let Some(source) = source.filter(|_| !in_place) {
        let read = source.time.as_deref().filter(|_| source.fields.is_some());
        warn(times::all(&source.case), read, NOT_CARRIED);
    }
    warn(earlier, written, LEFT);
    warnings.extend(written.into_iter().flat_map(|time| hindrances(case, time, files)));
    Ok(())
}

const NOT_CARRIED: &str = "these times are not carried over";
const LEFT: &str = "these times are left as they were, and no longer fit if the mesh has changed";

/// What would keep a solver from going on from this time.
fn hindrances(case: &Path, time: &str, files: &Files) -> Vec<String> {
    let (mut found, from) = (Vec::new(), case.join(time).join("field"));
    if let Some(start) = carry::start_time(case).filter(|&at| Some(at) != times::value(time)) {
        found.push(format!(
            "controlDict starts at {start}, but the fields are at {time}: set startFrom latestTime"
        ));
    }
    for name in files.texts().flat_map(includes::names) {
        let path = includes::resolve(&name, &from, case);
        found.extend(
            path.filter(|path| includes::existing(path).is_none())
                .map(|_| format!("the fields include {name:?}, which the case does not have")),
        );
    }
    if case.join("processor0").is_dir() {
        found.push("the processor folders hold the old mesh: run decomposePar -force".into());
    }
    found.sort();
    found.dedup();
    found
}

/// Copies what the case lacks. What it has is the user's, and stays.
fn add_missing(
    case: &Path,
    carried: &Carried,
    changes: &mut Changes,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut kept = Vec::new();
    for (path, copy) in carried {
        let target = case.join(path);
        if !changes.will_hold(&target) {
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

/// Files and folders that take their places together, or not at all.
#[derive(Default)]
struct Changes(Vec<(Staged, PathBuf)>);

impl Changes {
    fn staged(&self, target: &Path) -> Option<PathBuf> {
        self.0.iter().find_map(|(staged, root)| {
            let mut path = staged.path();
            path.extend(target.strip_prefix(root).ok()?);
            Some(path)
        })
    }

    fn will_hold(&self, target: &Path) -> bool {
        let path = self.staged(target).unwrap_or_else(|| target.into());
        exists(&path) || includes::existing(&path).is_some()
    }

    /// Where to make what will be at `target`.
    fn stage(&mut self, target: &Path) -> Result<PathBuf> {
        if let Some(path) = self.staged(target) {
            return Ok(path);
        }
        // Folders that lead there and are missing come with it.
        let missing = |folder: &&Path| !folder.as_os_str().is_empty() && !exists(folder);
        let root = target.ancestors().skip(1).take_while(missing).last().unwrap_or(target);
        let root = if self.0.is_empty() { target } else { root };
        self.0.push((Staged::beside(root)?, root.into()));
        Ok(self.staged(target).expect("the target is under its root"))
    }

    fn commit(self) -> Result<()> {
        let mut done: Vec<(PathBuf, PathBuf)> = Vec::new();
        let outcome = self.0.iter().try_for_each(|(staged, target)| {
            let (new, old) = (staged.path(), staged.path().with_file_name("old"));
            let mut rename = |from: &Path, to: &Path| {
                fs::rename(from, to).map(|()| done.push((from.into(), to.into())))
            };
            fs::create_dir_all(target.parent().unwrap_or(Path::new("")))
                .and_then(|()| if exists(target) { rename(target, &old) } else { Ok(()) })
                .and_then(|()| rename(&new, target))
                .map_err(|error| (target.clone(), error))
        });
        let Err((target, error)) = outcome else { return Ok(()) };
        if done.iter().rev().all(|(from, to)| fs::rename(to, from).is_ok()) {
            return Err(file_error(&target, error));
        }
        // Dropping the hidden folders would delete the old files.
        std::mem::forget(self);
        Err(file_error(&target, format!("{error}; the old files are in the .polycleave-* folders")))
    }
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

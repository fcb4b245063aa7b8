//! Copying into a case the files that it lacks, without replacing those that its user has there.

use super::carry::{Carried, Copy, Wanted};
use super::case::{ADDRESSING, OURS, is_among, names_in};
use super::includes;
use super::locate::{named, regions};
use super::numbered::{holds_numbers, is_numbered};
use crate::Result;
use crate::io::changes::{Changes, link_tree};
use crate::io::{file_error, output::exists};
use crate::mesh::Source;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// What lies beside the pieces of a decomposed case, less all that goes by the whole mesh's numbers.
pub(super) fn dictionaries(source: &Source, warnings: &mut Vec<String>) -> Carried {
    let all = regions(&source.case);
    let regions: Vec<_> = all.iter().map(|name| named(name)).chain([None]).collect();
    let wanted = Wanted {
        source,
        roots: Wanted::all_roots(source),
        regions: &regions,
        taken: &BTreeSet::new(),
    };
    let mut carried = wanted.list(std::iter::empty(), warnings);
    let is_stale = |path: &PathBuf, copy: &mut Copy| {
        path.iter().any(|part| part == "faMesh" || part == "fvMesh")
            || matches!(copy, Copy::File(from) if holds_numbers(from))
    };
    let stale: Vec<String> =
        carried.extract_if(.., is_stale).map(|(path, _)| path.display().to_string()).collect();
    if !stale.is_empty() {
        warnings.push(format!(
            "these files are left out, as they go by the whole mesh's numbers: {}",
            stale.join(", ")
        ));
    }
    carried
}

/// Writes those of the files that the case lacks.
pub(super) fn furnish(
    case: &Path,
    files: Vec<(PathBuf, String)>,
    changes: &mut Changes,
) -> Result<()> {
    for (path, text) in files {
        if !will_hold(changes, &case.join(&path)) {
            fs::write(changes.replace(case, &path)?, text)
                .map_err(|error| file_error(&case.join(path), error))?;
        }
    }
    Ok(())
}

pub(super) fn will_hold(changes: &Changes, target: &Path) -> bool {
    let path = changes.place_of(target);
    exists(&path) || includes::existing(&path).is_some()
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
            copy.make(&changes.replace(case, path)?).map_err(|error| file_error(&target, error))?;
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

/// Makes a new `polyMesh` folder with what is the user's own in the old, such as a `blockMeshDict`. The
/// fate of the `known` files has been told already.
pub(super) fn keep_others(
    old: &Path,
    new: &Path,
    known: &[&str],
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    fs::create_dir_all(new)?;
    let mut stale = Vec::new();
    for name in names_in(old, |name| !is_among(name, &OURS)) {
        let (from, to) = (old.join(&name), new.join(&name));
        if is_among(&name, &ADDRESSING) || is_numbered(&from) {
            stale
                .extend((!is_among(&name, known) && !is_among(&name, &ADDRESSING)).then_some(name));
        } else if from.is_dir() && !from.is_symlink() {
            link_tree(&from, &to)?;
        } else if fs::hard_link(&from, &to).is_err() {
            fs::copy(from, to)?;
        }
    }
    if !stale.is_empty() {
        warnings.push(format!(
            "removed with the old mesh, whose numbers they use: {}",
            stale.join(", ")
        ));
    }
    Ok(())
}

pub(super) fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let (path, copy) = entry.map(|entry| (entry.path(), to.join(entry.file_name())))?;
        if path.is_file() {
            fs::copy(path, copy)?;
        } else if path.is_dir() && !path.is_symlink() {
            copy_tree(&path, &copy)?;
        }
    }
    Ok(())
}

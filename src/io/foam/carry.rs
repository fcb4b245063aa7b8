//! The files of a case that go with its mesh unchanged.

use super::case::{names_in, unzipped};
use super::{dictionary::lookup, fields::Files, includes, parser::Parser, times};
use crate::io::Input;
use crate::mesh::Source;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Larger files are geometry or tables, and are not searched for `#include`.
const LARGEST_DICTIONARY: u64 = 4 << 20;

/// Each file or folder by its path within the case, with what to make of it.
pub(super) type Carried = BTreeMap<PathBuf, Copy>;

pub(super) enum Copy {
    File(PathBuf),
    Folder,
    /// A folder that is reached through a link. It may hold anything, its own case too.
    Link(PathBuf),
}

impl Copy {
    pub fn make(&self, to: &Path) -> io::Result<()> {
        to.parent().map_or(Ok(()), fs::create_dir_all)?;
        match self {
            Self::File(from) => fs::copy(from, to).map(drop).map_err(|error| {
                io::Error::other(format!("cannot copy {}: {error}", from.display()))
            }),
            Self::Folder => fs::create_dir_all(to),
            #[cfg(unix)]
            Self::Link(from) => std::os::unix::fs::symlink(from, to),
            #[cfg(windows)]
            Self::Link(from) => std::os::windows::fs::symlink_dir(from, to),
        }
    }
}

/// What goes into a case, or into the `processor` folder of this number.
pub(super) fn for_target(
    source: &Source,
    (case, piece): (&Path, Option<usize>),
    files: &Files,
    warnings: &mut Vec<String>,
) -> Carried {
    let mut from = |source: &Source| match source.is_at(case) {
        true => Carried::new(),
        false => list(source, files.texts(), warnings),
    };
    let mut carried = if piece.is_none() { from(source) } else { Carried::new() };
    if piece.is_some() || source.pieces > 0 {
        let is_whole = piece.is_some() && source.pieces > 0;
        let more = from(&source.piece(piece.unwrap_or(0))).into_iter();
        carried.extend(more.filter(|(path, _)| is_whole || is_in_time(source, path)));
    }
    carried
}

pub(super) fn is_in_time(source: &Source, path: &Path) -> bool {
    source.time.as_ref().is_some_and(|time| path.starts_with(time))
}

/// `system`, `constant` and the time folder, less the mesh and the fields, and whatever they or
/// `texts`, the field files, include.
pub(super) fn list<'a>(
    source: &Source,
    texts: impl Iterator<Item = &'a [u8]>,
    warnings: &mut Vec<String>,
) -> Carried {
    let (case, mut carried) = (&source.case, Carried::new());
    if !case.is_dir() {
        warnings.push(format!("{} has gone, so its dictionaries are not carried", case.display()));
    }
    let time = source.time.as_deref().filter(|_| source.fields.is_some());
    let mut pending: Vec<(PathBuf, bool)> = ["system", "constant"]
        .into_iter()
        .chain(time)
        .map(|root| (root.into(), case.join(root).is_symlink()))
        .collect();
    while let Some((folder, linked)) = pending.pop() {
        let in_time = time.is_some_and(|time| folder == Path::new(time));
        for name in names_in(&case.join(&folder), |name| !name.starts_with(".polycleave-")) {
            let (path, from) = (folder.join(&name), case.join(&folder).join(&name));
            let is_field = in_time && source.fields.iter().flatten().any(|f| f == unzipped(&name));
            if is_field || name == "polyMesh" && (in_time || folder == Path::new("constant")) {
                continue;
            }
            if in_time && name == "lagrangian" {
                warnings.push(format!("{} names cells, and is not carried", path.display()));
            } else if from.is_file() {
                carried.insert(path, Copy::File(from));
            } else if !from.is_dir() {
                warnings.push(format!("{} is not a file, and is not carried", path.display()));
            } else if linked || from.is_symlink() {
                carried.insert(path, Copy::Link(from.canonicalize().unwrap_or(from)));
            } else {
                carried.insert(path.clone(), Copy::Folder);
                pending.push((path, false));
            }
        }
    }
    let field = case.join(time.unwrap_or("0")).join("field");
    let named = texts.flat_map(includes::names).map(|name| (field.clone(), name)).collect();
    add_included(case, named, &mut carried, warnings);
    carried
}

/// `named` are names to look up, each with the file that it stands in.
fn add_included(
    case: &Path,
    mut named: Vec<(PathBuf, String)>,
    carried: &mut Carried,
    warnings: &mut Vec<String>,
) {
    let load = |path: &Path| {
        let small = path.metadata().is_ok_and(|data| data.len() <= LARGEST_DICTIONARY);
        small.then(|| Input::load(path).ok()).flatten()
    };
    let names = |input: &Input| -> Vec<_> {
        includes::names(&input.bytes).into_iter().map(|name| (input.path.clone(), name)).collect()
    };
    for (path, copy) in carried.iter() {
        let Copy::File(from) = copy else { continue };
        let Some(input) = load(from) else { continue };
        named.extend(names(&input));
        if path.parent() == Some("constant".as_ref())
            && input.bytes.windows(15).any(|window| window == b"nonuniform List")
        {
            warnings.push(format!("the lists in {} are copied, not mapped", path.display()));
        }
    }
    while let Some((from, name)) = named.pop() {
        let found = includes::resolve(&name, &from, case);
        let Some(found) = found.and_then(|path| includes::existing(&path)) else { continue };
        let Ok(path) = found.strip_prefix(case) else {
            let warning = format!("{name:?} is included from outside the case, and is not carried");
            if Path::new(&name).is_relative() && !warnings.contains(&warning) {
                warnings.push(warning);
            }
            continue;
        };
        let is_link = |folder| matches!(carried.get(folder), Some(Copy::Link(_)));
        if !carried.contains_key(path) && !path.ancestors().any(is_link) {
            named.extend(load(&found).iter().flat_map(names));
            carried.insert(path.into(), Copy::File(found.clone()));
        }
    }
}

/// The time at which `controlDict` starts a solver, if it names one.
pub(super) fn start_time(case: &Path) -> Option<f64> {
    let entries = entries(&case.join("system/controlDict"))?;
    times::value(lookup(&entries, "startTime")?)
        .filter(|_| lookup(&entries, "startFrom") == Some("startTime"))
}

/// Those of a dictionary, as far as they can be read.
pub(super) fn entries(path: &Path) -> Option<Vec<(String, String)>> {
    let input = Input::load(&includes::existing(path)?).ok()?;
    let mut parser = Parser::open(&input).ok()?;
    let entry = || {
        while parser.eat(b';') {}
        let key = parser.word().ok()?;
        parser.value(&key).ok().map(|value| (key, value))
    };
    Some(std::iter::from_fn(entry).collect())
}

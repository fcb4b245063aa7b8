//! Choosing the files of a case that are copied with its mesh, unchanged.

use super::case::{self, CONSTANT, ORIGINALS, names_in, unzipped};
use super::locate::{mesh_folders, named, regions};
use super::{includes, parser::Parser, times};
use crate::io::changes::link_folder;
use crate::io::{Input, room};
use crate::mesh::Source;
use std::collections::{BTreeMap, BTreeSet};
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
        match self {
            Self::File(from) => fs::copy(from, to).map(drop).map_err(|error| {
                io::Error::other(format!("cannot copy {}: {error}", from.display()))
            }),
            Self::Folder => fs::create_dir_all(to),
            Self::Link(from) => link_folder(from, to),
        }
    }
}

/// What is to be copied from a case, or from one piece of it.
pub(super) struct Wanted<'a> {
    pub source: &'a Source,
    /// The top folders.
    pub roots: Vec<&'a str>,
    /// The regions whose meshes are written anew, or must not be copied.
    pub regions: &'a [Option<&'a str>],
    /// The files and folders that are not to be copied.
    pub taken: &'a BTreeSet<PathBuf>,
}

impl<'a> Wanted<'a> {
    /// `system`, `constant`, `0.orig`, and the time if its fields were read.
    pub fn all_roots(source: &'a Source) -> Vec<&'a str> {
        let time = source.time.as_deref().filter(|_| source.fields.is_some());
        ["system", CONSTANT].into_iter().chain(ORIGINALS).chain(time).collect()
    }

    /// With whatever they or `texts`, the field files, include.
    pub fn list<'t>(
        &self,
        texts: impl Iterator<Item = (PathBuf, &'t [u8])>,
        warnings: &mut Vec<String>,
    ) -> Carried {
        let (case, mut carried, all) =
            (&self.source.case, Carried::new(), regions(&self.source.case));
        if !case.is_dir() {
            warnings
                .push(format!("{} has gone, so its dictionaries are not carried", case.display()));
        }
        let mut pending: Vec<(PathBuf, bool)> =
            self.roots.iter().map(|root| (root.into(), case.join(root).is_symlink())).collect();
        // A region that is not written keeps the mesh that it has, wherever that lies.
        for region in all.iter().map(|name| named(name)).filter(|own| !self.regions.contains(own)) {
            let folders = mesh_folders(case, self.source.time.as_deref(), region).into_iter();
            let within =
                folders.filter_map(|folder| Some(folder.strip_prefix(case).ok()?.to_owned()));
            pending.extend(
                within.filter(|_| self.roots.contains(&CONSTANT)).map(|folder| (folder, false)),
            );
        }
        while let Some((folder, linked)) = pending.pop() {
            for name in names_in(&case.join(&folder), |name| !name.starts_with(room::PREFIX)) {
                let (path, from) = (folder.join(&name), case.join(&folder).join(&name));
                let is_entered =
                    name == "finite-area" || name == "lagrangian" || all.contains(&name);
                if self.is_left(&path) {
                    continue;
                } else if from.is_file() {
                    carried.insert(path, Copy::File(from));
                } else if !from.is_dir() {
                    warnings.push(format!("{} is not a file, and is not carried", path.display()));
                } else if (linked || from.is_symlink()) && !(is_entered && path.iter().count() < 5)
                {
                    carried.insert(path, Copy::Link(from.canonicalize().unwrap_or(from)));
                } else {
                    carried.insert(path.clone(), Copy::Folder);
                    pending.push((path, linked || from.is_symlink()));
                }
            }
        }
        let names = |(path, text): (PathBuf, _)| {
            includes::names(text).into_iter().map(move |name| (case.join(&path), name))
        };
        add_included(case, texts.flat_map(names).collect(), &mut carried, warnings);
        carried.retain(|path, _| !self.is_left(path));
        carried
    }

    fn is_left(&self, path: &Path) -> bool {
        let instance = path.iter().next().and_then(|first| first.to_str()).unwrap_or_default();
        let is_mesh =
            |region: &Option<&str>| path == case::place(instance, *region).join("polyMesh");
        let plain =
            path.with_file_name(unzipped(&path.file_name().unwrap_or_default().to_string_lossy()));
        self.taken.contains(path)
            || self.taken.contains(&plain)
            || (instance == CONSTANT || times::value(instance).is_some())
                && self.regions.iter().any(is_mesh)
    }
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
        let is_dictionary =
            || Parser::open(&input).is_ok_and(|parser| !parser.class.contains("Field"));
        if path.starts_with(CONSTANT)
            && !path.iter().any(|part| part == "polyMesh")
            && input.bytes.windows(15).any(|window| window == b"nonuniform List")
            && is_dictionary()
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

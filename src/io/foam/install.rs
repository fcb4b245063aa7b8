//! Putting meshes, their fields and the rest of their case in a new case, or in one that exists.

use super::carry::{Carried, Wanted};
use super::case::{self, ADDRESSING, CONSTANT, OURS, is_among, names_in};
use super::copying::{add_missing, copy_tree, dictionaries, furnish, keep_others, will_hold};
use super::fields::{self, Files};
use super::locate::{mesh_folders, named, regions};
use super::numbered::{Content, Rewritten, Survey, Whence, is_numbered};
use super::processors::{self, PieceFolder};
use super::{includes, settings, times};
use crate::io::changes::Changes;
use crate::io::{WriteOptions, file_error, output::exists};
use crate::mesh::Source;
use crate::{Mesh, Result, view::Numbering};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// What is being readied for a case, or for one piece of it.
pub(super) struct Install<'a> {
    path: &'a Path,
    case: &'a Path,
    pub options: WriteOptions,
    /// The number of the `processor` folder that the path is, if any.
    piece: Option<usize>,
    /// The case that the meshes came from, and the folder that they were in: that, or a piece of it.
    source: Option<(&'a Source, Source)>,
    /// Holds the copy of a collated piece.
    _piece_folder: Option<PieceFolder>,
    changes: Changes,
    /// The input's files that are not to be copied.
    taken: BTreeSet<PathBuf>,
    regions: Vec<Option<&'a str>>,
    /// The text of each field file that includes others.
    texts: Vec<(PathBuf, Vec<u8>)>,
    /// That of the fields, if there are any, and whether the mesh goes there too.
    time: Option<String>,
    is_in_time: bool,
}

impl<'a> Install<'a> {
    pub fn new(
        path: &'a Path,
        source: Option<&'a Source>,
        piece: Option<usize>,
        options: &WriteOptions,
    ) -> Result<Self> {
        let (case, mut changes) = (case::case_folder(path), Changes::default());
        if !exists(case) && !case::is_mesh_folder(path) {
            let new = changes.stage(case)?;
            fs::create_dir(new).map_err(|error| file_error(path, error))?;
        }
        let open = |from: &Source| {
            let number = piece.filter(|&number| number < from.pieces).unwrap_or(0);
            PieceFolder::open(&from.case, number, from.time.as_deref().and_then(times::value))
        };
        let piece_folder = source.filter(|from| from.pieces > 0).map(open).transpose()?;
        let own = |from: &Source| {
            let case = piece_folder.as_ref().map_or(&from.case, |folder| &folder.path).clone();
            Source { case, pieces: 0, ..from.clone() }
        };
        let top = if piece.is_some() { case.parent().unwrap_or(case) } else { case };
        Ok(Self {
            path,
            case,
            options: settings::followed(options, top, source.map(|from| &*from.case)),
            piece,
            source: source.map(|from| (from, own(from))),
            _piece_folder: piece_folder,
            changes,
            taken: BTreeSet::new(),
            regions: Vec::new(),
            texts: Vec::new(),
            time: None,
            is_in_time: false,
        })
    }

    fn is_in_place(&self) -> bool {
        self.source.as_ref().is_some_and(|(_, own)| own.is_at(self.case))
    }

    /// Has `fill` write a `polyMesh` folder, and readies that and all that goes by its numbers.
    pub fn add(
        &mut self,
        (mesh, numbering): (&'a Mesh, &Numbering),
        warnings: &mut Vec<String>,
        fill: impl FnOnce(&Path, &WriteOptions, &mut Vec<String>) -> io::Result<()>,
    ) -> Result<()> {
        let (path, case, region) =
            (self.path, self.case, mesh.source.as_ref().and_then(|from| from.region.as_deref()));
        let fail = |error| file_error(path, error);
        let mut files = Files::of(mesh, numbering, warnings)?;
        if case::is_mesh_folder(path) {
            if !files.names().is_empty() {
                warnings
                    .push("a polyMesh folder holds no fields: name a case to write them".into());
            }
            let new = self.changes.stage(path)?;
            return keep_others(path, &new, &[], warnings)
                .and_then(|()| fill(&new, &self.options, warnings))
                .map_err(fail);
        }
        let time = fields::time_of(mesh).or_else(|| mesh.source.as_ref()?.time.clone());
        let time = time.or_else(|| (!files.names().is_empty()).then(|| "0".into()));
        let home = self.home(time.as_deref(), region);
        self.is_in_time |= home != CONSTANT;
        let rewritten = self.survey((mesh, numbering), home, warnings);
        rewritten.fields.iter().for_each(|field| files.replace(field));
        if let Some(time) =
            time.as_deref().filter(|_| !files.names().is_empty() || home != CONSTANT)
        {
            self.changes.copy_folder(case, time.as_ref())?;
            self.add_fields(&files, &case::place(time, region))?;
        }
        let home = case::place(home, region).join("polyMesh");
        let new = self.changes.replace(case, &home)?;
        let known: Vec<&PathBuf> = rewritten.files.iter().map(|file| &file.0).collect();
        let known: Vec<_> = known
            .iter()
            .filter_map(|path| path.strip_prefix(&home).ok()?.iter().next()?.to_str())
            .collect();
        keep_others(&case.join(&home), &new, &known, warnings)
            .and_then(|()| fill(&new, &self.options, warnings))
            .map_err(fail)?;
        for (path, content) in &rewritten.files {
            self.put(path, content)?;
        }
        self.time = self.time.take().or(time.clone().filter(|_| !files.names().is_empty()));
        self.taken.extend(rewritten.taken.iter().cloned());
        if let Some((from, time)) =
            mesh.source.as_ref().and_then(|from| Some((from, from.time.as_deref()?)))
        {
            self.taken.extend(
                from.fields.iter().flatten().map(|name| case::place(time, region).join(name)),
            );
        }
        self.regions.push(region);
        Ok(())
    }

    /// The mesh goes in the time folder if earlier times need the one in `constant`, or if one in a time
    /// folder would hide it there.
    fn home<'t>(&self, time: Option<&'t str>, region: Option<&str>) -> &'t str {
        let Some(time) = time else { return CONSTANT };
        let folders = mesh_folders(self.case, Some(time), region);
        let is_hidden = folders
            .iter()
            .rev()
            .skip(1)
            .any(|folder| OURS.iter().any(|name| case::find(folder, name).is_some()))
            || folders.last().is_some_and(|last| !last.starts_with(self.case.join(CONSTANT)));
        let has_earlier =
            times::all(self.case).iter().any(|other| times::value(other) < times::value(time));
        if is_hidden || has_earlier && !folders.is_empty() { time } else { CONSTANT }
    }

    fn survey(
        &self,
        (mesh, numbering): (&Mesh, &Numbering),
        home: &str,
        warnings: &mut Vec<String>,
    ) -> Rewritten {
        let Some(((_, own), from)) = self.source.as_ref().zip(mesh.source.as_deref()) else {
            return Rewritten::default();
        };
        let source = &Source { case: own.case.clone(), pieces: 0, ..from.clone() };
        let whence =
            Whence { source, home, is_in_place: self.is_in_place(), ascii: self.options.ascii };
        Survey::run(mesh, numbering, whence, warnings)
    }

    fn add_fields(&mut self, files: &Files, folder: &Path) -> Result<()> {
        let case = self.case;
        // The state of the clock and the clouds belong with the fields.
        let comes_anew = self.source.as_ref().is_some_and(|(from, _)| from.fields.is_some())
            && !self.is_in_place();
        for name in ["uniform", "lagrangian"].into_iter().filter(|_| comes_anew) {
            let is_there = self
                .source
                .as_ref()
                .is_some_and(|(_, own)| exists(&own.case.join(folder).join(name)));
            if is_there || name == "lagrangian" {
                self.changes.remove(case, &folder.join(name))?;
            }
        }
        let mut new = None;
        for name in files.names() {
            self.changes.remove(case, &folder.join(format!("{name}.gz")))?;
            new = Some(self.changes.replace(case, &folder.join(name))?);
        }
        let includes = |text: &&[u8]| !includes::names(text).is_empty();
        self.texts
            .extend(files.texts().filter(includes).map(|text| (folder.join("field"), text.into())));
        let Some(new) = new.as_deref().and_then(Path::parent) else { return Ok(()) };
        files.write(new, &self.options).map_err(|error| file_error(self.path, error))
    }

    fn put(&mut self, path: &Path, content: &Content) -> Result<()> {
        let (case, target) = (self.case, self.case.join(path));
        // What is the user's own in another case's `polyMesh` folder stays.
        if let Content::Copied(from) = content
            && exists(&self.changes.place_of(&target))
            && (self.is_in_place() && *from == crate::io::output::resolved(&target)
                || !from.is_dir() && !is_numbered(from))
        {
            return Ok(());
        }
        let zipped = path.with_added_extension("gz");
        self.changes.remove(case, &zipped)?;
        self.changes.remove(case, path)?;
        let written = match content {
            Content::Nothing => Ok(()),
            Content::Made(bytes) => fs::write(self.changes.replace(case, path)?, bytes),
            Content::Copied(from) if from.is_dir() => {
                copy_tree(from, &self.changes.replace(case, path)?)
            }
            Content::Copied(from) => {
                let path = if from.extension() == zipped.extension() { &zipped } else { path };
                fs::copy(from, self.changes.replace(case, path)?).map(drop)
            }
        };
        written.map_err(|error| file_error(&target, error))
    }

    /// Adds the dictionaries. Also returns the time of the fields, if there are any.
    pub fn finish(mut self, warnings: &mut Vec<String>) -> Result<(Changes, Option<String>)> {
        let case = self.case;
        if case::is_mesh_folder(self.path) {
            return Ok((self.changes, None));
        }
        let carried = self.carried(warnings);
        add_missing(case, &carried, &mut self.changes, warnings)?;
        if self.piece.is_none() {
            furnish(case, case::furniture(self.path), &mut self.changes)?;
            self.remove_addressing(warnings)?;
        }
        let mut warn = |mut others: Vec<String>, but: Option<&str>, what: &str| {
            others.retain(|name| Some(name.as_str()) != but);
            warnings.extend(
                (!others.is_empty()).then(|| format!("{what}: {}", times::listed(&others))),
            );
        };
        if let Some((_, own)) = self.source.as_ref().filter(|_| !self.is_in_place()) {
            warn(
                times::all(&own.case),
                own.time.as_deref().filter(|_| own.fields.is_some()),
                NOT_CARRIED,
            );
        }
        let now = self
            .time
            .as_deref()
            .or_else(|| self.source.as_ref()?.1.time.as_deref())
            .and_then(times::value);
        let mut left = times::all(case);
        left.retain(|time| !self.is_in_time || times::value(time) >= now);
        warn(left, self.time.as_deref(), LEFT);
        for (from, text) in &self.texts {
            let lacks = |name: &String| {
                includes::resolve(name, &case.join(from), case)
                    .is_some_and(|path| !will_hold(&self.changes, &path))
            };
            let lacking =
                includes::names(text).into_iter().filter(lacks).filter(|_| self.piece.is_none());
            let said: BTreeSet<_> = lacking
                .map(|name| format!("the fields include {name:?}, which the case does not have"))
                .collect();
            let new: Vec<String> =
                said.into_iter().filter(|warning| !warnings.contains(warning)).collect();
            warnings.extend(new);
        }
        Ok((self.changes, self.time))
    }

    fn carried(&self, warnings: &mut Vec<String>) -> Carried {
        let Some((whole, own)) = self.source.as_ref().filter(|_| !self.is_in_place()) else {
            return Carried::new();
        };
        // Another region is of no use in other pieces than its own, nor where the output has it already.
        let is_recut = self.piece.is_some() != (whole.pieces > 0);
        let (theirs, there) = (regions(&own.case), regions(self.case));
        let others = theirs.iter().filter(|name| !self.regions.contains(&named(name)));
        let unwanted: Vec<&String> =
            others.filter(|name| is_recut || there.contains(name)).collect();
        let (mut taken, mut regions) = (self.taken.clone(), self.regions.clone());
        for name in unwanted {
            if !there.contains(name) {
                warnings.push(format!(
                    "region {name} is left out: name it with the option `region` in another run"
                ));
            }
            let folder = case::place(own.time.as_deref().unwrap_or(CONSTANT), named(name));
            let is_own = |file: &str| {
                named(name).is_some()
                    || file == "lagrangian"
                    || is_numbered(&own.case.join(&folder).join(file))
            };
            taken.extend(
                names_in(&own.case.join(&folder), is_own)
                    .into_iter()
                    .filter(|_| own.time.is_some())
                    .map(|file| folder.join(file)),
            );
            let folder = case::place(CONSTANT, named(name));
            let numbered = names_in(&own.case.join(&folder), |file| {
                is_numbered(&own.case.join(&folder).join(file))
            });
            taken.extend(numbered.into_iter().map(|file| folder.join(file)));
            regions.push(named(name));
        }
        let mut list = |source: &Source, roots: Vec<&str>| {
            let texts = self.texts.iter().map(|(path, text)| (path.clone(), &text[..]));
            Wanted { source, roots, regions: &regions, taken: &taken }.list(texts, warnings)
        };
        let time = own.time.as_deref().filter(|_| own.fields.is_some());
        if !is_recut {
            return list(own, Wanted::all_roots(own));
        }
        let mut carried = list(own, Vec::from_iter(time));
        carried.retain(|path, _| time.is_some_and(|time| path.starts_with(time)));
        if self.piece.is_none() && !whole.is_at(self.case) {
            let source = Source { fields: None, ..(*whole).clone() };
            carried.extend(dictionaries(&source, warnings));
        }
        carried
    }

    /// The pieces of the old mesh must not be put together by the numbers of the new one.
    fn remove_addressing(&mut self, warnings: &mut Vec<String>) -> Result<()> {
        let (case, pieces) = (self.case, processors::folders(self.case));
        if pieces.is_empty()
            || self.source.as_ref().is_some_and(|(whole, _)| whole.pieces > 0 && whole.is_at(case))
        {
            return Ok(());
        }
        for piece in pieces.iter().filter(|piece| !piece.is_symlink()) {
            for (instance, &region) in times::all(piece)
                .iter()
                .map(|time| &time[..])
                .chain([CONSTANT])
                .flat_map(|at| self.regions.iter().map(move |region| (at, region)))
            {
                let folder = Path::new(piece.file_name().unwrap_or_default())
                    .join(case::place(instance, region))
                    .join("polyMesh");
                for name in names_in(&case.join(&folder), |name| is_among(name, &ADDRESSING[..4])) {
                    self.changes.remove(case, &folder.join(name))?;
                }
            }
        }
        warnings.push(
            "the processor folders hold the old mesh, and lose their addressing so that reconstructPar \
             cannot mix the two: run decomposePar -force".into(),
        );
        Ok(())
    }
}

const NOT_CARRIED: &str = "these times are not carried over";
const LEFT: &str = "these times are left as they were, and no longer fit if the mesh has changed";

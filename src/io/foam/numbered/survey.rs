//! Going through a region's folders, and deciding whether each file that refers to the mesh by number is
//! mapped, kept or left out.

use super::super::case::{
    self, ADDRESSING, CONSTANT, ORIGINALS, OURS, is_among, names_in, unzipped,
};
use super::super::fields::{Item, relist};
use super::super::locate::{Found, mesh_folders};
use super::super::read::{parse, read_points};
use super::super::{dictionary::lookup, settings, times};
use super::area::Area;
use super::mapping::Mapping;
use super::output::{Content, Rewritten, list_file};
use super::parcels::Places;
use super::roles::{Role, class_of, role};
use super::{levels, points0, sets};
use crate::field::{Field, Kind, Location};
use crate::mesh::{Id, Source};
use crate::{Error, Mesh, Result, view::Numbering};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Where the files come from, and where the mesh goes.
#[derive(Clone, Copy)]
pub(in crate::io::foam) struct Whence<'a> {
    /// A case, or one piece of it.
    pub source: &'a Source,
    /// `constant`, or a time.
    pub home: &'a str,
    pub is_in_place: bool,
    pub ascii: bool,
}

type Shared<T> = std::result::Result<Rc<T>, String>;

pub(in crate::io::foam) struct Survey<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    whence: Whence<'a>,
    /// By the folder of the old mesh's points.
    mappings: BTreeMap<PathBuf, Shared<Mapping<'a>>>,
    rewritten: Rewritten,
    /// The files that are left out, by the reason.
    left_out: BTreeMap<String, Vec<String>>,
}

const UNKNOWN: &str = "they go by the old mesh's numbers";

fn unknown<T>() -> Result<T> {
    Err(Error::Invalid(UNKNOWN.into()))
}

impl<'a> Survey<'a> {
    pub fn run(
        mesh: &'a Mesh,
        numbering: &'a Numbering,
        whence: Whence<'a>,
        warnings: &mut Vec<String>,
    ) -> Rewritten {
        let (mappings, rewritten, left_out) = Default::default();
        let mut survey = Self { mesh, numbering, whence, mappings, rewritten, left_out };
        let source = whence.source;
        survey.beside_mesh();
        survey.at_rest();
        survey.area_meshes();
        if let Some(time) = source.time.as_deref().filter(|_| source.fields.is_some()) {
            survey.clouds(time);
            survey.instance(time, Some(time));
        }
        let start =
            times::all(&source.case).into_iter().find(|time| times::value(time) == Some(0.0));
        ORIGINALS.iter().for_each(|folder| survey.instance(folder, start.as_deref()));
        survey.instance(CONSTANT, None);
        for (reason, names) in survey.left_out {
            let names = names.join(", ");
            warnings.push(match reason.as_str() {
                "" => format!(
                    "these files still go by the mesh in constant, not by the new one: {names}"
                ),
                _ => format!("these files are left out, as {reason}: {names}"),
            });
        }
        survey.rewritten
    }

    fn place(&self, instance: &str) -> PathBuf {
        case::place(instance, self.whence.source.region.as_deref())
    }

    fn whole(&self, path: &Path) -> PathBuf {
        self.whence.source.case.join(path)
    }

    fn found(&self, time: Option<&str>) -> Found {
        let Source { case, region, .. } = self.whence.source;
        Found {
            folders: mesh_folders(case, time, region.as_deref()),
            whole: true,
            time: None,
            region: None,
        }
    }

    /// From the mesh that the case has at this time.
    fn mapping(&mut self, time: Option<&str>) -> Result<Rc<Mapping<'a>>> {
        let found = self.found(time);
        if found.folders.is_empty() {
            return unknown();
        }
        let make = || {
            Mapping::from(&found, self.mesh, self.numbering).map(Rc::new).map_err(|error| {
                match error {
                    Error::Invalid(_) => {
                        "cells have gone to other pieces, or the input has changed".into()
                    }
                    other => other.to_string(),
                }
            })
        };
        self.mappings
            .entry(found.holder("points").into())
            .or_insert_with(make)
            .clone()
            .map_err(Error::Invalid)
    }

    fn present(&mut self) -> Result<Rc<Mapping<'a>>> {
        self.mapping(self.whence.source.time.as_deref())
    }

    /// Records the fate of the input's `from`, whose place in the output is `to`.
    fn settle(&mut self, from: &Path, to: PathBuf, content: Result<Content>) {
        self.rewritten.taken.insert(from.into());
        let content = content.unwrap_or_else(|error| {
            let reason = match error {
                Error::Invalid(reason) => reason,
                other => format!("they cannot be mapped ({other})"),
            };
            self.left_out.entry(reason).or_default().push(from.display().to_string());
            Content::Nothing
        });
        self.rewritten.files.push((to, content));
    }

    /// The file as it is, if every cell, face and node has kept its number.
    fn if_unchanged(&mut self, path: &Path, time: Option<&str>) -> Result<Content> {
        let is_kept = self.mapping(time).is_ok_and(|mapping| mapping.is_identity);
        if is_kept { Ok(Content::Copied(self.whole(path))) } else { unknown() }
    }

    /// What lies in the `polyMesh` folders beside the mesh itself.
    fn beside_mesh(&mut self) {
        let (source, home) = (self.whence.source, self.place(self.whence.home).join("polyMesh"));
        let mut newest = BTreeMap::new();
        for folder in self.found(source.time.as_deref()).folders.iter().rev() {
            for inner in ["", "sets"].map(Path::new) {
                let is_ours = |name: &str| {
                    is_among(name, &OURS)
                        || is_among(name, &ADDRESSING)
                        || unzipped(name) == "points0"
                };
                for name in names_in(&folder.join(inner), |name| {
                    inner != "" || !is_ours(name) && name != "sets"
                }) {
                    let path = folder.join(inner).join(&name);
                    let within = path.strip_prefix(&source.case).unwrap_or(&path).to_owned();
                    newest.insert(inner.join(unzipped(&name)), within);
                }
            }
        }
        let cell_levels =
            newest.get(Path::new("cellLevel")).and_then(|path| self.labels(path).ok());
        for (name, path) in newest {
            let whole = self.whole(&path);
            let content = match name.to_str().unwrap_or_default() {
                _ if name.starts_with("sets") => {
                    let name = name.file_name().unwrap_or_default().to_string_lossy();
                    self.present()
                        .and_then(|mapping| sets::rewrite(&whole, &name, &mapping))
                        .map(Content::Made)
                }
                name @ ("cellLevel" | "pointLevel") => {
                    self.levels(name, &path, cell_levels.as_deref())
                }
                _ if role(&whole) == Role::Free => Ok(Content::Copied(whole)),
                _ => self.if_unchanged(&path, source.time.as_deref()),
            };
            self.settle(&path, home.join(name), content);
        }
    }

    fn labels(&self, path: &Path) -> Result<Vec<f64>> {
        let (path, most) = (self.whole(path), 1 << 28);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        parse(path.parent().unwrap_or(&path), &name, |parser| Item::LABEL.list(parser, most))
    }

    fn levels(&mut self, name: &str, path: &Path, cell_levels: Option<&[f64]>) -> Result<Content> {
        let (mapping, Some(cell_levels)) = (self.present()?, cell_levels) else { return unknown() };
        let (values, location, slots): (_, _, Vec<usize>) = if name == "cellLevel" {
            let slots = self.numbering.cells.iter().map(|cell| cell.index());
            (levels::of_cells(&mapping, cell_levels), Location::Cell, slots.collect())
        } else {
            let slots = self.numbering.nodes.iter().map(|node| node.index());
            (
                levels::of_nodes(&mapping, cell_levels, &self.labels(path)?),
                Location::Node,
                slots.collect(),
            )
        };
        let Some(values) = values else { return unknown() };
        let mut field = Field::new(name.into(), location, Kind::Scalar);
        slots.into_iter().zip(&values).for_each(|(slot, &value)| field.set(slot, &[value]));
        self.rewritten.fields.push(field);
        Ok(Content::Made(list_file(["labelList", name], Item::LABEL, &values, self.whence.ascii)))
    }

    /// A motion solver takes the newest `points0`, or else the points in `constant`.
    fn at_rest(&mut self) {
        let Whence { source, home, ascii, .. } = self.whence;
        let folder = |instance: &str| self.place(instance).join("polyMesh");
        let instances = times::instances(&source.case, source.time.as_deref());
        let has_own = |folder: &PathBuf| case::find(&self.whole(folder), "points0").is_some();
        let own = instances.iter().map(|instance| folder(instance)).find(has_own);
        // A piece's dictionaries are those of its case.
        let mut cases =
            source.case.ancestors().take(1 + usize::from(!source.case.join("system").is_dir()));
        let motion = cases.find_map(|case| {
            settings::entries(&case.join(self.place(CONSTANT)).join("dynamicMeshDict"))
        });
        let motion = motion.filter(|entries| {
            !matches!(lookup(entries, "dynamicFvMesh"), Some("staticFvMesh" | "polycleaveFvMesh"))
        });
        let found = self.found(source.time.as_deref());
        let has_moved =
            !found.folders.is_empty() && found.holder("points") != self.whole(&folder(CONSTANT));
        let is_needed = own.is_some() || motion.is_some() && (has_moved || home != CONSTANT);
        if !is_needed || self.mesh.field("points0").is_ok() {
            return;
        }
        let (from, name) = own.map_or_else(|| (folder(CONSTANT), "points"), |own| (own, "points0"));
        let as_field = motion.is_some_and(|entries| lookup(&entries, "mover").is_some());
        let time = source.time.as_deref().filter(|_| as_field);
        let to = time.map_or_else(|| folder(home), |time| self.place(time)).join("points0");
        let content = read_points(&self.whole(&from), name).and_then(|points| {
            let Some(points) = points0::mapped(&*self.present()?, &points) else {
                return unknown();
            };
            Ok(Content::Made(match time {
                Some(_) => points0::field_file(&points, ascii),
                None => list_file(["vectorField", "points0"], Item::VECTOR, &points, ascii),
            }))
        });
        // A case that changes its mesh as it runs has no points at rest for these.
        if name == "points0"
            || !matches!(&content, Err(Error::Invalid(reason)) if reason == UNKNOWN)
        {
            self.settle(&from.join("points0"), to, content);
        }
    }

    fn clouds(&mut self, time: &str) {
        let folder = self.place(time).join("lagrangian");
        for cloud in
            names_in(&self.whole(&folder), |_| true).into_iter().map(|name| folder.join(name))
        {
            let whole = self.whole(&cloud);
            let names = ["coordinates", "positions"].into_iter();
            let paths: Vec<_> =
                names.filter_map(|name| Some((name, case::find(&whole, name)?))).collect();
            let ascii = self.whence.ascii;
            let files = self.present().and_then(|mapping| {
                let files =
                    paths.iter().map(|(name, path)| Ok((*name, Places::read(path, &mapping)?)));
                let files: Vec<_> = files.collect::<Result<_>>()?;
                let parcels = files.first().map_or(Vec::new(), |first| first.1.located(&mapping));
                if files.iter().any(|file| file.1.count() != parcels.len()) {
                    return unknown();
                }
                Ok(files
                    .iter()
                    .map(|(name, places)| (*name, places.write(name, &parcels, ascii)))
                    .collect::<Vec<_>>())
            });
            match files {
                Err(error) => self.settle(&cloud, cloud.clone(), Err(error)),
                Ok(files) => {
                    self.settle(&cloud, cloud.clone(), Ok(Content::Copied(whole)));
                    let made = files
                        .into_iter()
                        .map(|(name, bytes)| (cloud.join(name), Content::Made(bytes)));
                    self.rewritten.files.extend(made);
                }
            }
        }
    }

    /// Within a region's folder, those that may hold a finite-area mesh and its fields.
    fn area_folders(&self, instance: &str) -> Vec<PathBuf> {
        let (top, whole) =
            (Path::new("finite-area"), self.whole(&self.place(instance)).join("finite-area"));
        let named = names_in(&whole, |name| name != "faMesh" && whole.join(name).is_dir());
        ["".into(), top.into()].into_iter().chain(named.iter().map(|name| top.join(name))).collect()
    }

    /// The newest `faMesh` folder in such a one, and its instance.
    fn area_mesh(&self, inner: &Path, time: Option<&str>) -> Option<(PathBuf, String)> {
        let instances = times::instances(&self.whence.source.case, time).into_iter();
        let mut folders =
            instances.map(|instance| (self.place(&instance).join(inner).join("faMesh"), instance));
        folders.find(|(folder, _)| case::find(&self.whole(folder), "faceLabels").is_some())
    }

    fn area(&mut self, inner: &Path, time: Option<&str>) -> Result<Area> {
        let Some((folder, _)) = self.area_mesh(inner, time) else { return unknown() };
        Area::read(&self.whole(&folder), &*self.mapping(time)?)
    }

    fn area_meshes(&mut self) {
        let Whence { source, home, ascii, .. } = self.whence;
        let time = source.time.as_deref();
        let instances = times::instances(&source.case, time);
        let all: std::collections::BTreeSet<_> =
            instances.iter().flat_map(|at| self.area_folders(at)).collect();
        for inner in all {
            let Some((from, _)) = self.area_mesh(&inner, time) else { continue };
            let to = self.place(home).join(&inner).join("faMesh");
            self.rewritten.taken.insert(self.place(CONSTANT).join(&inner).join("faMesh"));
            match self.area(&inner, time) {
                Err(error) => self.settle(&from, to, Err(error)),
                Ok(area) => {
                    self.settle(&from, to.clone(), Ok(Content::Nothing));
                    let files = area
                        .files(ascii)
                        .map(|(name, bytes)| (to.join(name), Content::Made(bytes)));
                    self.rewritten.files.extend(files);
                }
            }
        }
    }

    /// The files of `constant`, `0.orig` or a time, which go by the mesh of `time`.
    fn instance(&mut self, instance: &str, time: Option<&str>) {
        let Whence { source, home, is_in_place, .. } = self.whence;
        let is_present = Some(instance) == source.time.as_deref();
        // They still belong to the mesh that stays in `constant`.
        let stays = is_in_place && home != CONSTANT && !is_present;
        if stays && instance != CONSTANT {
            return;
        }
        for inner in self.area_folders(instance) {
            let folder = self.place(instance).join(&inner);
            for name in names_in(&self.whole(&folder), |_| true) {
                let is_field = source.fields.iter().flatten().any(|field| field == unzipped(&name));
                if is_present && is_field && inner == Path::new("") {
                    continue;
                }
                let path = folder.join(&name);
                let Some(content) = self.file(&path, &inner, time).transpose() else { continue };
                match content {
                    Ok(Content::Copied(_)) => {}
                    _ if stays => self
                        .left_out
                        .entry(String::new())
                        .or_default()
                        .push(path.display().to_string()),
                    content => self.settle(&path, folder.join(unzipped(&name)), content),
                }
            }
        }
    }

    /// None for a file that suits any mesh.
    fn file(&mut self, path: &Path, inner: &Path, time: Option<&str>) -> Result<Option<Content>> {
        let (whole, Whence { source, ascii, .. }) = (self.whole(path), self.whence);
        let place = (&*whole, &*source.case);
        // The Foundation's non-conformal couples, and its newer clouds.
        let is_numbered =
            ["fvMesh", "Lagrangian"].iter().any(|name| path.ends_with(name)) && whole.is_dir();
        let made = match if is_numbered { Role::Other } else { role(&whole) } {
            Role::Free => None,
            Role::Field(Location::Cell) => relist(place, ascii, |patch, item, values| {
                let mapping = self.mapping(time)?;
                Ok(match patch {
                    Some(patch) => mapping.patch_values(patch, item, values),
                    None => mapping.cell_values(item, values),
                })
            })?,
            Role::AreaField => {
                let area = self.area(inner, time);
                relist(place, ascii, |patch, item, values| {
                    area.as_ref()
                        .map_or_else(|_| unknown(), |area| Ok(area.values(patch, item, values)))
                })?
            }
            Role::CellLabels => {
                let values = self.mapping(time)?.cell_values(Item::LABEL, &self.labels(path)?);
                let Some(values) = values else { return unknown() };
                let (class, name) = (
                    class_of(&whole).unwrap_or_default(),
                    path.file_name().unwrap_or_default().to_string_lossy(),
                );
                Some(list_file([&class, unzipped(&name)], Item::LABEL, &values, ascii))
            }
            Role::Field(_) | Role::EdgeField
                if relist(place, true, |_, _, _| unknown()).is_ok() =>
            {
                None
            }
            Role::Numbers if !self.counts_entities(&whole, time) => None,
            _ => return self.if_unchanged(path, time).map(Some),
        };
        Ok(made.map(Content::Made))
    }

    /// Whether a list is as long as the old mesh has cells, faces or points.
    fn counts_entities(&mut self, whole: &Path, time: Option<&str>) -> bool {
        let count = crate::io::Input::load(whole).ok().and_then(|input| {
            let mut parser = super::super::parser::Parser::open(&input).ok()?;
            parser.peek();
            parser.scanner.int::<u32>().ok()
        });
        let is_count = |count: u32, Mapping { layout, .. }: &Mapping| {
            [layout.cells.len(), layout.faces.len(), layout.points.len()]
                .contains(&(count as usize))
        };
        count.is_some_and(|count| self.mapping(time).is_ok_and(|mapping| is_count(count, &mapping)))
    }
}

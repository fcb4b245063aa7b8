//! Filling templates with the values that the fields have now.

use super::super::{parser::Parser, words::words};
use super::layout::{Slot, distinct};
use super::{plain, template::Piece, values::Item};
use crate::field::{Field, Location, gather};
use crate::io::output::{Sink, create};
use crate::io::{WriteOptions, components, scanner::Scanner};
use crate::mesh::Id;
use crate::{Error, Mesh, Patch, Result, view::Numbering};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use std::path::Path;

const ARCH: &str = "\"LSB;label=32;scalar=64\"";

/// The time that the mesh's fields were read from.
pub(in crate::io::foam) fn time_of(mesh: &Mesh) -> Option<String> {
    mesh.fields.iter().find_map(|field| match Piece::all_of(field)?.into_iter().next()? {
        Piece::Time(name) => Some(name),
        _ => None,
    })
}

/// The name of the field that has a cell field's values beyond a processor patch.
pub(crate) fn beyond(field: &Field, patch: usize) -> String {
    format!("{}/{patch}/beyond", field.name)
}

struct File<'a> {
    name: String,
    /// None if the file's values were never known.
    field: Option<&'a Field>,
    /// Of an array, which has a file for each.
    component: Option<usize>,
    pieces: Vec<Piece>,
}

/// The field files of a mesh.
pub(in crate::io::foam) struct Files<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    files: Vec<File<'a>>,
    by_name: FxHashMap<&'a str, &'a Field>,
}

impl<'a> Files<'a> {
    pub fn of(
        mesh: &'a Mesh,
        numbering: &'a Numbering,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut files: Vec<File> = Vec::new();
        let is_split = |field: &&Field| {
            field.kind.is_array() && !field.is_auxiliary() && field.location.patch().is_none()
        };
        for field in mesh.fields.iter().filter(|field| !is_split(field)) {
            let pieces = Piece::all_of(field).ok_or_else(|| {
                Error::Invalid(format!("the OpenFOAM text of field {:?} is damaged", field.name))
            })?;
            let (name, field) = match field.name.split_once('/') {
                None => (&field.name[..], Some(field)),
                Some(_) if pieces.is_empty() => continue,
                Some((name, _)) => (name, None),
            };
            match files.iter_mut().find(|file| file.name == name) {
                Some(file) => file.field = file.field.or(field),
                None => files.push(File { name: name.into(), field, component: None, pieces }),
            }
        }
        for field in mesh.fields.iter().filter(is_split) {
            for (at, ending) in components::endings(field, warnings).iter().enumerate() {
                let (name, pieces) = (field.name.clone() + ending, Vec::new());
                files.push(File { name, field: Some(field), component: Some(at), pieces });
            }
        }
        let patches: Vec<&str> = mesh.patches.iter().map(Patch::name).collect();
        let patches = words("patch", &patches, &mut Vec::new());
        let names: Vec<&str> = files.iter().map(|file| file.name.as_str()).collect();
        let names = words("field", &names, warnings);
        for (file, name) in files.iter_mut().zip(names) {
            if let Some(field) = file.field.filter(|_| file.pieces.is_empty()) {
                file.pieces = plain::template(mesh, field, &name, &patches).unwrap_or_else(|| {
                    warnings.push(format!("field {name} is on one patch only, and is left out"));
                    Vec::new()
                });
            }
            let hole = file.pieces.iter().position(|piece| *piece == Piece::Processors);
            if let Some(at) = hole.filter(|_| !mesh.places.is_empty()) {
                let inside = |piece: &Piece| {
                    if let Piece::Inside(item) = piece { Some(*item) } else { None }
                };
                let values = file.field.zip(file.pieces.iter().find_map(inside));
                file.pieces
                    .splice(at..at, plain::entries(mesh, &patches, values, Patch::is_processor));
            }
            file.name = name;
        }
        files.retain(|file| !file.pieces.is_empty());
        let by_name = mesh.fields.iter().map(|field| (field.name(), field)).collect();
        Ok(Self { mesh, numbering, files, by_name })
    }

    /// Has a file written with the values of `field`, which is laid out as its own is.
    pub fn replace(&mut self, field: &'a Field) {
        let is_like =
            |own: &Field| (own.location, own.components) == (field.location, field.components);
        let files = self.files.iter_mut().filter(|file| file.name == field.name);
        files
            .filter(|file| file.field.is_some_and(is_like))
            .for_each(|file| file.field = Some(field));
    }

    pub fn names(&self) -> Vec<&str> {
        self.files.iter().map(|file| file.name.as_str()).collect()
    }

    /// The text of the files, without their lists.
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.files.iter().flat_map(|file| &file.pieces).filter_map(|piece| match piece {
            Piece::Text(text) => Some(&text[..]),
            _ => None,
        })
    }

    pub fn write(&self, folder: &Path, options: &WriteOptions) -> io::Result<()> {
        self.files.par_iter().try_for_each(|file| {
            let path = folder.join(file.name.clone() + if options.gzip { ".gz" } else { "" });
            create(&path, options.gzip, |out| self.fill(file, out, options.ascii))
                .map_err(|error| io::Error::other(format!("field {}: {error}", file.name)))
        })
    }

    fn named(&self, name: &str) -> Option<&'a Field> {
        self.by_name.get(name).copied()
    }

    fn fill(&self, file: &File, out: &mut Sink, ascii: bool) -> io::Result<()> {
        // `alias` is what `$internalField` stood for, once the internal field is no longer that.
        let (mut uniform, mut alias, mut unit) = (None, None, None);
        for piece in &file.pieces {
            let (item, field, patch) = match piece {
                Piece::Inside(item) => (item, file.field, None),
                Piece::Patch(item, patch, name) if name.is_empty() => {
                    (item, file.field, Some(*patch))
                }
                Piece::Patch(item, patch, name) => {
                    let field = self.named(name).map_or_else(|| self.mesh.field(name), Ok);
                    (item, Some(field.map_err(io::Error::other)?), Some(*patch))
                }
                Piece::Uniform(value, text) => {
                    uniform = Some((value, text));
                    continue;
                }
                Piece::Unit(text) => {
                    unit = Some(text);
                    continue;
                }
                _ => {
                    write_fixed(piece, out, ascii, alias)?;
                    continue;
                }
            };
            let values =
                field.map(|field| self.values(field, file.component, *item, patch)).transpose()?;
            let (was, unit) = (uniform.take(), unit.take());
            match (values, was) {
                (None, Some((_, text))) => out.write_all(text.as_bytes())?,
                (Some(values), Some((value, text))) if are_all(&values, value) => {
                    out.write_all(text.as_bytes())?;
                }
                (Some(values), _) => {
                    alias = alias.or(was.filter(|_| patch.is_none()).map(|was| was.1.as_str()));
                    out.write_all(b"nonuniform ")?;
                    unit.map_or(Ok(()), |unit| write!(out, "{unit} "))?;
                    item.write(out, &values, ascii)?;
                }
                (None, None) => return Err(io::Error::other("its values are missing")),
            }
        }
        Ok(())
    }

    /// The values inside the mesh, or on a patch. There a cell field gives those of the cells,
    /// or on a processor patch those of the cells beyond.
    fn values(
        &self,
        field: &Field,
        component: Option<usize>,
        item: Item,
        patch: Option<usize>,
    ) -> io::Result<Vec<f64>> {
        let (mesh, numbering) = (self.mesh, self.numbering);
        let field = patch.and_then(|patch| self.named(&beyond(field, patch))).unwrap_or(field);
        let misfit = || io::Error::other(format!("{:?} does not fit its file", field.name));
        let faces = match patch {
            Some(patch) => numbering.patches.get(patch).ok_or_else(misfit)?.clone(),
            None => 0..numbering.internal_faces,
        };
        let faces = numbering.faces[faces].iter().copied();
        // An ACMI patch has the faces of its other half.
        let host = faces.clone().next().map(|face| mesh.faces[face].beyond.patch());
        let slots: Vec<Slot> = match (field.location, patch) {
            _ if component.map_or(field.components, |_| 1) != item.size() => return Err(misfit()),
            (Location::Patch(own), _) if host.is_some_and(|host| host != Some(own)) => {
                return Err(misfit());
            }
            (Location::Cell, None) => numbering.slots(mesh, Location::Cell),
            (Location::Cell, _) => faces.map(|f| (mesh.faces[f].owner.index(), false)).collect(),
            (Location::Node, None) => numbering.nodes.iter().map(|n| (n.index(), false)).collect(),
            (Location::Node, _) => {
                let nodes = faces.flat_map(|face| &mesh.faces[face].ring).map(|node| node.0);
                distinct(nodes).into_iter().map(|node| (node as usize, false)).collect()
            }
            _ => faces.map(|face| (face.index(), numbering.is_flipped(mesh, face))).collect(),
        };
        Ok(match component {
            Some(at) => slots.iter().map(|slot| field.at(slot.0)[at]).collect(),
            None => gather(field, &slots),
        })
    }
}

/// Whether the values are all this one, but for the rounding of their transfer.
fn are_all(values: &[f64], one: &[f64]) -> bool {
    let slack = 1e-12 * one.iter().fold(0.0, |most, x| x.abs().max(most));
    values.is_empty()
        || !one.is_empty()
            && values.iter().zip(one.iter().cycle()).all(|(a, b)| (a - b).abs() <= slack)
}

pub(super) fn write_fixed(
    piece: &Piece,
    out: &mut impl Write,
    ascii: bool,
    alias: Option<&str>,
) -> io::Result<()> {
    match piece {
        Piece::Text(text) => out.write_all(text),
        Piece::Format(_) if ascii => out.write_all(b"ascii"),
        Piece::Format(true) => out.write_all(b"binary"),
        Piece::Format(false) => write!(out, "binary;\n    arch        {ARCH}"),
        Piece::Arch => out.write_all(ARCH.as_bytes()),
        Piece::Alias(text) => out.write_all(alias.unwrap_or(text).as_bytes()),
        Piece::Table(_, text) if ascii => out.write_all(text.as_bytes()),
        Piece::Table(item, text) => {
            let mut parser = Parser::new(Scanner::new("its table".as_ref(), text.as_bytes()));
            item.write(out, &item.list(&mut parser, 1 << 24).map_err(io::Error::other)?, false)
        }
        _ => Ok(()),
    }
}

//! Writing versions 4.1 and 2.2, as text or binary.

use super::model::{self, Entity, Model};
use crate::field::{Field, Kind, Location};
use crate::io::components;
use crate::io::output::{Sink, write_file};
use crate::io::standard::Corners;
use crate::io::standard::{Standard, dropped};
use crate::io::{Format, WriteOptions};
use crate::mesh::Id;
use glam::DVec3;
use std::io::{Result, Write};
use std::path::Path;

pub(in crate::io) fn write(
    mut standard: Standard,
    path: &Path,
    format: Format,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> crate::Result<()> {
    let (mesh, old) = (standard.mesh, format == Format::Gmsh22);
    let model = Model::of(&mut standard, !old, warnings);
    let (fields, others): (Vec<&Field>, Vec<&Field>) = (mesh.fields.iter())
        .filter(|field| !field.is_auxiliary())
        .partition(|field| matches!(field.location, Location::Cell | Location::Node));
    dropped("fields on faces", others.iter().map(|field| field.name()), warnings);
    let mut names = model::names();
    // Each view's field, name and components. Gmsh shows only views of 1, 3 and 9.
    let mut views: Vec<(&Field, String, Vec<usize>)> = Vec::new();
    for field in fields {
        let parts = match field.kind {
            Kind::SymmetricTensor => vec![(String::new(), vec![0, 1, 2, 1, 3, 4, 2, 4, 5])],
            kind if kind.is_array() => components::endings(field, warnings)
                .into_iter()
                .zip((0..).map(|at| vec![at]))
                .collect(),
            _ => vec![(String::new(), (0..field.components).collect())],
        };
        views.extend(parts.into_iter().map(|(ending, places)| {
            (field, names.spell(&(field.name.clone() + &ending), warnings), places)
        }));
    }
    write_file(path, options, |out| {
        let (standard, model) = (&standard, &model);
        let mut file = File { out, standard, model, old, binary: !options.ascii, mid_line: false };
        file.head()?;
        if old {
            file.mesh_2()?;
        } else {
            file.entities()?;
            file.mesh_4()?;
        }
        file.periodic()?;
        views.iter().try_for_each(|(field, name, places)| file.field(field, name, places))
    })
}

fn element_type(dimension: usize, corners: usize) -> usize {
    match (dimension, corners) {
        (3, 4) => 4,
        (3, 8) => 5,
        (3, 6) => 6,
        (3, _) => 7,
        _ => corners - 1,
    }
}

/// An entity's elements, in runs of one type.
fn runs(entity: &Entity) -> impl Iterator<Item = (usize, &[(u32, Corners)])> {
    let runs = entity.elements.chunk_by(|a, b| a.1.len() == b.1.len());
    runs.map(|run| (element_type(entity.dimension, run[0].1.len()), run))
}

struct File<'a, 'b> {
    out: &'a mut Sink<'b>,
    standard: &'a Standard<'a>,
    model: &'a Model,
    /// Version 2.2.
    old: bool,
    binary: bool,
    mid_line: bool,
}

impl File<'_, '_> {
    fn word(&mut self, word: &str) -> Result<()> {
        if std::mem::replace(&mut self.mid_line, true) {
            self.out.write_all(b" ")?;
        }
        self.out.write_all(word.as_bytes())
    }

    fn ints(&mut self, values: impl IntoIterator<Item = usize>) -> Result<()> {
        values.into_iter().try_for_each(|value| match self.binary {
            true => self.out.write_all(&(value as u32).to_le_bytes()),
            false => self.word(itoa::Buffer::new().format(value)),
        })
    }

    /// The format's `size_t`, which in version 2.2 is an `int`.
    fn sizes(&mut self, values: impl IntoIterator<Item = usize>) -> Result<()> {
        if self.old || !self.binary {
            return self.ints(values);
        }
        values.into_iter().try_for_each(|value| self.out.write_all(&(value as u64).to_le_bytes()))
    }

    fn floats(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        values.into_iter().try_for_each(|value| match self.binary {
            true => self.out.write_all(&value.to_le_bytes()),
            false => self.word(zmij::Buffer::new().format(value)),
        })
    }

    fn end_line(&mut self) -> Result<()> {
        if std::mem::take(&mut self.mid_line) { self.out.write_all(b"\n") } else { Ok(()) }
    }

    /// Ends a line with the tags of these points.
    fn nodes(&mut self, points: &[u32]) -> Result<()> {
        self.sizes(points.iter().map(|&point| point as usize + 1))?;
        self.end_line()
    }

    fn end(&mut self, section: &str) -> Result<()> {
        writeln!(self.out, "{}$End{section}", if self.binary { "\n" } else { "" })
    }

    fn head(&mut self) -> Result<()> {
        let version = if self.old { "2.2" } else { "4.1" };
        writeln!(self.out, "$MeshFormat\n{version} {} 8", u8::from(self.binary))?;
        self.ints(self.binary.then_some(1))?;
        self.end("MeshFormat")?;
        writeln!(self.out, "$PhysicalNames\n{}", self.model.groups.len())?;
        for ((dimension, name), tag) in self.model.groups.iter().zip(1..) {
            writeln!(self.out, "{dimension} {tag} \"{name}\"")?;
        }
        writeln!(self.out, "$EndPhysicalNames")
    }

    /// How many elements an entity writes: in version 2.2, a copy for each of its groups.
    fn written(&self, entity: &Entity) -> usize {
        entity.elements.len() * if self.old { entity.groups.len() } else { 1 }
    }

    fn total(&self) -> usize {
        self.model.entities.iter().map(|entity| self.written(entity)).sum()
    }

    fn mesh_2(&mut self) -> Result<()> {
        writeln!(self.out, "$Nodes\n{}", self.standard.points.len())?;
        for (point, tag) in self.standard.points.iter().zip(1..) {
            self.ints([tag])?;
            self.floats(point.to_array())?;
            self.end_line()?;
        }
        self.end("Nodes")?;
        writeln!(self.out, "$Elements\n{}", self.total())?;
        let mut tag = 0;
        for (entity, owner) in self.model.entities.iter().zip(1..) {
            // gmshToFoam gives a face to the last group that has it.
            for &group in entity.groups.iter().rev() {
                for (kind, run) in runs(entity) {
                    if self.binary {
                        self.ints([kind, run.len(), 2])?;
                    }
                    for (_, corners) in run {
                        tag += 1;
                        match self.binary {
                            true => self.ints([tag, group, owner])?,
                            false => self.ints([tag, kind, 2, group, owner])?,
                        }
                        self.nodes(corners)?;
                    }
                }
            }
        }
        self.end("Elements")
    }

    fn entities(&mut self) -> Result<()> {
        let entities = &self.model.entities;
        writeln!(self.out, "$Entities")?;
        self.sizes((0..4).map(|d| entities.iter().filter(|entity| entity.dimension == d).count()))?;
        self.end_line()?;
        for (entity, tag) in entities.iter().zip(1..) {
            let points = entity.elements.iter().flat_map(|element| &element.1);
            let points = points.map(|&point| self.standard.points[point as usize]);
            let bounds = points.fold([DVec3::MAX, DVec3::MIN], |[a, b], p| [a.min(p), b.max(p)]);
            self.ints([tag])?;
            self.floats(bounds.iter().flat_map(DVec3::to_array))?;
            self.sizes([entity.groups.len()])?;
            self.ints(entity.groups.iter().copied())?;
            self.sizes([0])?;
            self.end_line()?;
        }
        self.end("Entities")
    }

    fn mesh_4(&mut self) -> Result<()> {
        let (points, entities) = (&self.standard.points, &self.model.entities);
        writeln!(self.out, "$Nodes")?;
        self.sizes([1, points.len(), 1, points.len()])?;
        self.end_line()?;
        self.ints([self.standard.dimension, entities.len(), 0])?;
        self.sizes([points.len()])?;
        self.end_line()?;
        (0..points.len() as u32).try_for_each(|point| self.nodes(&[point]))?;
        for point in points {
            self.floats(point.to_array())?;
            self.end_line()?;
        }
        self.end("Nodes")?;
        writeln!(self.out, "$Elements")?;
        self.sizes([entities.iter().flat_map(runs).count(), self.total(), 1, self.total()])?;
        self.end_line()?;
        let mut tag = 0;
        for (entity, owner) in entities.iter().zip(1..) {
            for (kind, run) in runs(entity) {
                self.ints([entity.dimension, owner, kind])?;
                self.sizes([run.len()])?;
                self.end_line()?;
                for (_, corners) in run {
                    tag += 1;
                    self.sizes([tag])?;
                    self.nodes(corners)?;
                }
            }
        }
        self.end("Elements")
    }

    /// In version 2.2 this section is always text.
    fn periodic(&mut self) -> Result<()> {
        let (links, binary) = (&self.model.links, self.binary);
        if links.is_empty() {
            return Ok(());
        }
        self.binary &= !self.old;
        writeln!(self.out, "$Periodic")?;
        self.sizes([links.len()])?;
        self.end_line()?;
        for link in links {
            self.ints([self.standard.dimension - 1, link.entities[0], link.entities[1]])?;
            self.end_line()?;
            if self.old { self.word("Affine") } else { self.sizes([16]) }?;
            self.floats(link.affine.transpose().to_cols_array())?;
            self.end_line()?;
            self.sizes([link.points.len()])?;
            self.end_line()?;
            link.points.iter().try_for_each(|pair| self.nodes(pair))?;
        }
        self.end("Periodic")?;
        self.binary = binary;
        Ok(())
    }

    fn field(&mut self, field: &Field, name: &str, places: &[usize]) -> Result<()> {
        let (standard, entities) = (self.standard, &self.model.entities);
        let solids = entities.iter().filter(|entity| entity.dimension == standard.dimension);
        let cells = solids.flat_map(|entity| &entity.elements);
        let (section, count) = match field.location {
            Location::Cell => ("ElementData", cells.clone().count()),
            _ => ("NodeData", standard.points.len()),
        };
        writeln!(self.out, "${section}\n1\n\"{name}\"\n1\n0\n3\n0\n{}\n{count}", places.len())?;
        let first_cell = self.total() + 1 - cells.clone().count();
        let mut entry = |tag: usize, value: &[f64]| {
            self.ints([tag])?;
            self.floats(places.iter().map(|&place| value[place]))?;
            self.end_line()
        };
        if field.location == Location::Cell {
            let slots = cells.map(|cell| standard.numbering.cells[cell.0 as usize].index());
            slots.zip(first_cell..).try_for_each(|(slot, tag)| entry(tag, field.at(slot)))?;
        } else {
            (0..count).try_for_each(|point| entry(point + 1, &standard.value(field, point)))?;
        }
        self.end(section)
    }
}

//! The names in an expression that only a mesh can explain: its fields, patches and zones.

use super::lexer::fail;
use super::variables::Variable;
use crate::field::{Field, Kind, Location, at_centre};
use crate::mesh::{CellId, Communicator, Id, NodeId};
use crate::view::WallDistance;
use crate::{Mesh, Result, ZoneKind};
use glam::DMat3;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub column: usize,
    pub name: String,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Usage {
    Field { magnitude: bool, jump: bool },
    Distance,
    Zone,
}

/// What a reference means on one mesh.
pub(super) enum Source<'m> {
    Value(Reading<'m>),
    Jump(Reading<'m>),
    Distance(WallDistance),
    Zone(ZoneKind, FxHashSet<u32>),
}

pub(super) struct Reading<'m> {
    field: &'m Field,
    component: Option<usize>,
    magnitude: bool,
}

fn component_names(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Vector => &["x", "y", "z"],
        Kind::SymmetricTensor => &["xx", "xy", "xz", "yy", "yz", "zz"],
        Kind::Tensor => &["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"],
        _ => &[],
    }
}

fn is_readable(field: &Field) -> bool {
    matches!(field.location, Location::Cell | Location::Node)
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

impl Reference {
    /// As `source`, without the cost of preparing a search.
    #[cfg(feature = "cli")]
    pub fn check(&self, mesh: &Mesh) -> Result<()> {
        match self.usage {
            Usage::Distance => self.patch(mesh).map(drop),
            _ => self.source(mesh, &crate::mesh::Serial).map(drop),
        }
    }

    pub fn source<'m>(&self, mesh: &'m Mesh, comm: &dyn Communicator) -> Result<Source<'m>> {
        match self.usage {
            Usage::Field { magnitude, jump } => {
                let (field, component) = self.field(mesh)?;
                let reading = Reading { field, component, magnitude };
                Ok(if jump { Source::Jump(reading) } else { Source::Value(reading) })
            }
            Usage::Distance => {
                Ok(Source::Distance(WallDistance::among(mesh, comm, &[self.patch(mesh)?])))
            }
            Usage::Zone => {
                let named = mesh.zones.iter().filter(|zone| zone.name == self.name);
                let Some(zone) = named.min_by_key(|zone| zone.kind as u8) else {
                    return self.unknown("zone", mesh.zones.iter().map(|zone| zone.name()));
                };
                Ok(Source::Zone(zone.kind, zone.members.iter().copied().collect()))
            }
        }
    }

    fn unknown<'a, T>(&self, what: &str, known: impl Iterator<Item = &'a str>) -> Result<T> {
        fail(self.column, format!("unknown {what} `{}`; the mesh has {}", self.name, list(known)))
    }

    fn patch(&self, mesh: &Mesh) -> Result<usize> {
        let mut names = mesh.patches().iter().map(|patch| patch.name());
        let known = names.clone();
        names.position(|name| name == self.name).map_or_else(|| self.unknown("patch", known), Ok)
    }

    /// A field of the whole name comes before a component of one with a shorter name.
    fn field<'m>(&self, mesh: &'m Mesh) -> Result<(&'m Field, Option<usize>)> {
        let Self { column, name, .. } = self;
        let find = |name: &str| mesh.fields.iter().find(|field| field.name == name);
        let stem =
            || name.rsplit_once('.').and_then(|(stem, part)| Some((find(stem)?, Some(part))));
        let Some((field, part)) = find(name).map(|field| (field, None)).or_else(stem) else {
            let names = list(Variable::all().map(|(name, _)| name));
            let fields = mesh.fields.iter().filter(|field| is_readable(field));
            let fields = list(fields.map(Field::name));
            let cause =
                format!("the names are {names}, pi; the cell and point fields are {fields}");
            return fail(*column, format!("unknown name `{name}`; {cause}"));
        };
        if !is_readable(field) {
            let place = field.location.name();
            return fail(
                *column,
                format!("field `{}` is on {place}s, not on cells or points", field.name),
            );
        }
        let Some(part) = part else { return Ok((field, None)) };
        let parts = component_names(field.kind);
        let number = part.parse().ok().filter(|&at| field.kind.is_array() && at < field.components);
        match number.or_else(|| parts.iter().position(|known| *known == part)) {
            Some(at) => Ok((field, Some(at))),
            None => {
                let name = &field.name;
                let parts = match field.kind.is_array() {
                    true => format!("0 to {}", field.components - 1),
                    false => list(parts.iter().copied()),
                };
                fail(*column, format!("field `{name}` has no component `{part}`; it has {parts}"))
            }
        }
    }
}

impl Source<'_> {
    /// Where its field is, if it is a field's plain value.
    pub fn location(&self) -> Option<Location> {
        if let Self::Value(reading) = self { Some(reading.field.location) } else { None }
    }

    /// Whether it changes as the axes turn.
    pub fn is_component(&self) -> bool {
        matches!(self, Self::Value(reading) if reading.component.is_some())
    }

    /// A field's plain value, at the cell or node in this slot.
    pub fn in_slot(&self, slot: usize) -> f64 {
        let Self::Value(reading) = self else { return f64::NAN };
        match reading.at(slot, DMat3::IDENTITY) {
            value if reading.is_one_number() => value[0],
            value => reading.length(&value),
        }
    }

    pub fn value(&self, mesh: &Mesh, cell: CellId) -> f64 {
        let faces = mesh.cells[cell].faces().iter();
        match self {
            Self::Value(reading) if reading.field.location == Location::Node => {
                at_centre(mesh, cell, reading.field.kind, |node| self.in_slot(node.index()))
            }
            Self::Value(_) => self.in_slot(cell.index()),
            Self::Jump(reading) if reading.field.location == Location::Node => {
                let at = |node: &NodeId| reading.at(node.index(), DMat3::IDENTITY);
                let values: Vec<_> = mesh.nodes_of(cell).iter().map(at).collect();
                let pairs = values.iter().flat_map(|a| values.iter().map(move |b| (a, b)));
                pairs.map(|(a, b)| reading.distance(a, b)).fold(0.0, f64::max)
            }
            Self::Jump(reading) => {
                let here = reading.at(cell.index(), DMat3::IDENTITY);
                let jumps = faces.filter_map(|&face| {
                    let turn =
                        mesh.boundary_data(face).twin.map(|twin| mesh.turn_from_twin(face, twin));
                    let there =
                        reading.at(mesh.adjacent(cell, face)?.index(), turn.unwrap_or_default());
                    Some(reading.distance(&here, &there))
                });
                jumps.fold(0.0, f64::max)
            }
            Self::Distance(wall) => wall.distance(mesh.cells[cell].centre),
            Self::Zone(kind, members) => {
                let mut faces = faces.map(|&face| &mesh.faces[face]);
                f64::from(match kind {
                    ZoneKind::Cell => members.contains(&mesh.root(cell).0),
                    ZoneKind::Face => faces.any(|face| members.contains(&face.origin)),
                    ZoneKind::Point => {
                        faces.flat_map(|face| &face.ring).any(|node| members.contains(&node.0))
                    }
                })
            }
        }
    }
}

impl Reading<'_> {
    fn is_one_number(&self) -> bool {
        self.magnitude || self.component.is_some() || self.field.components == 1
    }

    /// The part of a value that was asked for, turned.
    fn at(&self, slot: usize, turn: DMat3) -> SmallVec<[f64; 9]> {
        let value = self.field.turned(slot, turn);
        let value = self.component.map(|at| smallvec![value[at]]).unwrap_or(value);
        if self.magnitude { smallvec![self.length(&value)] } else { value }
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.length(&a.iter().zip(b).map(|(a, b)| b - a).collect::<SmallVec<[f64; 9]>>())
    }

    /// The root of the sum of squares, in which a symmetric tensor has nine components too.
    fn length(&self, value: &[f64]) -> f64 {
        if value[1..].iter().all(|&part| part == 0.0) {
            return value[0].abs();
        }
        let mirrored = if self.field.kind == Kind::SymmetricTensor { &[1, 2, 4][..] } else { &[] };
        value.iter().chain(mirrored.iter().map(|&at| &value[at])).map(|x| x * x).sum::<f64>().sqrt()
    }
}

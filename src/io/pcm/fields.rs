//! The sections of a `.pcm` file that hold fields.

use super::strings::{Entries, Text, borrowed, owned, text};
use super::version::Checked;
use crate::field::{Field, Kind, Location, filled, gather};
use crate::{Mesh, view::Numbering};
use serde::{Deserialize, Serialize};

/// The fields whose kind fixes their number of components.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Fields<'a>(#[serde(borrow)] Vec<Row<'a>>);

/// The others, apart, so that a release that lacks their kinds can still read the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Arrays<'a>(#[serde(borrow)] Vec<ArrayRow<'a>>);

/// For each gas state that was declared, the names of its density, momentum and energy.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Gases<'a>(#[serde(borrow)] Vec<Vec<Text<'a>>>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row<'a> {
    #[serde(borrow)]
    name: Text<'a>,
    location: Text<'a>,
    /// For a field on the faces of one patch.
    patch: Option<u32>,
    kind: Text<'a>,
    entries: Entries<'a>,
    values: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ArrayRow<'a> {
    /// Among all the fields.
    place: u32,
    components: u32,
    #[serde(borrow)]
    field: Row<'a>,
}

impl<'a> Row<'a> {
    fn of(mesh: &Mesh, numbering: &Numbering, field: &'a Field) -> Self {
        Self {
            name: text(&field.name),
            location: text(field.location.name()),
            patch: field.location.patch().map(|patch| patch as u32),
            kind: text(field.kind.name()),
            entries: borrowed(&field.entries),
            values: gather(field, &numbering.slots(mesh, field.location)),
        }
    }

    fn into_field(
        self,
        mesh: &Mesh,
        numbering: &Numbering,
        components: Option<u32>,
    ) -> Checked<Field> {
        let name = self.name.0.into_owned();
        let location = match (&*self.location.0, self.patch.map(|patch| patch as usize)) {
            ("cell", None) => Location::Cell,
            ("face", None) => Location::Face,
            ("face", Some(patch)) if patch < mesh.patches().len() => Location::Patch(patch),
            ("point", None) => Location::Node,
            _ => return Err(format!("field {name:?} is at a place that the mesh lacks")),
        };
        let suits = |kind: &Kind| *kind != Kind::Flux || location.name() == "face";
        let Some(kind) = Kind::named(&self.kind.0).filter(suits) else {
            return Err(format!("field {name:?} cannot be of the kind {:?}", self.kind.0));
        };
        let layout = components.map_or(kind.into(), |count| kind.with_components(count as usize));
        let mut field = Field::checked(&name, location, layout).map_err(|e| e.to_string())?;
        field.entries = owned(self.entries);
        let slots = numbering.slots(mesh, location);
        filled(mesh, field, &slots, &self.values).map_err(|error| error.to_string())
    }
}

impl<'a> Fields<'a> {
    pub fn of(mesh: &'a Mesh, numbering: &Numbering) -> Option<Self> {
        let fields = mesh.fields.iter().filter(|field| !field.kind.is_array());
        let rows: Vec<_> = fields.map(|field| Row::of(mesh, numbering, field)).collect();
        (!rows.is_empty()).then_some(Self(rows))
    }
}

impl<'a> Arrays<'a> {
    pub fn of(mesh: &'a Mesh, numbering: &Numbering) -> Option<Self> {
        let row = |(field, place): (&'a Field, u32)| ArrayRow {
            place,
            components: field.components as u32,
            field: Row::of(mesh, numbering, field),
        };
        let fields = mesh.fields.iter().zip(0..).filter(|(field, _)| field.kind.is_array());
        let rows: Vec<_> = fields.map(row).collect();
        (!rows.is_empty()).then_some(Self(rows))
    }
}

impl<'a> Gases<'a> {
    pub fn of(mesh: &'a Mesh) -> Option<Self> {
        let names = |field: &'a Field| {
            [&field.name].into_iter().chain(&field.gas).map(|name| text(name)).collect()
        };
        let rows: Vec<_> = mesh.fields.iter().filter(|f| !f.gas.is_empty()).map(names).collect();
        (!rows.is_empty()).then_some(Self(rows))
    }
}

pub(super) fn restore(
    mesh: &mut Mesh,
    fields: Option<Fields>,
    arrays: Option<Arrays>,
    gases: Option<Gases>,
) -> Checked<()> {
    let plain = fields.into_iter().flat_map(|fields| fields.0).map(|row| (u32::MAX, None, row));
    let arrays = arrays.into_iter().flat_map(|arrays| arrays.0);
    let (mut numbering, mut names) = (None, rustc_hash::FxHashSet::default());
    for (place, components, row) in
        plain.chain(arrays.map(|row| (row.place, Some(row.components), row.field)))
    {
        let numbering = numbering.get_or_insert_with(|| Numbering::of(mesh));
        let field = row.into_field(mesh, numbering, components)?;
        if !names.insert(field.name.clone()) {
            return Err(format!("field {:?} is there twice", field.name));
        }
        mesh.fields.insert(mesh.fields.len().min(place as usize), field);
    }
    for names in gases.into_iter().flat_map(|gases| gases.0) {
        let mut names = names.into_iter().map(|name| name.0.into_owned());
        let density = names.next().and_then(|name| mesh.fields.iter_mut().find(|f| f.name == name));
        density.ok_or("the density of a gas state is not among the fields")?.gas = names.collect();
    }
    Ok(())
}

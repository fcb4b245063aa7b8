//! The section that only a mesh with fields has.

use super::strings::{Entries, Text, borrowed, owned, text};
use super::version::Checked;
use crate::field::{Field, Kind, Location, filled, gather};
use crate::{Mesh, view::Numbering};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Fields<'a>(#[serde(borrow)] Vec<Row<'a>>);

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

impl<'a> Fields<'a> {
    pub fn of(mesh: &'a Mesh, numbering: &Numbering) -> Option<Self> {
        let row = |field: &'a Field| Row {
            name: text(&field.name),
            location: text(field.location.name()),
            patch: field.location.patch().map(|patch| patch as u32),
            kind: text(field.kind.name()),
            entries: borrowed(&field.entries),
            values: gather(field, &numbering.slots(mesh, field.location)),
        };
        (!mesh.fields.is_empty()).then(|| Self(mesh.fields.iter().map(row).collect()))
    }

    pub fn restore(self, mesh: &mut Mesh) -> Checked<()> {
        let (numbering, mut names) = (Numbering::of(mesh), rustc_hash::FxHashSet::default());
        for row in self.0 {
            let name = row.name.0.into_owned();
            let location = match (&*row.location.0, row.patch.map(|patch| patch as usize)) {
                ("cell", None) => Location::Cell,
                ("face", None) => Location::Face,
                ("face", Some(patch)) if patch < mesh.patches().len() => Location::Patch(patch),
                ("point", None) => Location::Node,
                _ => return Err(format!("field {name:?} is at a place that the mesh lacks")),
            };
            let suits = |kind: &Kind| *kind != Kind::Flux || location.name() == "face";
            let Some(kind) = Kind::ALL.into_iter().filter(suits).find(|k| k.name() == row.kind.0)
            else {
                return Err(format!("field {name:?} cannot be of the kind {:?}", row.kind.0));
            };
            if !names.insert(name.clone()) {
                return Err(format!("field {name:?} is there twice"));
            }
            let mut field = Field::new(name, location, kind);
            field.entries = owned(row.entries);
            let slots = numbering.slots(mesh, location);
            let field = filled(mesh, field, &slots, &row.values);
            mesh.fields.push(field.map_err(|error| error.to_string())?);
        }
        Ok(())
    }
}

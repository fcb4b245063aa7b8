//! Reading a field file as numbers and a template.
//!
//! Lists with a value for each cell, face or point become fields. The rest of the text is the template.

use super::binder::{Binder, Bound};
use super::dimensions;
use super::layout::Layout;
use super::scan::{File, Part, What};
use super::template::{Piece, push};
use super::values::Class;
use crate::Result;
use crate::field::{Field, Kind, Location};

pub(super) fn bind<'a>(
    file: &File,
    class: Class,
    name: &str,
    time: &str,
    layout: &'a Layout,
) -> Result<Bound<'a>> {
    let (pieces, given) = (vec![Piece::Time(time.into())], vec![false; layout.patches.len()]);
    let bound = Bound { fields: Vec::new(), warnings: file.warnings.clone() };
    let (kind, (names, warned)) = (class.item.kind, Default::default());
    let mut binder = Binder {
        file,
        class,
        name,
        layout,
        kind,
        values: None,
        given,
        pieces,
        names,
        warned,
        bound,
    };
    binder.choose_kind();
    binder.all_parts()?;
    Ok(binder.finish())
}

impl<'a> Binder<'a, '_> {
    fn powers(&self) -> Option<[f64; 3]> {
        dimensions::powers(&self.file.expand(self.file.find(&["dimensions"])?)?)
    }

    fn choose_kind(&mut self) {
        let text = |key| self.file.expand(self.file.find(&[key])?);
        let oriented = match text("oriented").as_deref() {
            Some("oriented" | "1" | "true") => Some(true),
            Some("unoriented") => Some(false),
            _ => None,
        };
        let oriented = dimensions::is_flux(self.name, oriented, self.powers());
        match (self.class.location, self.class.item.word) {
            (_, "scalar") if text(super::plain::LABELS).is_some() => self.kind = Kind::Label,
            (Location::Face, "scalar") if oriented => self.kind = Kind::Flux,
            (Location::Face, _) if oriented => {
                self.warn("only scalar fluxes are shared out; this one is averaged".into());
            }
            _ => {}
        }
    }

    fn all_parts(&mut self) -> Result<()> {
        let (file, layout) = (self.file, self.layout);
        let inside = file.find(&[self.class.inside]);
        let uniform = inside.map(|part| self.inside(part)).transpose()?.flatten();
        let keys: Vec<&str> = file.patches.iter().map(|(key, _)| key.as_str()).collect();
        let mut members = vec![Vec::new(); keys.len()];
        for (patch, keys) in layout.keys_of(&keys).into_iter().enumerate() {
            keys.into_iter().for_each(|key| members[key].push(patch));
        }
        let (mut at, mut entries) = (0, file.patches.iter().zip(members).peekable());
        while let Some(part) = file.parts.get(at) {
            if let Some(((key, range), members)) = entries.next_if(|entry| entry.0.1.start == at) {
                self.entry(key, &file.parts[range.clone()], &members)?;
                at = range.end;
                continue;
            }
            self.pieces.extend((file.end_of_patches == Some(at)).then_some(Piece::Processors));
            at += 1;
            if inside.is_some_and(|inside| std::ptr::eq(inside, part)) && part.shown {
                self.keep_unit(part);
                if let What::Value = part.what {
                    let value = uniform.clone().unwrap_or_default();
                    self.pieces.push(Piece::Uniform(value, part.text()));
                }
                self.pieces.push(Piece::Inside(self.class.item));
                continue;
            }
            if part.is_nonuniform() {
                let key = part.path.join(".");
                self.warn(format!("the list {key} belongs to no patch, and is not mapped"));
            }
            self.keep(part);
        }
        Ok(())
    }

    /// Takes the values inside the mesh, and returns their one value if they are uniform.
    fn inside(&mut self, part: &Part) -> Result<Option<Vec<f64>>> {
        let (count, what) = self.layout.inside(self.class.location);
        let uniform = self.file.uniform(part, self.class.item)?;
        self.values = match &part.what {
            What::List { .. } => Some(self.sized(part, count, what)?.to_vec()),
            _ if count == 0 => Some(Vec::new()),
            _ => uniform.as_ref().map(|value| value.repeat(count)),
        };
        if let (Some(values), Location::Face) = (&mut self.values, self.class.location) {
            values.resize(self.layout.faces.len() * self.class.item.size(), 0.0);
        }
        Ok(uniform)
    }

    fn finish(mut self) -> Bound<'a> {
        let (layout, location, n) = (self.layout, self.class.location, self.class.item.size());
        let powers = self.powers();
        let own = |location| Field::new(self.name.into(), location, self.kind);
        let (mut field, slots, values) = match (self.values.take(), location) {
            (Some(values), Location::Cell) => (own(location), &layout.cells[..], values),
            (Some(values), Location::Node) => {
                (own(location), &layout.nodes[..], self.on_used_points(&values, n))
            }
            (Some(mut values), _) => {
                if self.kind != Kind::Flux {
                    layout.fill_patches(&mut values, n, &self.given);
                }
                layout.repeat_overlaid(&mut values, n);
                (own(location), &layout.faces[..], values)
            }
            (None, _) => {
                self.warn("its internalField is not evaluated, and stays as written".into());
                let name = format!("{}/unevaluated", self.name);
                let (slots, zeros) = (&layout.cells[..], vec![0.0; layout.cells.len()]);
                (Field::new(name, Location::Cell, Kind::Label), slots, zeros)
            }
        };
        let mut pieces = Vec::new();
        self.pieces.into_iter().for_each(|piece| push(&mut pieces, piece));
        field.entries = pieces.iter().map(Piece::entry).collect();
        let has_boundary = self.class.inside != "value";
        if location == Location::Cell && dimensions::is_total(self.name, has_boundary, powers) {
            field.entries.push(("total".into(), String::new()));
        }
        self.bound.fields.insert(0, (field, slots.into(), values));
        self.bound
    }
}

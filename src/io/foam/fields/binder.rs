//! The state that is kept while a field file is parted into fields and a template.

use super::layout::{Layout, Slot};
use super::scan::{File, Part, What};
use super::template::Piece;
use super::values::Class;
use crate::Result;
use crate::field::{Field, Kind};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

#[derive(Default)]
pub(super) struct Bound<'a> {
    /// The file's own field, then its patches' lists.
    pub fields: Vec<(Field, Cow<'a, [Slot]>, Vec<f64>)>,
    pub warnings: Vec<String>,
}

pub(super) struct Binder<'a, 'f> {
    pub file: &'f File,
    pub class: Class,
    pub name: &'f str,
    pub layout: &'a Layout,
    pub kind: Kind,
    /// The field's values in the order of the case's lists, unless they are unknown.
    pub values: Option<Vec<f64>>,
    /// Which patches have given their values to a surface field.
    pub given: Vec<bool>,
    pub pieces: Vec<Piece>,
    /// The names of the patches' lists, and the warnings, so far.
    pub names: FxHashSet<String>,
    pub warned: FxHashSet<String>,
    pub bound: Bound<'a>,
}

impl Binder<'_, '_> {
    pub fn warn(&mut self, text: String) {
        if self.warned.insert(text.clone()) {
            self.bound.warnings.push(text);
        }
    }

    /// The values of a list, which must be `count` of the field's own type.
    pub fn sized<'p>(&self, part: &'p Part, count: usize, what: &str) -> Result<&'p [f64]> {
        let What::List { item, values, .. } = &part.what else { return Ok(&[]) };
        let (key, found, own) = (part.path.join("."), values.len() / item.size(), self.class.item);
        if found != count {
            return Err(part.error(format!("{key} has {found} values for {count} {what}")));
        }
        if item.size() != own.size() && count > 0 {
            return Err(part.error(format!("{key} is a list of {}, not {}", item.word, own.word)));
        }
        Ok(values)
    }

    pub fn on_used_points(&self, values: &[f64], n: usize) -> Vec<f64> {
        let used = values.chunks(n).zip(&self.layout.points).filter(|(_, slot)| slot.is_some());
        used.flat_map(|(value, _)| value).copied().collect()
    }

    /// Call it before the hole for a part's values. They are not converted.
    pub fn keep_unit(&mut self, part: &Part) {
        let Some(unit) = self.file.unit(part) else { return };
        if let What::List { .. } = part.what {
            self.warn(format!(
                "expressions and other formats see its values in {unit}, as written"
            ));
        }
        self.pieces.push(Piece::Unit(unit));
    }

    /// Adds a part that does not go by the mesh.
    pub fn keep(&mut self, part: &Part) {
        let piece = match &part.what {
            _ if !part.shown => return,
            _ if part.is_at(&["FoamFile", "format"]) => {
                Piece::Format(self.file.find(&["FoamFile", "arch"]).is_some())
            }
            _ if part.is_at(&["FoamFile", "arch"]) => Piece::Arch,
            What::List { item, values, .. } => {
                let Some(at) = part.bytes().windows(5).position(|start| start == b"List<") else {
                    return self.pieces.push(Piece::Text(part.bytes().into()));
                };
                self.pieces.push(Piece::Text(part.bytes()[..at].into()));
                let mut text = part.bytes()[at..].to_vec();
                if part.binary {
                    text.clear();
                    item.write(&mut text, values, true).expect("these labels were read as 32 bits");
                }
                Piece::Table(*item, String::from_utf8_lossy(&text).into())
            }
            What::Value if part.bytes().starts_with(b"$") => {
                let text = part.text();
                if text.trim_matches(['$', ':', '!', '/', '{', '}']) != "internalField" {
                    return self.pieces.push(Piece::Text(part.bytes().into()));
                }
                if self.file.find(&["internalField"]).is_some_and(Part::is_nonuniform) {
                    self.warn(format!(
                        "{} is {text}, which is nonuniform and fits no patch; it stays as written",
                        part.path.join(".")
                    ));
                }
                Piece::Alias(text)
            }
            _ => Piece::Text(part.bytes().into()),
        };
        self.pieces.push(piece);
    }
}

//! Deciding which lists of a field file go by the mesh, and making fields and a template of it.

use super::layout::{Layout, Slot};
use super::scan::{File, Part, What};
use super::template::{Piece, push};
use super::values::{Class, Item};
use crate::Result;
use crate::field::{Field, Kind, Location};
use std::borrow::Cow;

/// Mass, length and time of what passes through a face: volume, mass, heat, momentum, magnetism.
const FLUXES: [[f64; 3]; 5] =
    [[0., 3., -1.], [1., 0., -1.], [1., 2., -3.], [0., 4., -2.], [1., 2., -2.]];

#[derive(Default)]
pub(super) struct Bound<'a> {
    /// The file's own field, then its patches' lists.
    pub fields: Vec<(Field, Cow<'a, [Slot]>, Vec<f64>)>,
    pub warnings: Vec<String>,
}

struct Binder<'a, 'f> {
    file: &'f File,
    class: Class,
    name: &'f str,
    layout: &'a Layout,
    kind: Kind,
    /// The field's values in the order of the case's lists, unless they are unknown.
    values: Option<Vec<f64>>,
    /// Which patches have given their values to a surface field.
    given: Vec<bool>,
    pieces: Vec<Piece>,
    bound: Bound<'a>,
}

pub(super) fn bind<'a>(
    file: &File,
    class: Class,
    name: &str,
    time: &str,
    layout: &'a Layout,
) -> Result<Bound<'a>> {
    let (pieces, given) = (vec![Piece::Time(time.into())], vec![false; layout.patches.len()]);
    let bound = Bound { fields: Vec::new(), warnings: file.warnings.clone() };
    let kind = class.item.kind;
    let mut binder = Binder { file, class, name, layout, kind, values: None, given, pieces, bound };
    binder.choose_kind();
    binder.all_parts()?;
    Ok(binder.finish())
}

impl<'a> Binder<'a, '_> {
    fn warn(&mut self, text: String) {
        if !self.bound.warnings.contains(&text) {
            self.bound.warnings.push(text);
        }
    }

    fn choose_kind(&mut self) {
        let text = |key| self.file.expand(self.file.find(&[key])?);
        let powers = text("dimensions").and_then(|text| {
            let words = text.trim_matches(['[', ']']).split_whitespace();
            words.take(3).map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
        });
        let oriented = match (text("oriented").as_deref(), powers) {
            (Some("oriented" | "1" | "true"), _) => true,
            (Some("unoriented"), _) => false,
            (_, Some(powers)) => FLUXES.iter().any(|flux| flux[..] == powers),
            _ => self.name.to_lowercase().contains("phi"),
        };
        match (self.class.location, self.class.item.word) {
            (_, "scalar") if text(super::plain::LABELS).is_some() => self.kind = Kind::Label,
            (Location::Face, "scalar") if oriented => self.kind = Kind::Flux,
            (Location::Face, _) if oriented => {
                self.warn("only scalar fluxes are shared out; this one is averaged".into());
            }
            (Location::Cell, _) if ["V", "V0", "V00"].contains(&self.name) => {
                self.warn("it is mapped as a density, which is wrong for cell volumes".into());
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

    /// The values of a list, which must be `count` of the field's own type.
    fn sized<'p>(&self, part: &'p Part, count: usize, what: &str) -> Result<&'p [f64]> {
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

    /// An entry for several patches stays, and each that needs lists of its own gets a copy.
    fn entry(&mut self, key: &str, parts: &[Part], members: &[usize]) -> Result<()> {
        let layout = self.layout;
        let is_half = |at: usize| {
            let (patch, _, whole) = &layout.patches[at];
            patch.name != layout.listed[*whole].name && key == layout.listed[*whole].name
        };
        if let ([patch], true) = (members, parts[0].shown) {
            return self.own_entry(key, parts, *patch);
        }
        parts.iter().for_each(|part| self.keep(part));
        for &patch in
            members.iter().filter(|&&at| !(layout.is_piece && layout.patches[at].0.is_processor()))
        {
            let before = std::mem::take(&mut self.pieces);
            let mut needed = is_half(patch);
            for part in parts {
                needed |= self.patch_part(part, patch)?;
            }
            let copy = std::mem::replace(&mut self.pieces, before);
            let name = &layout.patches[patch].0.name;
            if needed && !parts[0].shown {
                self.warn(format!("patch {name} is set in an included file, and is not mapped"));
            } else if needed {
                self.pieces.push(Piece::Text(format!("\n    {name}").into()));
                self.pieces.extend(copy);
            }
        }
        Ok(())
    }

    /// An entry for one patch. Where a piece has one value, another may have a list, so all get one.
    fn own_entry(&mut self, key: &str, parts: &[Part], index: usize) -> Result<()> {
        let (patch, faces, _) = &self.layout.patches[index];
        if !self.layout.is_piece {
            return parts.iter().try_for_each(|part| self.patch_part(part, index).map(drop));
        }
        let (pieces, fields) = (self.pieces.len(), self.bound.fields.len());
        self.pieces.push(Piece::Entry(Some(index)));
        for part in parts {
            let is_own = self.class.location == Location::Face
                && part.path.last().is_some_and(|key| key == "value");
            match self
                .file
                .any_uniform(part)
                .filter(|_| part.shown && !is_own && !faces.is_empty() && patch.kind != "empty")
            {
                Some((item, value, text)) => {
                    self.pieces.push(Piece::Uniform(value.clone(), text));
                    self.patch_list(part, index, item, &value.repeat(self.listed(index).0));
                }
                None => drop(self.patch_part(part, index)?),
            }
        }
        self.pieces.push(Piece::Entry(None));
        if patch.is_processor() {
            self.pieces.truncate(pieces);
            self.bound.fields.truncate(fields);
            if let Some(Piece::Text(text)) = self.pieces.last_mut() {
                let start = text.windows(key.len()).rposition(|word| word == key.as_bytes());
                text.truncate(text[..start.unwrap_or(text.len())].trim_ascii_end().len());
            }
        }
        Ok(())
    }

    /// How long a patch's lists are, and what they count.
    fn listed(&self, index: usize) -> (usize, &'static str) {
        let listed = &self.layout.listed[self.layout.patches[index].2];
        match self.class.location {
            Location::Node => (listed.points.len(), "points"),
            _ => (listed.faces.len(), "faces"),
        }
    }

    /// The values of such a list that are this patch's. An old cyclic has both halves in one.
    fn half<'v>(&self, index: usize, values: &'v [f64], size: usize) -> &'v [f64] {
        let (_, faces, whole) = &self.layout.patches[index];
        &values[(faces.start - self.layout.listed[*whole].faces.start) * size..]
            [..faces.len() * size]
    }

    /// Makes a field of its own of a patch's list.
    fn patch_list(&mut self, part: &Part, index: usize, item: Item, values: &[f64]) {
        let layout = self.layout;
        let (patch, faces, whole) = &layout.patches[index];
        let (location, slots, values) = match self.class.location {
            Location::Node => {
                let is_value = part.path[2..] == ["value"];
                let values = self.spread(values, &layout.listed[*whole].points, item, is_value);
                (Location::Node, &layout.nodes[..], values)
            }
            _ => {
                let values = self.half(index, values, item.size()).to_vec();
                (Location::Patch(index), &layout.faces[faces.clone()], values)
            }
        };
        let mut name = [self.name, &patch.name, &part.path[2..].join("/")].join("/");
        while self.bound.fields.iter().any(|other| other.0.name == name) {
            name.push('\'');
        }
        self.pieces.push(Piece::Patch(item, index, name.clone()));
        self.bound.fields.push((Field::new(name, location, item.kind), slots.into(), values));
    }

    /// Returns whether the part would be wrong for a finer patch.
    fn patch_part(&mut self, part: &Part, index: usize) -> Result<bool> {
        let (layout, own) = (self.layout, self.class.item);
        let ((patch, faces, _), (count, what)) = (&layout.patches[index], self.listed(index));
        let is_value = part.path.len() == 3 && part.path[2] == "value";
        let is_own = is_value && self.class.location == Location::Face && self.values.is_some();
        match &part.what {
            _ if count == 0 || patch.kind == "empty" => {}
            What::Value if is_own => {
                if let Some(value) = self.file.uniform(part, own)? {
                    self.give(index, &value.repeat(faces.len()));
                    let shared = self.kind == Kind::Flux && value[0] != 0.0;
                    if part.shown {
                        self.pieces.push(Piece::Uniform(value, part.text()));
                        self.pieces.push(Piece::Patch(own, index, String::new()));
                    }
                    return Ok(shared);
                }
                self.warn(format!("the value on {} is unknown, and is not mapped", patch.name));
            }
            What::List { item, values, nonuniform: true } => {
                if is_value {
                    self.sized(part, count, what)?;
                }
                if is_own {
                    self.give(index, self.half(index, values, own.size()));
                    self.pieces.push(Piece::Patch(own, index, String::new()));
                    return Ok(true);
                }
                if values.len() == count * item.size() {
                    self.patch_list(part, index, *item, values);
                    return Ok(true);
                }
            }
            _ => {}
        }
        self.keep(part);
        Ok(false)
    }

    fn give(&mut self, patch: usize, given: &[f64]) {
        let start = self.layout.patches[patch].1.start * self.class.item.size();
        self.values.iter_mut().for_each(|all| all[start..][..given.len()].copy_from_slice(given));
        self.given[patch] = true;
    }

    /// A patch's per-point list on all nodes. Those off the patch get values that are not far out.
    fn spread(&self, values: &[f64], points: &[u32], item: Item, is_value: bool) -> Vec<f64> {
        let n = item.size();
        let own = self.values.clone().filter(|_| is_value);
        let mut all = own.unwrap_or_else(|| values[..n].repeat(self.layout.points.len()));
        for (&point, value) in points.iter().zip(values.chunks(n)) {
            all[point as usize * n..][..n].copy_from_slice(value);
        }
        self.on_used_points(&all, n)
    }

    fn on_used_points(&self, values: &[f64], n: usize) -> Vec<f64> {
        let used = values.chunks(n).zip(&self.layout.points).filter(|(_, slot)| slot.is_some());
        used.flat_map(|(value, _)| value).copied().collect()
    }

    /// Adds a part that does not go by the mesh.
    fn keep(&mut self, part: &Part) {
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

    fn finish(mut self) -> Bound<'a> {
        let (layout, location, n) = (self.layout, self.class.location, self.class.item.size());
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
        self.bound.fields.insert(0, (field, slots.into(), values));
        self.bound
    }
}

//! Making fields of the lists in a field file's entries for patches.

use super::binder::Binder;
use super::scan::{Part, What};
use super::template::Piece;
use super::values::Item;
use crate::Result;
use crate::field::{Field, Kind, Location};

impl Binder<'_, '_> {
    /// An entry for several patches stays, and each that needs lists of its own gets a copy.
    pub fn entry(&mut self, key: &str, parts: &[Part], members: &[usize]) -> Result<()> {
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
                && self.layout.host(index) == index
                && part.path.last().is_some_and(|key| key == "value");
            match self
                .file
                .any_uniform(part)
                .filter(|_| part.shown && !is_own && !faces.is_empty() && patch.kind != "empty")
            {
                Some((item, value, text)) => {
                    self.keep_unit(part);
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
                (Location::Patch(layout.host(index)), &layout.faces[faces.clone()], values)
            }
        };
        let mut name = [self.name, &patch.name, &part.path[2..].join("/")].join("/");
        while !self.names.insert(name.clone()) {
            name.push('\'');
        }
        self.pieces.push(Piece::Patch(item, index, name.clone()));
        let is_flux = self.kind == Kind::Flux && part.path[2..] == ["value"] && item.size() == 1;
        let kind = if is_flux { Kind::Flux } else { item.kind };
        self.bound.fields.push((Field::new(name, location, kind), slots.into(), values));
    }

    /// Returns whether the part would be wrong for a finer patch.
    fn patch_part(&mut self, part: &Part, index: usize) -> Result<bool> {
        let (layout, own) = (self.layout, self.class.item);
        let ((patch, faces, _), (count, what)) = (&layout.patches[index], self.listed(index));
        let is_value = part.path.len() == 3 && part.path[2] == "value";
        let is_own = is_value && self.class.location == Location::Face && self.values.is_some();
        let is_own = is_own && layout.host(index) == index;
        match &part.what {
            _ if count == 0 || patch.kind == "empty" => {}
            What::Value if is_own => {
                if let Some(value) = self.file.uniform(part, own)? {
                    self.give(index, &value.repeat(faces.len()));
                    let shared = self.kind == Kind::Flux && value[0] != 0.0;
                    if part.shown {
                        self.keep_unit(part);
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
                if is_own || values.len() == count * item.size() {
                    self.keep_unit(part);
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
}

//! The `boundary` file and the three zone files, in and out. We write them as text.

use super::dictionary::entry_line;
use super::parser::Parser;
use super::text::write_lines;
use super::words::{as_word, words};
use crate::io::output::Sink;
use crate::{Mesh, Patch, Result, Zone, ZoneKind, view::Numbering};
use std::io::{self, Write};

/// Each kind of zone, with the word that starts its file's name, its type and its list's keyword.
pub(super) const ZONES: [(ZoneKind, &str); 3] =
    [(ZoneKind::Cell, "cell"), (ZoneKind::Face, "face"), (ZoneKind::Point, "point")];

impl Parser<'_> {
    /// Reads `name { key value; ... }`, leaving each value to `entry`.
    pub fn named(
        &mut self,
        mut entry: impl FnMut(&mut Self, String) -> Result<()>,
    ) -> Result<String> {
        let name = self.word()?;
        self.expect(b'{')?;
        while !self.eat(b'}') {
            if !self.eat(b';') {
                let key = self.word()?;
                entry(self, key)?;
            }
        }
        self.eat(b';');
        Ok(name.trim_matches('"').into())
    }

    /// The patches and their sizes, which must follow on from the internal faces without a gap.
    pub fn patches(&mut self, internal_faces: usize) -> Result<Vec<(Patch, usize)>> {
        let (mut patches, mut next) = (Vec::new(), internal_faces as u64);
        self.each(|parser| {
            let (mut entries, mut kind, mut size, mut start) = (Vec::new(), None, None, None);
            let name = parser.named(|parser, key| {
                parser.peek();
                match key.as_str() {
                    "type" => kind = Some(parser.value(&key)?.trim_matches('"').to_owned()),
                    "nFaces" => size = Some(parser.scanner.int::<u32>()?),
                    "startFace" => start = Some(parser.scanner.int::<u64>()?),
                    _ => entries.push((key.clone(), parser.value(&key)?)),
                }
                Ok(())
            })?;
            let lacks = |key| parser.scanner.error(format!("patch {name} has no {key}"));
            let size = size.ok_or_else(|| lacks("nFaces"))?;
            let start = start.ok_or_else(|| lacks("startFace"))?;
            let kind = kind.ok_or_else(|| lacks("type"))?;
            if size > 0 && start != next {
                let cause =
                    format!("patch {name} starts at face {start}, but {next} faces come before it");
                return Err(parser.scanner.error(cause));
            }
            next += u64::from(size);
            patches.push((Patch { entries, ..Patch::new(name, kind) }, size as usize));
            Ok(())
        })?;
        Ok(patches)
    }

    pub fn zones(&mut self, kind: ZoneKind, word: &str) -> Result<Vec<Zone>> {
        let (mut zones, list) = (Vec::new(), format!("{word}Labels"));
        self.each(|parser| {
            let (mut entries, mut members, mut flips) = (Vec::new(), None, None);
            let name = parser.named(|parser, key| {
                if key == list {
                    members = Some(parser.labels(1)?);
                } else if key == "flipMap" {
                    // Whichever list comes first, the labels take a byte each.
                    flips = Some(parser.flags(parser.scanner.at + parser.scanner.rest().len())?);
                } else if let value = parser.value(&key)?
                    && key != "type"
                {
                    entries.push((key, value));
                }
                Ok(())
            })?;
            let wrong = |what: &str| parser.scanner.error(format!("zone {name} has {what}"));
            let members = members.ok_or_else(|| wrong(&format!("no {list}")))?;
            let count = if kind == ZoneKind::Face { members.len() } else { 0 };
            let flips = flips.unwrap_or_else(|| vec![false; count]);
            if flips.len() != count {
                return Err(wrong(&format!("{} flips for {count} faces", flips.len())));
            }
            zones.push(Zone { name, kind, members, flips, entries });
            Ok(())
        })?;
        Ok(zones)
    }
}

/// `ours` are the keywords that the writer supplies.
fn write_entries(
    out: &mut Sink,
    owner: &str,
    entries: &[(String, String)],
    ours: &[&str],
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    for (key, value) in entries {
        match entry_line(key, value).filter(|_| !ours.contains(&key.as_str())) {
            Some(line) => write!(out, "        {line}")?,
            None => warnings
                .push(format!("entry {key:?} of {owner} is left out: OpenFOAM would misread it")),
        }
    }
    Ok(())
}

pub(super) fn write_patches(
    out: &mut Sink,
    mesh: &Mesh,
    numbering: &Numbering,
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    let names: Vec<&str> = mesh.patches.iter().map(Patch::name).collect();
    let names = words("patch", &names, warnings);
    writeln!(out, "{}\n(", names.len())?;
    for ((patch, name), faces) in mesh.patches.iter().zip(&names).zip(&numbering.patches) {
        writeln!(out, "    {name}\n    {{\n        type            {};", as_word(&patch.kind))?;
        writeln!(
            out,
            "        nFaces          {};\n        startFace       {};",
            faces.len(),
            faces.start
        )?;
        if let Some(partner) = patch.partner {
            writeln!(out, "        neighbourPatch  {};", names[partner])?;
        }
        let ours = ["type", "nFaces", "startFace", "neighbourPatch"];
        write_entries(
            out,
            name,
            &patch.entries,
            &ours[..3 + usize::from(patch.partner.is_some())],
            warnings,
        )?;
        super::mapped::write_offsets(out, mesh, patch, &numbering.faces[faces.clone()])?;
        writeln!(out, "    }}")?;
        let by_face = patch.entry("offsets").is_some_and(|text| !text.starts_with("uniform"))
            || patch.partner.is_none()
                && (super::cyclics::is_cyclic(patch)
                    || patch.is_processor() && mesh.places.is_empty());
        if by_face && mesh.leaves != mesh.imported.cells {
            warnings.push(format!(
                "patch {name} is coupled face by face, which refinement has not kept up"
            ));
        }
    }
    writeln!(out, ")")
}

pub(super) fn write_zones(
    out: &mut Sink,
    mesh: &Mesh,
    numbering: &Numbering,
    (kind, word): (ZoneKind, &str),
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    let zones: Vec<&Zone> = mesh.zones.iter().filter(|zone| zone.kind == kind).collect();
    let names: Vec<&str> = zones.iter().map(|zone| zone.name()).collect();
    let list = format!("{word}Labels");
    writeln!(out, "{}\n(", zones.len())?;
    for (zone, name) in zones.iter().zip(words("zone", &names, warnings)) {
        let (members, flips) = numbering.zone(mesh, zone);
        writeln!(out, "    {name}\n    {{\n        type            {word}Zone;")?;
        write_entries(out, &name, &zone.entries, &["type", &list, "flipMap"], warnings)?;
        write_list(out, &list, "label", members.into_iter())?;
        if kind == ZoneKind::Face {
            write_list(out, "flipMap", "bool", flips.into_iter().map(u32::from))?;
        }
        writeln!(out, "    }}")?;
    }
    writeln!(out, ")")
}

fn write_list(
    out: &mut Sink,
    key: &str,
    kind: &str,
    items: impl ExactSizeIterator<Item = u32>,
) -> io::Result<()> {
    writeln!(out, "        {key:15} List<{kind}>\n{}\n(", items.len())?;
    write_lines(out, items)?;
    writeln!(out, ")\n;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_distinct_words() {
        let names =
            ["in let", "in_let", "3", "#include", "a{b};", "f(x)", "f(", "", "in_let", "wall-4"];
        let mut warnings = Vec::new();
        let expected = [
            "in_let_0",
            "in_let",
            "_3",
            "_#include",
            "a_b__",
            "f(x)",
            "f_",
            "_",
            "in_let_8",
            "wall-4",
        ];
        assert_eq!(words("patch", &names, &mut warnings), expected);
        assert_eq!(warnings.len(), 7);
    }
}

//! The text form of a `.pcm` file: one JSON object, with a member for each section.

use super::binary;
use super::schema::Document;
use super::version::{VERSION, check_version, pass_over};
use crate::io::{Input, file_error, output::Sink};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Write};

const FORMAT: &str = "polycleave";

/// The members that every version has.
#[derive(Deserialize)]
struct Head {
    format: String,
    version: u32,
    /// The CRC-32 of each section's binary form, which layout and line ends do not change.
    #[serde(default)]
    checksums: BTreeMap<String, u32>,
}

/// Other tools may have put the members in any order.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes
        .trim_ascii_start()
        .strip_prefix(b"{")
        .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

fn checksums(document: &Document) -> io::Result<BTreeMap<&'static str, u32>> {
    let sections = binary::sections(document)?.into_iter();
    Ok(sections.map(|(name, content)| (name, crc32fast::hash(&content))).collect())
}

pub(super) fn encode(document: &Document, out: &mut Sink) -> io::Result<()> {
    write!(out, "{{\"format\": \"{FORMAT}\", \"version\": {VERSION},\n\"checksums\": ")?;
    serde_json::to_writer(&mut *out, &checksums(document)?)?;
    out.write_all(b",\n\"groups\": ")?;
    serde_json::to_writer(&mut *out, &document.groups)?;
    out.write_all(b",\n\"mesh\": ")?;
    serde_json::to_writer(&mut *out, &document.mesh)?;
    out.write_all(b",\n\"history\": ")?;
    serde_json::to_writer(&mut *out, &document.history)?;
    optional(out, "flow_nodes", &document.flow_nodes)?;
    optional(out, "surfaces", &document.surfaces)?;
    optional(out, "fields", &document.fields)?;
    optional(out, "node_ids", &document.node_ids)?;
    optional(out, "arrays", &document.arrays)?;
    optional(out, "gases", &document.gases)?;
    out.write_all(b"}\n")
}

fn optional(out: &mut Sink, name: &str, section: &Option<impl Serialize>) -> io::Result<()> {
    let Some(section) = section else { return Ok(()) };
    write!(out, ",\n\"{name}\": ")?;
    Ok(serde_json::to_writer(out, section)?)
}

pub(super) fn decode<'a>(input: &'a Input, warnings: &mut Vec<String>) -> Result<Document<'a>> {
    let wrong = |cause: String| -> Error { file_error(&input.path, cause) };
    let unreadable = |error| wrong(format!("not a text .pcm file: {error}"));
    let head: Head = serde_json::from_slice(&input.bytes).map_err(unreadable)?;
    if head.format != FORMAT {
        return Err(wrong(format!("not a text .pcm file: its format is {:?}", head.format)));
    }
    check_version(head.version).map_err(wrong)?;
    let document = serde_json::from_slice(&input.bytes).map_err(unreadable)?;
    let found = checksums(&document).map_err(|error| wrong(error.to_string()))?;
    for (name, sum) in &head.checksums {
        match found.get(name.as_str()) {
            None => warnings.push(pass_over(name)),
            Some(found) if found == sum => {}
            Some(_) => {
                return Err(wrong(format!(
                    "the checksum of section {name} is wrong; if you edited it, remove \"checksums\""
                )));
            }
        }
    }
    Ok(document)
}

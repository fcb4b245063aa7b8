//! The binary container, and the only use of `bincode`.
//!
//! ```text
//! file    = magic, version: u32, count: u32, count sections, CRC-32 of all before it: u32
//! section = name's length: u8, name, content's length: u64, content
//! ```

use super::version::{VERSION, check_version, pass_over};
use super::{Anchor, Document, FlowNodes, History, Surfaces};
use crate::Result;
use crate::io::scanner::text_of;
use crate::io::{Input, file_error, output::Sink};
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

/// The high byte and the line ends show up a transfer in text mode.
pub(super) const MAGIC: &[u8] = b"\x89PCM\r\n\x1a\n";
/// OpenFOAM reads the first word of each file in a folder, and passes over this one.
pub(super) const SIDE_MAGIC: &[u8] = b"polycleaveHistory\n";

/// The most that a section may decode to. No length in it is allocated for unseen in any case:
/// bytes and text are borrowed, and serde grows other lists as their items arrive.
const DECODE_LIMIT: usize = 1 << (if usize::BITS < 64 { 30 } else { 38 });

pub(super) fn content(section: &impl Serialize) -> io::Result<Vec<u8>> {
    bincode::serde::encode_to_vec(section, bincode::config::standard()).map_err(io::Error::other)
}

/// A message from one rank to another, both of this very program.
#[cfg(feature = "parallel")]
pub(crate) fn to_bytes(message: &impl Serialize) -> Vec<u8> {
    content(message).expect("messages hold only numbers and text")
}

#[cfg(feature = "parallel")]
pub(crate) fn from_bytes<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> T {
    let decoded = bincode::serde::decode_from_slice(bytes, bincode::config::standard());
    decoded.expect("all ranks make the same calls in the same order").0
}

/// Each section's name and content.
pub(super) fn sections(document: &Document) -> io::Result<Vec<(&'static str, Vec<u8>)>> {
    let mut sections = vec![
        ("groups", content(&document.groups)?),
        ("mesh", content(&document.mesh)?),
        ("history", content(&document.history)?),
    ];
    sections.extend(optional("flow_nodes", &document.flow_nodes)?);
    sections.extend(optional("surfaces", &document.surfaces)?);
    sections.extend(optional("fields", &document.fields)?);
    sections.extend(optional("node_ids", &document.node_ids)?);
    sections.extend(optional("arrays", &document.arrays)?);
    sections.extend(optional("gases", &document.gases)?);
    Ok(sections)
}

/// A section that is written only if the mesh has something to put in it.
pub(super) fn optional(
    name: &'static str,
    section: &Option<impl Serialize>,
) -> io::Result<Option<(&'static str, Vec<u8>)>> {
    section.as_ref().map(|section| Ok((name, content(section)?))).transpose()
}

pub(super) fn encode(document: &Document, out: &mut Sink) -> io::Result<()> {
    pack(MAGIC, &sections(document)?, out)
}

pub(super) fn decode<'a>(input: &'a Input, warnings: &mut Vec<String>) -> Result<Document<'a>> {
    let mut file = Container::open(input, MAGIC)?;
    let document = file.take_document()?;
    file.close(warnings);
    Ok(document)
}

pub(in crate::io) fn encode_side_file(
    anchor: &Anchor,
    history: &History,
    flow_nodes: &Option<FlowNodes>,
    surfaces: &Option<Surfaces>,
    out: &mut Sink,
) -> io::Result<()> {
    let mut sections = vec![("anchor", content(anchor)?), ("history", content(history)?)];
    sections.extend(optional("flow_nodes", flow_nodes)?);
    sections.extend(optional("surfaces", surfaces)?);
    pack(SIDE_MAGIC, &sections, out)
}

pub(in crate::io) fn decode_side_file(
    input: &Input,
    warnings: &mut Vec<String>,
) -> Result<(Anchor, History, Option<FlowNodes>, Option<Surfaces>)> {
    let mut file = Container::open(input, SIDE_MAGIC)?;
    let parts = (
        file.take("anchor")?,
        file.take("history")?,
        file.take_if_there("flow_nodes")?,
        file.take_if_there("surfaces")?,
    );
    file.close(warnings);
    Ok(parts)
}

pub(super) fn pack(
    magic: &[u8],
    sections: &[(&str, Vec<u8>)],
    out: &mut impl Write,
) -> io::Result<()> {
    let mut sum = crc32fast::Hasher::new();
    let mut put = |parts: &[&[u8]]| {
        parts.iter().try_for_each(|part| {
            sum.update(part);
            out.write_all(part)
        })
    };
    put(&[magic, &VERSION.to_le_bytes(), &(sections.len() as u32).to_le_bytes()])?;
    for (name, content) in sections {
        put(&[
            &[name.len() as u8],
            name.as_bytes(),
            &(content.len() as u64).to_le_bytes(),
            content,
        ])?;
    }
    out.write_all(&sum.finalize().to_le_bytes())
}

/// The sections that have yet to be decoded.
pub(super) struct Container<'a> {
    input: &'a Input,
    sections: Vec<(&'a [u8], &'a [u8])>,
}

impl<'a> Container<'a> {
    pub fn open(input: &'a Input, magic: &[u8]) -> Result<Self> {
        let mut scanner = input.scanner();
        scanner.binary = true;
        if scanner.take(magic.len())? != magic {
            return Err(file_error(
                &input.path,
                "the first bytes are wrong: was the file copied as text?",
            ));
        }
        check_version(u32::from_le_bytes(scanner.raw()?))
            .map_err(|cause| file_error(&input.path, cause))?;
        let mut sections = Vec::new();
        for _ in 0..u32::from_le_bytes(scanner.raw()?) {
            let [length] = scanner.raw()?;
            let name = scanner.take(length.into())?;
            let length = u64::from_le_bytes(scanner.raw()?);
            sections.push((name, scanner.take(length.try_into().unwrap_or(usize::MAX))?));
        }
        let sum = crc32fast::hash(scanner.since(0));
        if u32::from_le_bytes(scanner.raw()?) != sum || !scanner.rest().is_empty() {
            return Err(file_error(&input.path, "the checksum is wrong: the file is damaged"));
        }
        Ok(Self { input, sections })
    }

    pub fn take<T: Deserialize<'a>>(&mut self, name: &str) -> Result<T> {
        let path = &self.input.path;
        let wrong =
            |cause: &dyn std::fmt::Display| file_error(path, format!("section {name}: {cause}"));
        let at = self.sections.iter().position(|section| section.0 == name.as_bytes());
        let (_, bytes) = self.sections.remove(at.ok_or_else(|| wrong(&"missing"))?);
        let config = bincode::config::standard().with_limit::<DECODE_LIMIT>();
        let (section, used) = bincode::serde::borrow_decode_from_slice(bytes, config)
            .map_err(|error| wrong(&error))?;
        if used == bytes.len() { Ok(section) } else { Err(wrong(&"longer than its content")) }
    }

    pub fn take_if_there<T: Deserialize<'a>>(&mut self, name: &str) -> Result<Option<T>> {
        let there = self.sections.iter().any(|section| section.0 == name.as_bytes());
        there.then(|| self.take(name)).transpose()
    }

    pub fn take_document(&mut self) -> Result<Document<'a>> {
        Ok(Document {
            groups: self.take("groups")?,
            mesh: self.take("mesh")?,
            history: self.take("history")?,
            flow_nodes: self.take_if_there("flow_nodes")?,
            surfaces: self.take_if_there("surfaces")?,
            fields: self.take_if_there("fields")?,
            node_ids: self.take_if_there("node_ids")?,
            arrays: self.take_if_there("arrays")?,
            gases: self.take_if_there("gases")?,
        })
    }

    pub fn close(self, warnings: &mut Vec<String>) {
        warnings.extend(self.sections.iter().map(|section| pass_over(&text_of(section.0))));
    }
}

//! Gmsh's `.msh` files: versions 1, 2 and 4, in text or binary.

mod content;
mod convert;
mod data;
mod kinds;
mod model;
mod periodic;
mod reader;
mod v2;
mod v4;
mod write;

pub(super) use write::write;

use super::input::Input;
use super::scanner::text_of;
use crate::field::Location;
use crate::{Mesh, Result};
use content::Content;
use reader::Reader;

/// Whether the file opens with a section, and has one that only Gmsh files have.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let bytes = bytes.trim_ascii_start();
    let has = |text: &[u8]| bytes.windows(text.len()).any(|window| window == text);
    bytes.starts_with(b"$NOD") || bytes.starts_with(b"$") && has(b"$MeshFormat")
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let mut reader =
        Reader { scan: input.scanner(), wide: false, is_4_0: false, content: Content::default() };
    let (mut version, mut skipped) = (1, Vec::new());
    while let Some(first) = reader.scan.peek() {
        if first != b'$' {
            return Err(reader.scan.expected("a section, such as $Nodes"));
        }
        let name = text_of(&reader.scan.word()[1..]);
        let end = format!("{}{name}", if name == "NOD" || name == "ELM" { "$END" } else { "$End" });
        if reader.scan.binary {
            reader.scan.line();
        }
        match (name.as_str(), version) {
            ("MeshFormat", _) => version = header(&mut reader)?,
            ("PhysicalNames", _) => names(&mut reader)?,
            ("NOD", 1) | ("Nodes", 2) => v2::nodes(&mut reader, false)?,
            ("ParametricNodes", 2) => v2::nodes(&mut reader, true)?,
            ("ELM", 1) => v2::elements_of_version_1(&mut reader)?,
            ("Elements", 2) => v2::elements(&mut reader)?,
            ("Entities", 4) => v4::entities(&mut reader, false)?,
            ("PartitionedEntities", 4) => v4::entities(&mut reader, true)?,
            ("Nodes", 4) => v4::nodes(&mut reader)?,
            ("Elements", 4) => v4::elements(&mut reader)?,
            ("Periodic", _) => periodic::read(&mut reader, version)?,
            ("NodeData", _) => data::read(&mut reader, Location::Node)?,
            ("ElementData", _) => data::read(&mut reader, Location::Cell)?,
            ("Nodes" | "Elements", _) => {
                return Err(reader.scan.error(format!("${name} comes before $MeshFormat")));
            }
            _ => {
                reader.scan.skip_past(&end)?;
                skipped.push(name);
                continue;
            }
        }
        reader.scan.expect(&end)?;
    }
    if skipped.iter().any(|name| name == "ElementNodeData") {
        warnings.push("$ElementNodeData is left out".into());
    }
    convert::into_mesh(reader.content, &reader.scan, warnings)
}

/// Sets the reader up for the rest of the file, and returns the major version.
fn header(reader: &mut Reader) -> Result<u8> {
    let scan = &mut reader.scan;
    let number = scan.float()?;
    reader.is_4_0 = number == 4.0;
    let version = match number {
        2.0..3.0 => 2,
        4.0 | 4.1 => 4,
        other => {
            let cause = format!("cannot read version {other}: save the mesh as version 4.1 or 2.2");
            return Err(scan.error(cause));
        }
    };
    match (scan.int::<u8>()?, scan.int::<u8>()?, version) {
        (0, ..) => {}
        (1, size @ 8, _) | (1, size @ 4, 4) => {
            scan.line();
            scan.binary = true;
            scan.big_endian = match scan.take(4)? {
                [1, 0, 0, 0] => false,
                [0, 0, 0, 1] => true,
                _ => return Err(scan.error("the mark of the byte order is damaged")),
            };
            reader.wide = version == 4 && size == 8;
        }
        (kind, size, _) => {
            return Err(scan.error(format!("unknown file type {kind} with data size {size}")));
        }
    }
    if version == 4 {
        reader.content.entities.get_or_insert_default();
    }
    Ok(version)
}

/// This section is text even in a binary file.
fn names(reader: &mut Reader) -> Result<()> {
    let scan = &mut reader.scan;
    for _ in 0..scan.count(4)? {
        let first: i32 = scan.int()?;
        let key = match scan.peek() {
            Some(b'"') => (None, first),
            _ => (usize::try_from(first).ok(), scan.int::<i32>()?.saturating_abs()),
        };
        let name = scan.line().trim_ascii();
        let quoted = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\""));
        reader.content.names.insert(key, text_of(quoted.unwrap_or(name)));
    }
    Ok(())
}

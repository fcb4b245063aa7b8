//! Our own format, and the part of it that travels beside an OpenFOAM mesh.
//!
//! A file is a set of named sections. The layout of a section never changes: new data gets a new
//! section, which older releases pass over with a warning.

mod anchor;
mod binary;
mod column;
mod fields;
mod flow;
mod history;
mod ids;
#[cfg(feature = "mpi")]
mod numbers;
mod restore;
mod schema;
mod surfaces;
#[cfg(test)]
pub(super) mod tests;
mod text;

pub(super) use anchor::{Anchor, Hash};
pub(super) use binary::{decode_side_file, encode_side_file};
pub(super) use flow::FlowNodes;
pub(super) use history::History;
pub(crate) use surfaces::Surfaces;
#[cfg(feature = "mpi")]
pub(crate) use {
    binary::{from_bytes, to_bytes},
    numbers::Numbers,
};

use super::{Input, WriteOptions, output::write_file};
use crate::{Mesh, Result, view::Numbering};
use schema::Document;
use std::path::Path;

/// Rises only if a file can no longer be understood by passing over its new sections.
const VERSION: u32 = 1;

/// Why the content is not a mesh.
type Checked<T> = std::result::Result<T, String>;

fn check_version(version: u32) -> Checked<()> {
    match version {
        1..=VERSION => Ok(()),
        _ => Err(format!(
            "format version {version} is unknown to this release, which reads up to {VERSION}"
        )),
    }
}

fn pass_over(section: &str) -> String {
    format!("section {section:?} comes from a later release, and is left out")
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&binary::MAGIC[..4]) || text::recognises(bytes)
}

pub(super) fn read(input: &Input, warnings: &mut Vec<String>) -> Result<Mesh> {
    let decode = if text::recognises(&input.bytes) { text::decode } else { binary::decode };
    decode(input, warnings)?.into_mesh()
}

pub(super) fn write(mesh: &Mesh, path: &Path, options: &WriteOptions) -> Result<()> {
    let document = Document::of(mesh, &Numbering::of(mesh));
    let encode = if options.ascii { text::encode } else { binary::encode };
    write_file(path, options, |out| encode(&document, out))
}

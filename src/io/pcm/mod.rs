//! Our own format, and the parts of it that travel beside a mesh in another.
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
#[cfg(feature = "parallel")]
mod numbers;
mod restore;
mod schema;
mod strings;
mod surfaces;
#[cfg(test)]
pub(super) mod tests;
mod text;
mod true_mesh;
mod version;

pub(super) use anchor::{Anchor, Hash};
pub(super) use binary::{decode_side_file, encode_side_file};
pub(super) use flow::FlowNodes;
pub(super) use history::History;
pub(crate) use surfaces::Surfaces;
pub(super) use true_mesh::{TrueMesh, decode_true_mesh};
#[cfg(feature = "parallel")]
pub(crate) use {
    binary::{from_bytes, to_bytes},
    numbers::Numbers,
};

use super::{Input, WriteOptions, output::write_file};
use crate::{Mesh, Result, view::Numbering};
use schema::Document;
use std::path::Path;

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

//! A whole mesh without its fields, as it is kept beside a file of another format.

use super::binary::{Container, SIDE_MAGIC, content, pack, sections};
use super::schema::Document;
use crate::io::{Input, output::Sink};
use crate::{Mesh, Result, view::Numbering};
use serde::{Serialize, de::DeserializeOwned};
use std::io;

/// The encoded sections, which wait for the fingerprint of that file.
pub(in crate::io) struct TrueMesh(Vec<(&'static str, Vec<u8>)>);

impl TrueMesh {
    pub fn of(mesh: &Mesh) -> io::Result<Self> {
        sections(&Document::without_fields(mesh, &Numbering::of(mesh))).map(Self)
    }

    pub fn write(mut self, fingerprint: &impl Serialize, out: &mut Sink) -> io::Result<()> {
        self.0.push(("fingerprint", content(fingerprint)?));
        pack(SIDE_MAGIC, &self.0, out)
    }
}

/// The mesh and the fingerprint.
pub(in crate::io) fn decode_true_mesh<F: DeserializeOwned>(
    input: &Input,
    warnings: &mut Vec<String>,
) -> Result<(Mesh, F)> {
    let mut file = Container::open(input, SIDE_MAGIC)?;
    let (fingerprint, document) = (file.take("fingerprint")?, file.take_document()?);
    file.close(warnings);
    Ok((document.into_mesh()?, fingerprint))
}

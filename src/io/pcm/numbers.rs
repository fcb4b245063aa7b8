//! The file that says where a piece's entities are in the whole mesh.

use super::binary::{Container, content, optional, pack};
use crate::io::{Input, output::Sink};
use crate::{Mesh, Result, view::Numbering};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::{io, path::Path};

const MAGIC: &[u8] = b"polycleaveNumbers\n";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Numbers {
    /// Those of the imported entities.
    pub cells: Vec<u64>,
    pub faces: Vec<u64>,
    pub nodes: Vec<u64>,
    /// The imported faces that the whole mesh has the other way round.
    pub turned: Vec<u32>,
    /// Whether they are the numbers of a mesh that was once in one piece.
    pub is_addressing: bool,
    /// Only a checkpoint has the rest: its number of pieces, and a hash that they have in common.
    pub pieces: u32,
    pub stamp: u64,
    /// The names of the nodes on the halo that refinement made.
    pub made: Vec<(u32, u64)>,
    /// The faces on it that are cyclic: each with its patch, and a label that its twin has too.
    pub single: Vec<(u32, u32, u64)>,
    /// That of the piece's `.pcm` file. It has a section of its own, which the first release did not write.
    #[serde(skip)]
    pub checksum: Option<u32>,
}

impl Numbers {
    pub fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Self> {
        let input = Input::load(path)?;
        let mut file = Container::open(&input, MAGIC)?;
        let numbers = Self { checksum: file.take_if_there("checksum")?, ..file.take("numbers")? };
        file.close(warnings);
        Ok(numbers)
    }

    pub fn write(&self, out: &mut Sink) -> io::Result<()> {
        let mut sections = vec![("numbers", content(self)?)];
        sections.extend(optional("checksum", &self.checksum)?);
        pack(MAGIC, &sections, out)
    }

    /// For a mesh that will be read with no history, whose faces then go by the order of its file.
    pub fn into_listed(self, mesh: &Mesh, numbering: &Numbering) -> Self {
        let was: FxHashSet<u32> = self.turned.iter().copied().collect();
        let origin = |face: &_| mesh.faces[*face].origin;
        let turned = (0..)
            .zip(&numbering.faces)
            .filter(|(_, face)| was.contains(&origin(face)) != numbering.is_flipped(mesh, **face));
        let faces = numbering.faces.iter().map(|face| self.faces[origin(face) as usize]).collect();
        Self { faces, turned: turned.map(|face| face.0).collect(), ..self }
    }
}

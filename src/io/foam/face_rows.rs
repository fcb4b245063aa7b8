//! A batch of faces as the files list them.

use crate::io::pcm::Hash;
use crate::{Mesh, mesh::FaceId, view::Numbering};
use std::io::{self, Write};

#[derive(Default)]
pub(super) struct FaceRows {
    /// The rings, one after another.
    pub nodes: Vec<u32>,
    ends: Vec<u32>,
    pub owners: Vec<u32>,
    /// For the internal faces, which come first.
    pub neighbours: Vec<u32>,
}

impl FaceRows {
    /// Replaces the rows.
    pub fn fill(&mut self, mesh: &Mesh, numbering: &Numbering, faces: &[FaceId]) {
        let Self { nodes, ends, owners, neighbours } = self;
        nodes.clear();
        [&mut *ends, owners, neighbours]
            .into_iter()
            .for_each(|column| column.resize(faces.len(), 0));
        let mut internal = 0;
        let rows = ends.iter_mut().zip(owners).zip(&mut *neighbours);
        for (face, ((end, owner), neighbour)) in mesh.prefetched_faces(faces).zip(rows) {
            let sides = numbering.sides(mesh, face);
            numbering.append_ring(mesh, face, nodes);
            (*end, *owner, *neighbour) = (nodes.len() as u32, sides.0, sides.1.unwrap_or(0));
            internal += usize::from(sides.1.is_some());
        }
        neighbours.truncate(internal);
    }

    fn rings(&self) -> impl Iterator<Item = &[u32]> {
        let ring = |start: &mut u32, &end: &u32| {
            Some(&self.nodes[std::mem::replace(start, end) as usize..end as usize])
        };
        self.ends.iter().scan(0, ring)
    }

    pub fn add_to(&self, hash: &mut Hash) {
        let mut running = *hash;
        for (at, (ring, &owner)) in self.rings().zip(&self.owners).enumerate() {
            running.add_face(ring, (owner, self.neighbours.get(at).copied()));
        }
        *hash = running;
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut digits, mut text) =
            (itoa::Buffer::new(), Vec::with_capacity(10 * self.nodes.len()));
        for ring in self.rings() {
            text.extend_from_slice(digits.format(ring.len()).as_bytes());
            for (at, &node) in ring.iter().enumerate() {
                text.push(if at == 0 { b'(' } else { b' ' });
                text.extend_from_slice(digits.format(node).as_bytes());
            }
            text.extend_from_slice(b")\n");
        }
        out.write_all(&text)
    }
}

//! Writing a polyhedron's drafted children into the mesh.

use super::copy::{CUTS, Family, MEMBERS, OUTSIDE};
use super::level::PlaneLevel;
use crate::Mesh;
use crate::mesh::{Beyond, Cell, CellId, Face, FaceId};
use smallvec::SmallVec;

impl Family {
    /// Whether a cell that shares only an edge with this one has split or drawn one of the same edges
    /// since the draft.
    pub fn is_stale(&self, level: &PlaneLevel) -> bool {
        let nodes = |ends: [u16; 2]| {
            Some((*self.nodes.get(usize::from(ends[0]))?, *self.nodes.get(usize::from(ends[1]))?))
        };
        let mut split = self.made.iter().filter_map(|made| nodes(made.ends));
        split.any(|(a, b)| level.splits.nodes.get(a, b).is_some())
            || self.chords.iter().copied().filter_map(nodes).any(|(a, b)| level.has_edge(a, b))
    }

    /// The draft must not be stale.
    pub fn commit(&mut self, mesh: &mut Mesh, level: &mut PlaneLevel) {
        for made in &self.made {
            let [a, b] = made.ends.map(|end| self.nodes[usize::from(end)]);
            let node = mesh.add_node(mesh.along(a, b, made.fraction.into()), FaceId::UNSET);
            level.splits.nodes.insert(a, b, node);
            self.nodes.push(node);
        }
        for chord in &self.chords {
            let [a, b] = chord.map(|end| self.nodes[usize::from(end)]);
            level.chords.insert(a, b, ());
        }
        let members = self.add_members(mesh);
        let boundary = (0..).zip(&self.outer).filter(|(_, outer)| outer.beyond.is_none());
        let cones: SmallVec<[_; 8]> = boundary
            .filter(|(_, outer)| mesh.holds_volume(outer.face))
            .map(|(first, outer)| {
                let apex = mesh.at(mesh.faces[outer.face].ring[0]);
                (first, apex, mesh.cone(outer.face, apex))
            })
            .collect();
        let faces = self.add_faces(mesh, &members);
        for (first, apex, volume) in cones {
            let own = self.pieces.iter().zip(&faces).filter(|(piece, _)| piece.first == first);
            mesh.keep_cone(&own.map(|(_, &face)| face).collect::<SmallVec<[_; 8]>>(), apex, volume);
        }
    }

    fn add_members(&self, mesh: &mut Mesh) -> [CellId; MEMBERS] {
        let (mut members, (origin, unit)) = ([self.parent; MEMBERS], self.frame);
        for cut in 0..CUTS {
            let (parent, halves) = (members[cut], 2 * cut + 1..2 * cut + 3);
            let generation = mesh.cells[parent].generation + 1;
            for half in halves.clone() {
                let centre = origin + self.centres[half].as_dvec3() * unit;
                members[half] = mesh.cells.insert(Cell::new(Some(parent), generation, centre));
            }
            mesh.cells[parent].set_children(&members[halves]);
        }
        members[CUTS..].iter().for_each(|&leaf| mesh.touch(leaf));
        mesh.leaves += CUTS;
        members
    }

    /// Returns each piece's face.
    fn add_faces(&self, mesh: &mut Mesh, members: &[CellId; MEMBERS]) -> SmallVec<[FaceId; 128]> {
        let mut faces: SmallVec<[FaceId; 128]> = SmallVec::new();
        let mut own: [SmallVec<[FaceId; 32]>; MEMBERS - CUTS] = Default::default();
        for (at, piece) in self.pieces.iter().enumerate() {
            let ring = piece.ring.iter().map(|&point| self.nodes[usize::from(point)]).collect();
            let [back, front] = piece.sides.map(|side| members.get(usize::from(side)).copied());
            let first = usize::from(piece.first);
            let like = self.outer.get(first).map(|outer| outer.face).or(faces.get(first).copied());
            let face = if let Some(like) = like.map(|face| &mesh.faces[face]) {
                Face {
                    ring,
                    owner: back.unwrap_or(like.owner),
                    beyond: front.map_or(like.beyond, Beyond::from_cell),
                    origin: like.origin,
                    rank: like.rank.saturating_add(piece.rank.into()),
                }
            } else {
                let [owner, neighbour] = piece.sides.map(|side| members[usize::from(side)]);
                let (beyond, origin) = (Beyond::from_cell(neighbour), mesh.new_origins(1));
                Face { ring, owner, beyond, origin, rank: 0 }
            };
            let outside = if back.is_none() { Some(face.owner) } else { face.beyond.cell() };
            let id = if let Some(outer) = self.outer.get(at) {
                mesh.faces[outer.face] = face;
                outer.face
            } else {
                let id = mesh.faces.insert(face);
                for &point in piece.ring.iter() {
                    mesh.nodes[self.nodes[usize::from(point)]].face = id;
                }
                if let Some(cell) = outside.filter(|_| piece.sides.contains(&OUTSIDE)) {
                    mesh.cells[cell].faces_mut().push(id);
                    mesh.touch(cell);
                }
                id
            };
            faces.push(id);
            for side in piece.sides.into_iter().filter(|&side| side != OUTSIDE) {
                own[usize::from(side) - CUTS].push(id);
            }
        }
        members[CUTS..].iter().zip(&own).for_each(|(&leaf, own)| mesh.cells[leaf].set_faces(own));
        faces
    }
}

//! Numbering cells, faces and nodes from 0 with no gaps, independently of where they lie in memory.

use crate::mesh::{CellId, FaceId, Id, Location, NodeId};
use crate::{Mesh, Zone, ZoneKind};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::OnceLock;

const NONE: u32 = u32::MAX;

/// OpenFOAM's order: cells by tree, internal faces upper-triangular, then each patch. An imported
/// mesh that was in this order keeps its numbers.
#[derive(Debug)]
pub(crate) struct Numbering {
    pub cells: Vec<CellId>,
    pub faces: Vec<FaceId>,
    /// Imported nodes, then the others in the order that faces first name them.
    pub nodes: Vec<NodeId>,
    pub internal_faces: usize,
    /// Each patch's faces, as numbers.
    pub patches: Vec<Range<usize>>,
    cell_numbers: Vec<u32>,
    node_numbers: Vec<u32>,
    /// The origin and number of each face that is in a zone, sorted.
    zoned: OnceLock<Vec<(u32, u32)>>,
}

impl Numbering {
    pub fn of(mesh: &Mesh) -> Self {
        Self::beside(mesh, |_| ()).0
    }

    /// Numbers the leaves as they are listed, and nothing else.
    pub(super) fn of_cells(mesh: &Mesh, cells: Vec<CellId>) -> Self {
        let mut cell_numbers = vec![NONE; mesh.cells.span()];
        for (number, cell) in cells.iter().enumerate() {
            cell_numbers[cell.index()] = number as u32;
        }
        Self {
            cells,
            faces: Vec::new(),
            nodes: Vec::new(),
            internal_faces: 0,
            patches: Vec::new(),
            cell_numbers,
            node_numbers: Vec::new(),
            zoned: OnceLock::new(),
        }
    }

    pub fn without_nodes(mesh: &Mesh) -> Self {
        let mut numbering = Self::of_cells(mesh, mesh.leaf_ids());
        numbering.faces.reserve_exact(mesh.faces.len());
        numbering.number_faces(mesh);
        numbering
    }

    /// Does `work`, which sees no nodes, while those are being numbered.
    pub fn beside<T: Send>(mesh: &Mesh, work: impl FnOnce(&Self) -> T + Send) -> (Self, T) {
        let numbering = Self::without_nodes(mesh);
        let ((nodes, node_numbers), done) =
            rayon::join(|| numbering.number_nodes(mesh), || work(&numbering));
        (Self { nodes, node_numbers, ..numbering }, done)
    }

    /// A copy in which each patch lists the faces of the one that `faces_of` gives.
    pub fn with_patches(&self, faces_of: impl Fn(usize) -> usize) -> Self {
        let (mut faces, mut patches) = (self.faces[..self.internal_faces].to_vec(), Vec::new());
        for patch in 0..self.patches.len() {
            let start = faces.len();
            faces.extend_from_slice(&self.faces[self.patches[faces_of(patch)].clone()]);
            patches.push(start..faces.len());
        }
        Self {
            cells: self.cells.clone(),
            faces,
            nodes: self.nodes.clone(),
            internal_faces: self.internal_faces,
            patches,
            cell_numbers: self.cell_numbers.clone(),
            node_numbers: self.node_numbers.clone(),
            zoned: OnceLock::new(),
        }
    }

    /// The internal faces that these cells own, in order, and their boundary faces.
    pub(super) fn faces_of(&self, mesh: &Mesh, cells: &[CellId]) -> [Vec<FaceId>; 2] {
        let (mut internal, mut boundary) = (Vec::with_capacity(4 * cells.len()), Vec::new());
        let mut above: Vec<(u32, FaceId)> = Vec::new();
        for cell in mesh.prefetched(cells) {
            let (faces, number, mut count) = (mesh.cells[cell].faces(), self.cell(cell), 0);
            above.resize(above.len().max(faces.len()), (0, FaceId::UNSET));
            for &id in faces {
                let face = &mesh.faces[id];
                let Some(neighbour) = face.beyond.cell() else {
                    boundary.push(id);
                    continue;
                };
                // No branch, as half of the faces are the other cell's.
                let other = self.cell(CellId(face.owner.0 ^ neighbour.0 ^ cell.0));
                above[count] = (other, id);
                count += usize::from(other > number);
            }
            above[..count].sort_by_key(|&(other, _)| other);
            internal.extend(above[..count].iter().map(|&(_, face)| face));
        }
        [internal, boundary]
    }

    fn number_faces(&mut self, mesh: &Mesh) {
        let mut boundary: Vec<Vec<(u32, FaceId)>> = vec![Vec::new(); mesh.patches.len()];
        let mut batches = Vec::new();
        for window in self.cells.chunks(1 << 17) {
            window
                .par_chunks(2048)
                .map(|cells| self.faces_of(mesh, cells))
                .collect_into_vec(&mut batches);
            for [internal, outer] in &batches {
                self.faces.extend_from_slice(internal);
                for (id, face) in outer.iter().map(|&id| (id, &mesh.faces[id])) {
                    face.beyond
                        .patch()
                        .into_iter()
                        .for_each(|at| boundary[at].push((face.origin, id)));
                }
            }
        }
        self.internal_faces = self.faces.len();
        for (patch, mut faces) in boundary.into_iter().enumerate() {
            let start = self.faces.len();
            if let Some(leader) = mesh.patches[patch].partner.filter(|&partner| partner < patch) {
                let leaders = &self.faces[self.patches[leader].clone()];
                let twins: Vec<FaceId> =
                    leaders.iter().filter_map(|&face| mesh.boundary_data(face).twin).collect();
                self.faces.extend(twins);
            } else {
                if !mesh.places.is_empty() {
                    faces
                        .iter_mut()
                        .for_each(|(key, id)| *key = *mesh.places.get(id).unwrap_or(key));
                }
                faces.sort_by_key(|&(key, _)| key);
                self.faces.extend(faces.iter().map(|&(_, face)| face));
            }
            self.patches.push(start..self.faces.len());
        }
    }

    fn number_nodes(&self, mesh: &Mesh) -> (Vec<NodeId>, Vec<u32>) {
        let (mut nodes, mut numbers) =
            (Vec::with_capacity(mesh.nodes.len()), Vec::with_capacity(mesh.nodes.span()));
        numbers.extend(0..mesh.imported.nodes as u32);
        nodes.extend(numbers.iter().copied().map(NodeId));
        if mesh.nodes.len() > nodes.len() {
            numbers.resize(mesh.nodes.span(), NONE);
            for face in mesh.prefetched_faces(&self.faces) {
                for &node in &mesh.faces[face].ring {
                    if numbers[node.index()] == NONE {
                        numbers[node.index()] = nodes.len() as u32;
                        nodes.push(node);
                    }
                }
            }
        }
        (nodes, numbers)
    }

    #[inline]
    pub fn cell(&self, cell: CellId) -> u32 {
        self.cell_numbers[cell.index()]
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> u32 {
        self.node_numbers[node.index()]
    }

    /// Whether the face must be turned round for its owner to have the lower number.
    #[inline]
    pub fn is_flipped(&self, mesh: &Mesh, face: FaceId) -> bool {
        let face = &mesh.faces[face];
        face.beyond.cell().is_some_and(|neighbour| self.cell(neighbour) < self.cell(face.owner))
    }

    /// The face's owner and neighbour, the lower number first.
    #[inline]
    pub fn sides(&self, mesh: &Mesh, face: FaceId) -> (u32, Option<u32>) {
        let face = &mesh.faces[face];
        let owner = self.cell(face.owner);
        match face.beyond.cell().map(|cell| self.cell(cell)) {
            Some(neighbour) => (owner.min(neighbour), Some(owner.max(neighbour))),
            None => (owner, None),
        }
    }

    /// The face's node numbers, facing out of the owner that `sides` gives.
    #[inline]
    pub fn ring(&self, mesh: &Mesh, face: FaceId) -> SmallVec<[u32; 16]> {
        let mut ring: SmallVec<[u32; 16]> =
            mesh.faces[face].ring.iter().map(|&node| self.node(node)).collect();
        if self.is_flipped(mesh, face) {
            ring[1..].reverse();
        }
        ring
    }

    /// Appends what `ring` gives.
    #[inline]
    pub fn append_ring(&self, mesh: &Mesh, face: FaceId, out: &mut Vec<u32>) {
        let (start, flipped) = (out.len(), self.is_flipped(mesh, face));
        if let [a, b, c, d] = *mesh.faces[face].ring {
            let ring = if flipped { [a, d, c, b] } else { [a, b, c, d] };
            return out.extend(ring.map(|node| self.node(node)));
        }
        out.extend(mesh.faces[face].ring.iter().map(|&node| self.node(node)));
        if flipped {
            out[start + 1..].reverse();
        }
    }

    /// The slots of a field's values in this order, each with whether its face is turned round. A
    /// mesh of polygons leaves out its caps, and the nodes on top of its extrusion.
    pub fn slots(&self, mesh: &Mesh, location: Location) -> Vec<(usize, bool)> {
        let faces = match location {
            Location::Cell => return self.cells.iter().map(|cell| (cell.index(), false)).collect(),
            Location::Node => {
                let listed = |&&node: &&NodeId| mesh.extrusion.is_none() || mesh.at(node).z == 0.0;
                return self
                    .nodes
                    .iter()
                    .filter(listed)
                    .map(|node| (node.index(), false))
                    .collect();
            }
            Location::Patch(patch) => self.patches[patch].clone(),
            Location::Face => {
                0..self
                    .patches
                    .get(mesh.patches().len())
                    .map_or(self.faces.len(), |caps| caps.start)
            }
        };
        self.faces[faces].iter().map(|&face| (face.index(), self.is_flipped(mesh, face))).collect()
    }

    /// The zone as it is now: its members' numbers, children in their parent's place, and for
    /// faces their flips. A point zone keeps to imported nodes.
    pub fn zone(&self, mesh: &Mesh, zone: &Zone) -> (Vec<u32>, Vec<bool>) {
        match zone.kind {
            ZoneKind::Point => (zone.members.clone(), Vec::new()),
            ZoneKind::Cell => {
                let leaves = zone.members.iter().flat_map(|&root| mesh.leaves_under(CellId(root)));
                (leaves.map(|cell| self.cell(cell)).collect(), Vec::new())
            }
            ZoneKind::Face => {
                let place: rustc_hash::FxHashMap<u32, usize> =
                    zone.members.iter().copied().zip(0..).collect();
                let zoned = self.zoned.get_or_init(|| self.zoned_faces(mesh));
                let mut pieces = (Vec::new(), Vec::new());
                for (at, &origin) in zone.members.iter().enumerate().filter(|m| place[m.1] == m.0) {
                    let rest = zoned[zoned.partition_point(|piece| piece.0 < origin)..].iter();
                    pieces.extend(rest.take_while(|piece| piece.0 == origin).map(
                        |&(_, number)| {
                            (
                                number,
                                zone.flips[at]
                                    != self.is_flipped(mesh, self.faces[number as usize]),
                            )
                        },
                    ));
                }
                pieces
            }
        }
    }

    fn zoned_faces(&self, mesh: &Mesh) -> Vec<(u32, u32)> {
        let zones = mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Face);
        let members: rustc_hash::FxHashSet<&u32> = zones.flat_map(|zone| &zone.members).collect();
        let origins = self.faces.iter().map(|&face| mesh.faces[face].origin);
        let mut zoned: Vec<_> = origins.zip(0..).filter(|face| members.contains(&face.0)).collect();
        zoned.sort_unstable();
        zoned
    }
}

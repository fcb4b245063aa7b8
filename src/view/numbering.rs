//! Dense numbers for cells, faces and nodes, the same whatever slots they got.

use crate::mesh::{CellId, FaceId, Id, Location, NodeId};
use crate::{Mesh, Zone, ZoneKind};
use smallvec::SmallVec;
use std::ops::Range;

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
}

impl Numbering {
    pub fn of(mesh: &Mesh) -> Self {
        let cells = mesh.leaf_ids();
        let mut cell_numbers = vec![NONE; mesh.cells.span()];
        for (number, cell) in cells.iter().enumerate() {
            cell_numbers[cell.index()] = number as u32;
        }
        let mut numbering = Self {
            cells,
            faces: Vec::with_capacity(mesh.faces.len()),
            nodes: (0..mesh.imported.nodes).map(NodeId::new).collect(),
            internal_faces: 0,
            patches: Vec::new(),
            cell_numbers,
            node_numbers: (0..mesh.imported.nodes as u32).collect(),
        };
        numbering.number_faces(mesh);
        numbering.number_nodes(mesh);
        numbering
    }

    fn number_faces(&mut self, mesh: &Mesh) {
        let mut boundary: Vec<Vec<(u32, FaceId)>> = vec![Vec::new(); mesh.patches.len()];
        let mut above: SmallVec<[(u32, FaceId); 32]> = SmallVec::new();
        for (number, cell) in mesh.warmed(&self.cells, false).enumerate() {
            above.clear();
            for &id in mesh.cells[cell].faces() {
                let face = &mesh.faces[id];
                if let Some(patch) = face.beyond.patch() {
                    boundary[patch].push((face.origin, id));
                } else if let Some(other) =
                    face.other(cell).map(|other| self.cell_numbers[other.index()])
                    && other > number as u32
                {
                    above.push((other, id));
                }
            }
            above.sort_by_key(|&(other, _)| other);
            self.faces.extend(above.iter().map(|&(_, face)| face));
        }
        self.internal_faces = self.faces.len();
        for (patch, mut faces) in boundary.into_iter().enumerate() {
            let start = self.faces.len();
            if let Some(leader) = mesh.patches[patch].partner.filter(|&partner| partner < patch) {
                let leaders = &self.faces[self.patches[leader].clone()];
                let twins: Vec<FaceId> =
                    leaders.iter().filter_map(|&face| mesh.rim(face).twin).collect();
                self.faces.extend(twins);
            } else {
                faces.sort_by_key(|&(origin, _)| origin);
                self.faces.extend(faces.iter().map(|&(_, face)| face));
            }
            self.patches.push(start..self.faces.len());
        }
    }

    fn number_nodes(&mut self, mesh: &Mesh) {
        if mesh.nodes.len() == mesh.imported.nodes {
            return;
        }
        self.node_numbers.resize(mesh.nodes.span(), NONE);
        for face in mesh.warmed_faces(&self.faces) {
            for &node in &mesh.faces[face].ring {
                if self.node_numbers[node.index()] == NONE {
                    self.node_numbers[node.index()] = self.nodes.len() as u32;
                    self.nodes.push(node);
                }
            }
        }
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
                let piece = |(&face, number): (&FaceId, u32)| {
                    let &at = place.get(&mesh.faces[face].origin)?;
                    Some((at, number, zone.flips[at] != self.is_flipped(mesh, face)))
                };
                let mut pieces: Vec<(usize, u32, bool)> =
                    self.faces.iter().zip(0..).filter_map(piece).collect();
                pieces.sort_unstable();
                pieces.into_iter().map(|(_, number, flip)| (number, flip)).unzip()
            }
        }
    }
}

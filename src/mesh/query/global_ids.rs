//! Global ids, derived from what defines each entity, so that no edit has to keep them.

use crate::Result;
use crate::mesh::{CellId, CellKey, FaceId, FaceKey, Id, Mesh, NodeId, NodeKey, Pins};
use smallvec::SmallVec;

/// Set in the id of all that refinement made, which so differs from every imported number.
pub(crate) const MADE: u64 = 1 << 63;

/// SplitMix64, a word at a time. Users store these ids, so it can never change.
pub(crate) fn hash(words: &[u64]) -> u64 {
    let mix = |state: u64, word: &u64| {
        let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    };
    words.iter().fold(0, mix) | MADE
}

/// An imported entity's global id is its number. Any other is a 63-bit hash with the top bit set.
/// Ids do not depend on slots or threads, and come back after saving and loading. Cells, faces and
/// nodes are counted apart.
impl Mesh {
    /// A flow node's id, from its root's number and its path in the tree. It never changes, and a
    /// cell that is merged and split alike again gets children with the same ids. Costs in
    /// proportion to the depth.
    pub fn cell_global_id(&self, cell: CellKey) -> Result<u64> {
        Ok(self.id_of_cell(self.cell_id(cell)?))
    }

    /// A face's id, from the cells on its two sides, across a cyclic patch too. It holds until one
    /// of those is split or merged, and returns when that is undone. Where two cells share several
    /// pieces of one imported face, or several faces of cuts, those may then swap ids.
    pub fn face_global_id(&self, face: FaceKey) -> Result<u64> {
        let (id, imported) = (self.face_id(face)?, self.imported.faces as u32);
        let owner = self.faces[id].owner;
        let mark =
            |face: FaceId| (self.faces[face].origin.min(imported), self.adjacent(owner, face));
        let (origin, other) = mark(id);
        let earlier = self.cells[owner].faces().iter().take_while(|&&face| face != id);
        let place =
            earlier.filter(|&&f| self.faces[f].owner == owner && mark(f) == mark(id)).count();
        let sides = [Some(owner), other].map(|cell| cell.map_or(0, |cell| self.id_of_cell(cell)));
        let number = match &self.ownership {
            Some(ownership) => {
                ownership.faces.get(origin as usize).copied().unwrap_or(ownership.all_faces)
            }
            None => origin.into(),
        };
        if origin < imported && place == 0 && (sides[0] | sides[1]) & MADE == 0 {
            return Ok(number);
        }
        Ok(hash(&[number, sides[0], sides[1], place as u64]))
    }

    /// A construction node's id, from the place where refinement put it. It holds for as long as the
    /// node lives, and through [`motion`](crate::motion). But a node that refinement made may get a
    /// new one if [`improve`](crate::adapt::improve) moves it, or if the mesh has moved and is then
    /// loaded from another format than `.pcm`.
    pub fn node_global_id(&self, node: NodeKey) -> Result<u64> {
        Ok(self.id_of_node(self.node_id(node)?))
    }

    fn id_of_cell(&self, mut cell: CellId) -> u64 {
        let mut path: SmallVec<[u64; 32]> = SmallVec::new();
        while let Some(parent) = self.cells[cell].parent() {
            let children = || self.cells[parent].children();
            let place = children().take_while(|&child| child != cell).count();
            path.push((children().len() as u64) << 32 | place as u64);
            cell = parent;
        }
        path.iter().rfold(self.number_of_root(cell), |id, &step| hash(&[id, step]))
    }

    pub(crate) fn number_of_root(&self, root: CellId) -> u64 {
        self.ownership.as_ref().map_or(root.0.into(), |ownership| ownership.cells[root.index()])
    }

    fn id_of_node(&self, node: NodeId) -> u64 {
        if self.is_imported(node) {
            return self
                .ownership
                .as_ref()
                .map_or(node.0.into(), |ownership| ownership.nodes[node.index()]);
        }
        self.pins.ids.get(&self.nodes.key(node)).copied().unwrap_or_else(|| {
            // The two sides of a baffle have nodes in one place, but in different imported cells.
            let number = |&cell: &CellId| self.number_of_root(self.root(cell));
            let root = self.cells_round(node).iter().map(number).min();
            let [x, y, z] = (self.at(node) + 0.0).to_array().map(f64::to_bits);
            hash(&[self.pins.moves, root.unwrap_or(0), x, y, z])
        })
    }

    /// Call it before a node that refinement made moves, so that it keeps its id.
    pub(crate) fn pin_node_id(&mut self, node: NodeId) {
        let id = self.id_of_node(node);
        self.pins.ids.insert(self.nodes.key(node), id);
    }

    /// Call it before nodes move, so that they keep their ids. Visits every node.
    pub(crate) fn pin_node_ids(&mut self) {
        let made = self.nodes.ids().filter(|&node| !self.is_imported(node));
        let ids = made.map(|node| (self.nodes.key(node), self.id_of_node(node))).collect();
        self.pins = Pins { moves: self.pins.moves.wrapping_add(1), ids };
    }
}

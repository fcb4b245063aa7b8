//! What is stored for one cell, one face and one node.

use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use smallvec::SmallVec;

/// A face's nodes in order. The area vector points out of the owner.
pub(crate) type Ring = SmallVec<[NodeId; 6]>;

#[inline]
pub(crate) fn quadrilateral([a, b, c, d]: [NodeId; 4]) -> Ring {
    Ring::from_buf_and_len([a, b, c, d, d, d], 4)
}

/// A construction node.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub position: DVec3,
    /// Any one face that has the node. The others are found by walking from it.
    pub face: FaceId,
    /// The mesh's epoch when the node was made; 0 if it came from a file.
    pub birth: u32,
}

impl Node {
    pub fn imported(position: DVec3) -> Self {
        Self { position, face: FaceId::UNSET, birth: 0 }
    }
}

/// What lies in front of a face, in four bytes: a cell or a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Beyond(u32);

impl Beyond {
    const PATCH: u32 = 1 << 31;

    #[inline]
    pub fn from_cell(cell: CellId) -> Self {
        Self(cell.0)
    }

    pub fn from_patch(patch: usize) -> Self {
        Self(patch as u32 | Self::PATCH)
    }

    #[inline]
    pub fn cell(self) -> Option<CellId> {
        (self.0 < Self::PATCH).then_some(CellId(self.0))
    }

    #[inline]
    pub fn patch(self) -> Option<usize> {
        self.0.checked_sub(Self::PATCH).map(|patch| patch as usize)
    }
}

/// A face between two leaves, or a leaf and a patch. Edits never turn one round.
#[derive(Clone, Debug)]
pub(crate) struct Face {
    pub ring: Ring,
    pub owner: CellId,
    pub beyond: Beyond,
    /// Shared by all pieces of one face, so that they can rejoin in any order. An imported face's
    /// number; above those, a label that only means something by being equal to another.
    pub origin: u32,
    /// One more than the rank of the face that this piece was cut from. When pieces rejoin, the
    /// lower rank survives, which brings back the whole face's key and first node.
    pub rank: u32,
}

impl Face {
    /// The cell on the other side from `cell`.
    #[inline]
    pub fn other(&self, cell: CellId) -> Option<CellId> {
        if self.owner == cell { self.beyond.cell() } else { Some(self.owner) }
    }

    /// The owner, then the neighbour if there is one.
    #[inline]
    pub fn cells(&self) -> impl Iterator<Item = CellId> + use<> {
        std::iter::once(self.owner).chain(self.beyond.cell())
    }

    #[inline]
    pub fn position(&self, node: NodeId) -> Option<usize> {
        self.ring.iter().position(|&n| n == node)
    }
}

/// A flow node: a leaf, which is a control volume, or an ancestor of leaves.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    /// A leaf's faces or an ancestor's children: it never has both.
    links: SmallVec<[FaceId; 6]>,
    /// A leaf's centre by checkMesh's definition. Whatever edits the mesh refreshes it.
    pub centre: DVec3,
    parent: u32,
    /// How many halvings lie between an imported cell and this one.
    pub generation: u16,
    pub(in crate::mesh) state: State,
    /// Whether the cell is in the mesh's list of touched cells.
    pub touched: bool,
}

/// What a flow node is, and what is known of its shape. Each kind of leaf implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(in crate::mesh) enum State {
    Ancestor,
    /// One whose children have consecutive slots. It links to the first and to one past the last.
    AncestorOfRun,
    Leaf,
    CompactLeaf,
    RoundLeaf,
}

impl Cell {
    const ROOT: u32 = u32::MAX;

    /// A leaf with no faces yet.
    #[inline]
    pub fn new(parent: Option<CellId>, generation: u16, centre: DVec3) -> Self {
        let parent = parent.map_or(Self::ROOT, |cell| cell.0);
        Self {
            links: SmallVec::new(),
            centre,
            parent,
            generation,
            state: State::Leaf,
            touched: false,
        }
    }

    /// A leaf that has just been cut from its parent, and is yet to be measured.
    #[inline]
    pub fn child(parent: CellId, generation: u16, faces: [FaceId; 6]) -> Self {
        let leaf = Self::new(Some(parent), generation, DVec3::ZERO);
        Self { links: SmallVec::from_buf(faces), touched: true, ..leaf }
    }

    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.state >= State::Leaf
    }

    /// Whether the leaf is known to be so well shaped that no face between two such can be bad.
    #[inline]
    pub fn is_round(&self) -> bool {
        self.state == State::RoundLeaf
    }

    /// Whether the leaf's aspect ratio is known to be far below checkMesh's limit.
    #[inline]
    pub fn is_compact(&self) -> bool {
        self.state >= State::CompactLeaf
    }

    #[inline]
    pub fn parent(&self) -> Option<CellId> {
        (self.parent != Self::ROOT).then_some(CellId(self.parent))
    }

    /// Empty for an ancestor.
    #[inline]
    pub fn faces(&self) -> &[FaceId] {
        if self.is_leaf() { &self.links } else { &[] }
    }

    #[inline]
    pub fn faces_mut(&mut self) -> &mut SmallVec<[FaceId; 6]> {
        debug_assert!(self.is_leaf());
        &mut self.links
    }

    /// Empty for a leaf.
    #[inline]
    pub fn children(&self) -> impl DoubleEndedIterator<Item = CellId> + ExactSizeIterator {
        let links: &[FaceId] = if self.is_leaf() { &[] } else { &self.links };
        let is_run = self.state == State::AncestorOfRun;
        let places = if is_run { links[0].0..links[1].0 } else { 0..links.len() as u32 };
        places.map(move |at| CellId(if is_run { at } else { links[at as usize].0 }))
    }

    #[inline]
    pub fn set_children(&mut self, children: &[CellId]) {
        if children.len() > 6 && children.windows(2).all(|pair| pair[0].0 + 1 == pair[1].0) {
            let ends = [children[0].0, children[0].0 + children.len() as u32];
            (self.links, self.state) =
                (SmallVec::from_slice(&ends.map(FaceId)), State::AncestorOfRun);
        } else {
            self.links = children.iter().map(|child| FaceId(child.0)).collect();
            self.state = State::Ancestor;
        }
    }

    /// Follows flow nodes to their new slots.
    #[cfg(feature = "parallel")]
    pub fn rename(&mut self, new: impl Fn(CellId) -> CellId) {
        self.parent = self.parent().map_or(Self::ROOT, |parent| new(parent).0);
        if !self.is_leaf() {
            self.set_children(&self.children().map(new).collect::<SmallVec<[_; 10]>>());
        }
    }

    /// How many links it stores.
    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    pub fn set_faces(&mut self, faces: &[FaceId]) {
        self.links = SmallVec::from_slice(faces);
        self.state = State::Leaf;
    }
}

/// What only a few boundary faces have, kept apart so that it costs the others nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BoundaryFaceData {
    /// The matching face of a cyclic patch. Node `i` of one is node `(n - i) % n` of the other.
    pub twin: Option<FaceId>,
    /// Places the base node: the volume that the owner gains by its height above the face's centre.
    pub bulge: f64,
}

const _: () =
    assert!(size_of::<Node>() <= 32 && size_of::<Face>() <= 48 && size_of::<Cell>() <= 64);

//! What a mesh stores besides its cells, faces and nodes.

use super::keys::NodeKey;
use crate::surface::Surface;
use rustc_hash::FxHashMap;

/// The size of the mesh as it was imported. Those nodes and cells are never removed, so they
/// keep the first slots, in their first order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Imported {
    pub nodes: usize,
    pub faces: usize,
    pub cells: usize,
}

/// The ids of nodes that have moved from the places that named them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pins {
    /// How often the mesh has moved. It keeps a new node from taking the id of one that was there.
    pub moves: u64,
    pub ids: FxHashMap<NodeKey, u64>,
}

/// A patch's surface. Of two on one patch, the later counts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attachment {
    pub patch: usize,
    pub surface: Surface,
    /// Whether it belongs to the refinement, and so goes when the last cut is undone.
    pub lent: bool,
}

/// The rank's own trees have the first imported slots, and its ghosts the rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ownership {
    pub own: Imported,
    /// The patch of the faces whose other side is not here.
    pub halo: usize,
    /// The numbers of the imported entities in the whole mesh.
    pub cells: Vec<u64>,
    pub faces: Vec<u64>,
    pub nodes: Vec<u64>,
    /// One more than the highest of those of faces, on any rank.
    pub all_faces: u64,
    /// For each own tree, whether another rank has a copy, and in which turn it may be edited.
    pub copied: Vec<bool>,
    pub turns: Vec<usize>,
    pub turn: usize,
    /// Whether a transaction has been taken back since this was last cleared.
    pub is_rolled_back: bool,
}

//! What polyhedra that are refined together must know of each other's cuts, where they share edges.

use crate::Mesh;
use crate::mesh::{CellId, DeferredSplits, EdgeTable, FaceId, Id, NodeId};

pub(crate) struct PlaneLevel {
    pub(super) splits: DeferredSplits,
    /// The edges that its cuts have drawn across faces.
    pub(super) chords: EdgeTable<()>,
    /// By slot, the nodes that were there before it.
    is_old: Vec<bool>,
}

impl PlaneLevel {
    /// Until `finish`, only families may read or edit the mesh: its rings lack some of their nodes.
    pub fn begin(mesh: &Mesh) -> Self {
        let is_old = (0..mesh.nodes.span()).map(|at| mesh.nodes.contains(NodeId::new(at)));
        Self {
            splits: DeferredSplits::new(mesh),
            chords: EdgeTable::new(),
            is_old: is_old.collect(),
        }
    }

    pub fn finish(self, mesh: &mut Mesh) {
        drop(self.chords);
        self.splits.finish(mesh, |_| true);
    }

    /// Asks for the rows that drafting a leaf will read. Its faces should have been asked for already.
    pub fn hint(&self, mesh: &Mesh, cell: CellId) {
        for face in mesh.cells[cell].faces().iter().map(|&face| &mesh.faces[face]) {
            face.cells().for_each(|cell| mesh.hint_centre(cell));
            for &node in &face.ring {
                mesh.hint_node(node);
                self.splits.nodes.hint(node);
            }
        }
    }

    /// Whether a cut of this level has joined two nodes, or split the edge between them.
    pub(super) fn has_edge(&self, a: NodeId, b: NodeId) -> bool {
        self.chords.get(a, b).is_some() || self.splits.nodes.get(a, b).is_some()
    }

    fn is_old(&self, node: NodeId) -> bool {
        self.is_old.get(node.index()) == Some(&true)
    }

    /// Whether one of these faces had an edge between two nodes before the level.
    pub(super) fn had_edge(&self, mesh: &Mesh, faces: &[FaceId], a: NodeId, b: NodeId) -> bool {
        self.is_old(a)
            && self.is_old(b)
            && faces.iter().any(|&face| mesh.edge_in(face, a, b).is_some())
    }
}

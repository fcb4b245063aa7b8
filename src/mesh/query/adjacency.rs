//! Neighbours, and the cells round a node or an edge. They are found by walking over faces, not stored.

use crate::mesh::{CellId, FaceId, Id, Mesh, NodeId};
use smallvec::{SmallVec, smallvec};

/// An edge as one face has it: `from` comes just before `to` in the ring.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FaceEdge {
    pub face: FaceId,
    pub from: NodeId,
    pub to: NodeId,
}

pub(crate) type Fan = SmallVec<[FaceEdge; 8]>;

impl Mesh {
    /// The edge between two nodes, if the face has it.
    #[inline]
    pub(crate) fn edge_in(&self, face: FaceId, a: NodeId, b: NodeId) -> Option<FaceEdge> {
        let ring = self.faces[face].ring.as_slice();
        if !may_hold(ring, a, b) {
            return None;
        }
        let at = ring.iter().position(|&node| node == a)?;
        if ring[if at + 1 == ring.len() { 0 } else { at + 1 }] == b {
            Some(FaceEdge { face, from: a, to: b })
        } else if ring[if at == 0 { ring.len() } else { at } - 1] == b {
            Some(FaceEdge { face, from: b, to: a })
        } else {
            None
        }
    }

    /// Every face that has this edge, found by stepping from cell to cell round it.
    pub(crate) fn fan(&self, start: FaceEdge) -> Fan {
        let mut fan: Fan = smallvec![start];
        for first in self.faces[start.face].cells() {
            let (mut cell, mut last) = (Some(first), start);
            while let Some(here) = cell {
                // A cell's two faces on an edge run along it in opposite directions.
                let from = if self.faces[last.face].owner == here { last.to } else { last.from };
                let next = self.cells[here].faces().iter().find_map(|&face| {
                    let edge = self.edge_in(face, start.from, start.to)?;
                    ((self.faces[face].owner == here) == (edge.from == from)).then_some(edge)
                });
                let Some(next) = next else { break };
                if fan.contains(&next) {
                    return fan;
                }
                fan.push(next);
                (cell, last) = (self.faces[next.face].other(here), next);
            }
        }
        fan
    }

    /// The node of `twin` that matches `node` of `face`.
    pub(crate) fn image(&self, face: FaceId, twin: FaceId, node: NodeId) -> NodeId {
        let ring = &self.faces[twin].ring;
        let at = self.faces[face].position(node).expect("the face has the node");
        ring[(ring.len() - at) % ring.len()]
    }

    /// The fans of an edge and of its images on cyclic patches. The edge that starts each image's
    /// fan is given with the image of `start.from`.
    pub(crate) fn matched_fans(&self, start: FaceEdge) -> SmallVec<[(NodeId, Fan); 1]> {
        let mut fans: SmallVec<[(NodeId, Fan); 1]> = smallvec![(start.from, self.fan(start))];
        let mut next = 0;
        while !self.boundary_faces.is_empty() && next < fans.len() {
            for at in 0..fans[next].1.len() {
                let (first, edge) = (fans[next].0, fans[next].1[at]);
                let Some(twin) = self.boundary_data(edge.face).twin else { continue };
                let image = |node| self.image(edge.face, twin, node);
                let edge = FaceEdge { face: twin, from: image(edge.to), to: image(edge.from) };
                if !fans.iter().any(|(_, fan)| fan.contains(&edge)) {
                    fans.push((image(first), self.fan(edge)));
                }
            }
            next += 1;
        }
        fans
    }

    /// The leaves that have this node, and are joined to each other by faces that have it.
    pub(crate) fn cells_round(&self, node: NodeId) -> SmallVec<[CellId; 16]> {
        self.cells_round_from(self.faces[self.nodes[node].face].owner, node)
    }

    /// The same, starting at one of them, which fixes their order.
    pub(crate) fn cells_round_from(&self, first: CellId, node: NodeId) -> SmallVec<[CellId; 16]> {
        let mut cells: SmallVec<[CellId; 16]> = smallvec![first];
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            for &face in self.cells[cell].faces() {
                let face = &self.faces[face];
                if let Some(other) = face.other(cell).filter(|_| face.ring.contains(&node))
                    && !cells.contains(&other)
                {
                    cells.push(other);
                }
            }
            next += 1;
        }
        cells
    }

    /// The nodes of a leaf that is four triangles, with no more on its edges. The first three run
    /// anticlockwise from outside.
    #[inline]
    pub(crate) fn tetrahedron(&self, cell: CellId) -> Option<[NodeId; 4]> {
        let faces @ &[base, side, _, _] = self.cells[cell].faces() else { return None };
        faces.iter().all(|&face| self.faces[face].ring.len() == 3).then_some(())?;
        let [a, b, c] = *self.faces[base].ring.as_array()?;
        let &apex = self.faces[side].ring.iter().find(|node| ![a, b, c].contains(node))?;
        Some(if self.faces[base].owner == cell { [a, b, c, apex] } else { [a, c, b, apex] })
    }

    /// A leaf's nodes, each once, in the order that its faces first name them.
    pub(crate) fn nodes_of(&self, cell: CellId) -> SmallVec<[NodeId; 32]> {
        let mut nodes = SmallVec::new();
        for &face in self.cells[cell].faces() {
            for &node in &self.faces[face].ring {
                if !nodes.contains(&node) {
                    nodes.push(node);
                }
            }
        }
        nodes
    }

    /// The leaf beyond one of `cell`'s faces, across a cyclic patch too.
    #[inline]
    pub(crate) fn adjacent(&self, cell: CellId, face: FaceId) -> Option<CellId> {
        self.faces[face]
            .other(cell)
            .or_else(|| Some(self.faces[self.boundary_data(face).twin?].owner))
    }

    /// The imported cell that `cell` descends from.
    pub(crate) fn root(&self, mut cell: CellId) -> CellId {
        while let Some(parent) = self.cells[cell].parent() {
            cell = parent;
        }
        cell
    }

    /// `top` and all its descendants, each parent before its children.
    pub(crate) fn family(&self, top: CellId) -> impl Iterator<Item = CellId> {
        let mut stack: SmallVec<[CellId; 16]> = smallvec![top];
        std::iter::from_fn(move || {
            let cell = stack.pop()?;
            stack.extend(self.cells[cell].children().rev());
            Some(cell)
        })
    }

    pub(crate) fn leaves_under(&self, top: CellId) -> impl Iterator<Item = CellId> {
        self.family(top).filter(|&cell| self.cells[cell].is_leaf())
    }

    /// All leaves in tree order, which does not depend on the slots that they got.
    pub(crate) fn leaf_ids(&self) -> Vec<CellId> {
        let roots = (0..self.imported.cells).map(CellId::new);
        if self.cells.len() == self.imported.cells {
            return roots.collect();
        }
        let (mut leaves, mut stack) = (Vec::with_capacity(self.leaves), Vec::new());
        for root in roots {
            stack.push(root);
            while let Some(cell) = stack.pop() {
                let mut children = self.cells[cell].children();
                if self.cells[cell].is_leaf() {
                    leaves.push(cell);
                } else if children.all(|child| self.cells[child].is_leaf()) {
                    leaves.extend(self.cells[cell].children());
                } else {
                    stack.extend(self.cells[cell].children().rev());
                }
            }
        }
        leaves
    }
}

/// False only if the ring lacks one of the nodes. It has no loop, whose length could not be foreseen.
#[inline(always)]
fn may_hold(ring: &[NodeId], a: NodeId, b: NodeId) -> bool {
    let (Some(head), Some(tail)) = (ring.first_chunk::<3>(), ring.last_chunk::<3>()) else {
        return true;
    };
    let has = |node| head.iter().chain(tail).fold(false, |any, &other| any | (other == node));
    (ring.len() > 6) | has(a) & has(b)
}

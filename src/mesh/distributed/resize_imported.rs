//! Growing or shrinking the list of imported cells, as cells arrive from other ranks or leave.

use crate::mesh::storage::mesh::new_revision;
use crate::mesh::{Beyond, Cell, CellId, FaceId, Id, Imported, Location, Mesh, Node, NodeId};
use glam::DVec3;

impl Mesh {
    /// Adds imported nodes and cells that nothing links to yet, and numbers for imported faces. No
    /// slot may be vacant. Returns where each older node is now.
    pub(crate) fn grow_imported(&mut self, more: Imported) -> impl Fn(NodeId) -> NodeId + use<> {
        // The rows that are in the way go to the end.
        let shift = |first: usize, count: usize, span: usize| {
            let end = span.max(first + count);
            move |at: usize| {
                if (first..first + count).contains(&at) { end + at - first } else { at }
            }
        };
        let (old, spans) = (self.imported, [self.nodes.span(), self.cells.span()]);
        let shifts =
            [shift(old.nodes, more.nodes, spans[0]), shift(old.cells, more.cells, spans[1])];
        let node = move |id: NodeId| NodeId::new(shifts[0](id.index()));
        let cell = move |id: CellId| CellId::new(shifts[1](id.index()));
        self.nodes.append(more.nodes, |_| Node::imported(DVec3::ZERO));
        self.cells.append(more.cells, |_| Cell::new(None, 0, DVec3::ZERO));
        let in_way = [
            old.nodes..spans[0].min(old.nodes + more.nodes),
            old.cells..spans[1].min(old.cells + more.cells),
        ];
        for id in in_way[0].clone().map(NodeId::new) {
            self.nodes[node(id)] =
                std::mem::replace(&mut self.nodes[id], Node::imported(DVec3::ZERO));
        }
        for id in in_way[1].clone().map(CellId::new) {
            self.cells[cell(id)] =
                std::mem::replace(&mut self.cells[id], Cell::new(None, 0, DVec3::ZERO));
        }
        for field in &mut self.fields {
            let kind = [Location::Node, Location::Cell].iter().position(|&at| at == field.location);
            for (slot, to) in
                kind.into_iter().flat_map(|k| in_way[k].clone().map(move |at| (at, shifts[k](at))))
            {
                let value = field.at(slot).to_vec();
                field.set(to, &value);
            }
        }
        if spans != [old.nodes, old.cells] {
            for id in (0..self.cells.span()).map(CellId::new) {
                self.cells[id].rename(cell);
            }
            for id in (0..self.faces.span()).map(FaceId::new) {
                let face = &mut self.faces[id];
                face.ring.iter_mut().for_each(|id| *id = node(*id));
                face.owner = cell(face.owner);
                face.beyond = face.beyond.cell().map(cell).map_or(face.beyond, Beyond::from_cell);
                face.origin +=
                    if face.origin as usize >= old.faces { more.faces as u32 } else { 0 };
            }
        }
        self.next_origin += more.faces as u32;
        self.leaves += more.cells;
        self.set_imported(Imported {
            nodes: old.nodes + more.nodes,
            faces: old.faces + more.faces,
            cells: old.cells + more.cells,
        });
        node
    }

    pub(crate) fn set_imported(&mut self, imported: Imported) {
        (self.imported, self.revision) = (imported, new_revision());
        self.interfaces.take();
        self.near_open.take();
    }

    /// Moves each boundary face to the patch that `new` gives for its present one.
    pub(crate) fn move_to_patches(&mut self, new: impl Fn(usize) -> usize) {
        for id in (0..self.faces.span()).map(FaceId::new) {
            if self.faces.contains(id)
                && let Some(patch) = self.faces[id].beyond.patch()
            {
                self.faces[id].beyond = Beyond::from_patch(new(patch));
            }
        }
    }

    /// Makes a node as one of the present refinement, or as an old one.
    pub(crate) fn add_node_as(&mut self, position: DVec3, fresh: bool) -> NodeId {
        let birth = if fresh { self.epoch } else { 0 };
        self.nodes.insert(Node { position, face: FaceId::UNSET, birth })
    }
}

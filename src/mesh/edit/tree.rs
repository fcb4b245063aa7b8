//! Adding children to a cell, and removing them.

use crate::mesh::{Beyond, Cell, CellId, Face, FaceId, Mesh, NodeId, Ring};
use glam::DVec3;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

impl Mesh {
    /// Turns a leaf into the parent of one child per centre, `generations` below it.
    ///
    /// `pieces` hands each of its faces to a child, and each of `walls` is a ring that faces from
    /// one child to another.
    ///
    /// ```text
    ///    +--q--+          +--q--+
    ///    |  P  |    =>    |0 |1 |
    ///    +--p--+          +--p--+
    /// ```
    pub(crate) fn divide(
        &mut self,
        parent: CellId,
        generations: u16,
        centres: &[DVec3],
        pieces: impl Iterator<Item = (FaceId, usize)>,
        walls: impl Iterator<Item = (Ring, [usize; 2])>,
    ) {
        let generation = self.cells[parent].generation + generations;
        let child =
            |&centre: &DVec3| self.cells.insert(Cell::new(Some(parent), generation, centre));
        let children: SmallVec<[CellId; 10]> = centres.iter().map(child).collect();
        for (face, child) in pieces {
            let (record, child) = (&mut self.faces[face], children[child]);
            if record.owner == parent {
                record.owner = child;
            } else {
                record.beyond = Beyond::from_cell(child);
            }
            self.cells[child].faces_mut().push(face);
        }
        for (ring, sides) in walls {
            let [owner, neighbour] = sides.map(|child| children[child]);
            let origin = self.new_origins(1);
            let wall = self.faces.insert(Face {
                ring,
                owner,
                beyond: Beyond::from_cell(neighbour),
                origin,
                rank: 0,
            });
            for &node in &self.faces[wall].ring {
                if self.nodes[node].face == FaceId::UNSET {
                    self.nodes[node].face = wall;
                }
            }
            self.cells[owner].faces_mut().push(wall);
            self.cells[neighbour].faces_mut().push(wall);
        }
        self.cells[parent].set_children(&children);
        children.iter().for_each(|&child| self.touch(child));
        self.leaves += children.len() - 1;
    }

    /// The first of this many labels for new faces. Labels only have to differ among the faces of one
    /// cell, so they may wrap round.
    #[inline]
    pub(crate) fn new_origins(&mut self, count: u32) -> u32 {
        let fits = self.next_origin.checked_add(count).is_some();
        let first = if fits { self.next_origin } else { self.imported.faces as u32 };
        self.next_origin = first + count;
        first
    }

    /// Makes `parent` a leaf again (Algorithm 3), however deep its family is. The faces and nodes
    /// inside it go; those on its surface stay as they are.
    pub(crate) fn unite(&mut self, parent: CellId) {
        let family: Vec<CellId> = self.family(parent).skip(1).collect();
        let members: FxHashSet<CellId> = family.iter().copied().collect();
        let (mut surface, mut inner): (Vec<FaceId>, Vec<FaceId>) = Default::default();
        for &cell in &family {
            self.leaves -= usize::from(self.cells[cell].is_leaf());
            for &face in self.cells[cell].faces() {
                match self.faces[face].other(cell) {
                    Some(other) if members.contains(&other) => {
                        inner.extend((other < cell).then_some(face))
                    }
                    _ => surface.push(face),
                }
            }
        }
        let inner_nodes: Vec<NodeId> =
            inner.iter().flat_map(|&face| self.faces[face].ring.clone()).collect();
        for &node in &inner_nodes {
            self.nodes[node].face = FaceId::UNSET;
        }
        for &face in &surface {
            let record = &mut self.faces[face];
            if members.contains(&record.owner) {
                record.owner = parent;
            } else {
                record.beyond = Beyond::from_cell(parent);
            }
            for &node in &self.faces[face].ring {
                if self.nodes[node].face == FaceId::UNSET {
                    self.nodes[node].face = face;
                }
            }
        }
        for node in inner_nodes {
            if self.nodes.contains(node) && self.nodes[node].face == FaceId::UNSET {
                self.nodes.remove(node);
            }
        }
        inner.into_iter().for_each(|face| self.faces.remove(face));
        family.into_iter().for_each(|cell| self.cells.remove(cell));
        self.cells[parent].set_faces(&surface);
        self.touch(parent);
        self.leaves += 1;
    }
}

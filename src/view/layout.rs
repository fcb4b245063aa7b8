//! The order in which a view lists cells, faces and nodes.

use super::cyclic::Motion;
use super::order::reverse_cuthill_mckee;
use super::{Csr, Cyclic, Numbering, Order};
use crate::Mesh;
use crate::mesh::{CellId, FaceId, Id, NodeId};
use rayon::prelude::*;

/// Which entity has which number.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub cells: Vec<CellId>,
    /// Each with whether the view turns it round.
    pub faces: Vec<(FaceId, bool)>,
    pub nodes: Vec<NodeId>,
    pub owner: Vec<u32>,
    pub neighbour: Vec<u32>,
    pub patches: Vec<std::ops::Range<usize>>,
}

impl Layout {
    pub fn of(mesh: &Mesh, order: Order) -> Self {
        let numbering = Numbering::of(mesh);
        let patches = numbering.patches[..mesh.patches().len()].to_vec();
        let faces = &numbering.faces[..patches.last().map_or(numbering.internal_faces, |p| p.end)];
        let ((owner, mut neighbour), faces): ((_, Vec<u32>), _) = (faces.par_iter())
            .with_min_len(4096)
            .map(|&face| {
                let (owner, neighbour) = numbering.sides(mesh, face);
                ((owner, neighbour.unwrap_or(owner)), (face, numbering.is_flipped(mesh, face)))
            })
            .unzip();
        neighbour.truncate(numbering.internal_faces);
        let Numbering { cells, mut nodes, .. } = numbering;
        nodes.retain(|&node| is_listed(mesh, node));
        let mut layout = Self { cells, faces, nodes, owner, neighbour, patches };
        if order == Order::Cache {
            let pairs = layout.owner.iter().zip(&layout.neighbour);
            let both_ways = pairs.flat_map(|(&a, &b)| [(a, b), (b, a)]);
            let graph = Csr::from_pairs(layout.cells.len(), both_ways);
            layout.renumber(&reverse_cuthill_mckee(&graph));
        }
        layout
    }

    fn renumber(&mut self, order: &[u32]) {
        let mut numbers = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| numbers[old as usize] = new);
        self.cells = order.iter().map(|&old| self.cells[old as usize]).collect();
        for cell in self.owner.iter_mut().chain(&mut self.neighbour) {
            *cell = numbers[*cell as usize];
        }
        let mut internal: Vec<_> = (self.owner.iter().zip(&self.neighbour).zip(&self.faces))
            .map(|((&a, &b), &(face, flipped))| (a.min(b), a.max(b), (face, flipped != (b < a))))
            .collect();
        internal.par_sort_by_key(|&(owner, neighbour, _)| (owner, neighbour));
        for (at, row) in internal.into_iter().enumerate() {
            (self.owner[at], self.neighbour[at], self.faces[at]) = row;
        }
    }

    pub fn rings(&self, mesh: &Mesh) -> Csr {
        const HIDDEN: u32 = u32::MAX;
        let mut numbers = vec![HIDDEN; mesh.nodes.span()];
        self.nodes.iter().zip(0..).for_each(|(node, number)| numbers[node.index()] = number);
        Csr::from_rows(self.faces.len(), &|at, ring| {
            let (face, flipped) = self.faces[at];
            ring.extend(mesh.faces[face].ring.iter().map(|node| numbers[node.index()]));
            if flipped {
                ring[1..].reverse();
            }
            // What is left of an extruded edge runs on from the nodes on top.
            if let Some(top) = ring.iter().position(|&node| node == HIDDEN) {
                ring.rotate_left(top);
                ring.retain(|&node| node != HIDDEN);
            }
        })
    }

    pub fn cyclics(&self, mesh: &Mesh, centres: &[[f64; 3]]) -> Vec<Cyclic> {
        let mut cyclics = Vec::new();
        for (patch, faces) in mesh.patches().iter().zip(&self.patches) {
            let Some(partner) = patch.partner() else { continue };
            for (face, twin) in faces.clone().zip(self.patches[partner].clone()) {
                let motion = Motion::between(mesh, self.faces[face].0, self.faces[twin].0);
                let (cell, face, twin) = (self.owner[twin], face as u32, twin as u32);
                let link = Cyclic { face, twin, cell, centre: centres[cell as usize], motion };
                cyclics.push(Cyclic { centre: link.image(link.centre), ..link });
            }
        }
        cyclics
    }
}

/// Whether the node is not on top of a mesh of polygons.
pub(crate) fn is_listed(mesh: &Mesh, node: NodeId) -> bool {
    mesh.extrusion.is_none() || mesh.at(node).z == 0.0
}

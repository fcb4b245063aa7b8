//! Making a cut in the mesh, once it has been tried on a copy of the cell.

use super::cut::{Cut, corner_count};
use super::shell::{Edit, Point};
use crate::Mesh;
use crate::mesh::{FaceEdge, FaceId, NodeId, Ring};
use smallvec::SmallVec;

impl Cut {
    /// Repeats the shell's edits on the mesh and divides the cell. Returns the corners of a
    /// wall that neighbours can follow, if there is one.
    ///
    /// Returns none, and leaves a valid mesh with the cell whole, if the cut is out of date: the
    /// cell's surface has changed since it was read, perhaps by the cyclic image of this very cut.
    #[must_use]
    pub fn apply(&self, mesh: &mut Mesh) -> Option<Ring> {
        let (cell, shell) = (self.cell, &self.shell);
        let mut corners = self.corners;
        if corner_count(mesh, cell) != corners {
            return None;
        }
        // Counting corners again costs less than looking through many patches.
        let cyclic =
            mesh.patches.len() > 64 || mesh.patches.iter().any(|patch| patch.partner.is_some());
        let mut nodes: SmallVec<[NodeId; 64]> = SmallVec::from_slice(&shell.nodes);
        let mut faces: SmallVec<[FaceId; 48]> = SmallVec::from_slice(mesh.cells[cell].faces());
        for &edit in &shell.edits {
            let node = |point: Point| nodes[usize::from(point)];
            match edit {
                Edit::Edge { piece, from, to, fraction } => {
                    let (face, from, to) = (faces[usize::from(piece)], node(from), node(to));
                    nodes.push(if mesh.faces[face].owner == cell {
                        mesh.split_edge(FaceEdge { face, from, to }, fraction)
                    } else {
                        mesh.split_edge(FaceEdge { face, from: to, to: from }, 1.0 - fraction)
                    });
                }
                Edit::Chord { piece, p, q, witness } => {
                    let old = &mut faces[usize::from(piece)];
                    let mut new = mesh.split_face(*old, node(p), node(q));
                    if !mesh.faces[new].ring.contains(&node(witness)) {
                        std::mem::swap(old, &mut new);
                    }
                    faces.push(new);
                }
                // Inner nodes wait until nothing can interrupt the cut.
                Edit::Inner => {
                    nodes.push(NodeId(u32::MAX));
                    continue;
                }
            }
            corners += 2;
            if cyclic && corner_count(mesh, cell) != corners {
                return None;
            }
        }
        for (node, &position) in
            nodes.iter_mut().zip(&shell.points).filter(|(node, _)| node.0 == u32::MAX)
        {
            *node = mesh.add_node(position, FaceId::UNSET);
        }
        let pieces =
            faces.iter().zip(&self.labels).map(|(&face, &child)| (face, usize::from(child)));
        let walls = self.walls.iter().map(|wall| {
            (
                wall.ring.iter().map(|&point| nodes[usize::from(point)]).collect(),
                wall.children.map(usize::from),
            )
        });
        mesh.divide(cell, self.generations(), &self.centres, pieces, walls);
        Some(self.lead.iter().map(|&point| nodes[usize::from(point)]).collect())
    }
}

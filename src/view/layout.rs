//! The order in which a view lists cells, faces and nodes.

use super::array::Array;
use super::cyclic::Motion;
use super::order::reverse_cuthill_mckee;
use super::{Csr, Cyclic, Numbering, Order};
use crate::Mesh;
use crate::mesh::{Bookmark, CellId, FaceId, Id, Imported, NodeId};
use rayon::prelude::*;

/// A face, with whether the view turns it round.
pub(super) type Oriented = (FaceId, bool);

/// A refresh of this many cells is quick, whatever share of the mesh they are.
const FEW_CELLS: usize = 1024;

/// The number of a node that the view leaves out.
pub(super) const UNLISTED: u32 = u32::MAX;

/// Which entity has which number.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub cells: Vec<CellId>,
    pub faces: Vec<Oriented>,
    pub nodes: Vec<NodeId>,
    pub owner: Array<u32>,
    pub neighbour: Array<u32>,
    pub patches: Vec<std::ops::Range<usize>>,
    pub source: Source,
}

/// The state of the mesh that was numbered.
#[derive(Clone, Debug)]
pub(super) struct Source {
    cells: Bookmark,
    faces: Bookmark,
    settings: Settings,
}

/// What shapes a view, but lies outside the rows whose changes are recorded.
#[derive(Clone, Debug, PartialEq)]
struct Settings {
    imported: Imported,
    extrusion: Option<f64>,
    is_node_centred: bool,
    /// Each patch's partner, and whether it is a cap.
    patches: Vec<(Option<usize>, bool)>,
}

impl From<&Mesh> for Source {
    fn from(mesh: &Mesh) -> Self {
        let settings = Settings {
            imported: mesh.imported,
            extrusion: mesh.extrusion,
            is_node_centred: mesh.is_node_centred(),
            patches: mesh.patches.iter().map(|patch| (patch.partner, patch.is_cap())).collect(),
        };
        Self { cells: mesh.cells.bookmark(), faces: mesh.faces.bookmark(), settings }
    }
}

impl Layout {
    pub fn of(mesh: &Mesh, order: Order) -> Self {
        let numbering = Numbering::of(mesh);
        let patches = numbering.patches[..mesh.patches().len()].to_vec();
        let faces = &numbering.faces[..patches.last().map_or(numbering.internal_faces, |p| p.end)];
        let ((owner, mut neighbour), faces): ((Vec<u32>, Vec<u32>), _) = (faces.par_iter())
            .with_min_len(4096)
            .map(|&face| {
                let (owner, neighbour) = numbering.sides(mesh, face);
                ((owner, neighbour.unwrap_or(owner)), (face, numbering.is_flipped(mesh, face)))
            })
            .unzip();
        neighbour.truncate(numbering.internal_faces);
        let Numbering { cells, mut nodes, .. } = numbering;
        nodes.retain(|&node| is_listed(mesh, node));
        let (owner, neighbour) = (owner.into(), neighbour.into());
        let mut layout =
            Self { cells, faces, nodes, owner, neighbour, patches, source: mesh.into() };
        if order == Order::Cache {
            let pairs = layout.owner.iter().zip(&*layout.neighbour);
            let both_ways = pairs.flat_map(|(&a, &b)| [(a, b), (b, a)]);
            let graph = Csr::from_pairs(layout.cells.len(), both_ways);
            layout.renumber(&reverse_cuthill_mckee(&graph));
        }
        layout
    }

    /// By slot, whether a cell or one of its faces has been written since this numbering. Whatever
    /// moves a node writes the centres of the cells round it. None if it is unknown, or most have.
    pub fn stale_cells(&self, mesh: &Mesh) -> Option<Vec<bool>> {
        let Source { cells, faces, settings } = &self.source;
        if *settings != Source::from(mesh).settings || !mesh.places.is_empty() {
            return None;
        }
        let faces = mesh.faces.changed_since(*faces)?.filter(|&face| mesh.faces.contains(face));
        let sides = faces.flat_map(|face| mesh.faces[face].cells());
        let (mut stale, mut count) = (vec![false; mesh.cells.span()], 0);
        for cell in mesh.cells.changed_since(*cells)?.chain(sides) {
            count += usize::from(!std::mem::replace(&mut stale[cell.index()], true));
        }
        (count <= FEW_CELLS.max(mesh.cell_count() / 2)).then_some(stale)
    }

    fn renumber(&mut self, order: &[u32]) {
        let mut numbers = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| numbers[old as usize] = new);
        self.cells = order.iter().map(|&old| self.cells[old as usize]).collect();
        for cell in self.owner.iter_mut().chain(&mut *self.neighbour) {
            *cell = numbers[*cell as usize];
        }
        let mut internal: Vec<_> = (self.owner.iter().zip(&*self.neighbour).zip(&self.faces))
            .map(|((&a, &b), &(face, flipped))| (a.min(b), a.max(b), (face, flipped != (b < a))))
            .collect();
        internal.par_sort_by_key(|&(owner, neighbour, _)| (owner, neighbour));
        for (at, row) in internal.into_iter().enumerate() {
            (self.owner[at], self.neighbour[at], self.faces[at]) = row;
        }
    }

    pub fn rings(&self, mesh: &Mesh) -> Csr {
        let mut numbers = vec![UNLISTED; mesh.nodes.span()];
        self.nodes.iter().zip(0..).for_each(|(node, number)| numbers[node.index()] = number);
        rings_of(mesh, &self.faces, &numbers)
    }

    /// `known` may give the motion between a face and its twin.
    pub fn cyclics(
        &self,
        mesh: &Mesh,
        centres: &[[f64; 3]],
        known: impl Fn(usize, usize) -> Option<Motion>,
    ) -> Vec<Cyclic> {
        let mut cyclics = Vec::new();
        for (patch, faces) in mesh.patches().iter().zip(&self.patches) {
            let Some(partner) = patch.partner() else { continue };
            for (face, twin) in faces.clone().zip(self.patches[partner].clone()) {
                let measured = || Motion::between(mesh, self.faces[face].0, self.faces[twin].0);
                let motion = known(face, twin).unwrap_or_else(measured);
                let (cell, face, twin) = (self.owner[twin], face as u32, twin as u32);
                let link = Cyclic { face, twin, cell, centre: centres[cell as usize], motion };
                cyclics.push(Cyclic { centre: link.image(link.centre), ..link });
            }
        }
        cyclics
    }
}

/// The faces' points, given each node's number by slot.
pub(super) fn rings_of(mesh: &Mesh, faces: &[Oriented], numbers: &[u32]) -> Csr {
    Csr::from_rows(faces.len(), &|at, ring| {
        let (face, flipped) = faces[at];
        ring.extend(mesh.faces[face].ring.iter().map(|node| numbers[node.index()]));
        if flipped {
            ring[1..].reverse();
        }
        // What is left of an extruded edge runs on from the nodes on top.
        if let Some(top) = ring.iter().position(|&node| node == UNLISTED) {
            ring.rotate_left(top);
            ring.retain(|&node| node != UNLISTED);
        }
    })
}

/// Whether the node is not on top of a mesh of polygons.
pub(crate) fn is_listed(mesh: &Mesh, node: NodeId) -> bool {
    mesh.extrusion.is_none() || mesh.at(node).z == 0.0
}

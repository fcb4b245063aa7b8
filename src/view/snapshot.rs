//! Filling a view's arrays from the mesh.

use super::cyclic::Motion;
use super::order::reverse_cuthill_mckee;
use super::reuse::Reuse;
use super::{Csr, Cyclic, Numbering, Order, View};
use crate::Mesh;
use crate::mesh::{CellId, FaceId, Id, NodeId};
use glam::DVec3;
use rayon::prelude::*;

impl View {
    /// The mesh as it is now, in the order of its files. Takes time in proportion to the mesh, and
    /// measures it on all cores.
    pub fn of(mesh: &Mesh) -> Self {
        Self::ordered(mesh, Order::File)
    }

    /// The same, with the cells in a chosen order.
    pub fn ordered(mesh: &Mesh, order: Order) -> Self {
        Self::take(mesh, order, None)
    }

    /// A view of the mesh as it is now, in the order that this one was taken in. It numbers and links
    /// the whole mesh again, but measures only the faces and cells that have changed.
    pub fn refreshed(&self, mesh: &Mesh) -> Self {
        Self::take(
            mesh,
            self.order,
            Some(self).filter(|old| old.planar == mesh.extrusion.is_some()),
        )
    }

    fn take(mesh: &Mesh, order: Order, old: Option<&Self>) -> Self {
        let layout = Layout::of(mesh, order);
        let Layout { cells, faces, nodes, .. } = &layout;
        let depth = mesh.extrusion.unwrap_or(1.0);
        let flat = |p: DVec3| if mesh.extrusion.is_some() { p.with_z(0.0) } else { p }.to_array();
        let base = |&(face, _): &(FaceId, bool)| flat(mesh.base(face, &mesh.facet(face)));
        let bases: Vec<_> = faces[layout.neighbour.len()..].iter().map(base).collect();
        let rings = layout.rings(mesh);
        let reuse = old.map(|old| Reuse::of(old, mesh, &layout, &rings, &bases));
        let cell = |(at, &cell): (usize, &CellId)| {
            reuse.as_ref().and_then(|reuse| reuse.cell(at)).unwrap_or_else(|| {
                let solid = mesh.moments(cell);
                (flat(solid.centre), solid.volume / depth)
            })
        };
        let face = |(at, &(face, flipped)): (usize, &(FaceId, bool))| {
            reuse.as_ref().and_then(|reuse| reuse.face(at)).unwrap_or_else(|| {
                let facet = mesh.facet(face);
                (flat(facet.centre), flat(facet.area / if flipped { -depth } else { depth }))
            })
        };
        let (centres, volumes): (Vec<_>, Vec<_>) =
            cells.par_iter().enumerate().with_min_len(256).map(cell).unzip();
        let (face_centres, areas) =
            faces.par_iter().enumerate().with_min_len(1024).map(face).unzip();
        let positioned = if mesh.is_node_centred() { &cells[..] } else { &[] };
        Self {
            revision: mesh.revision,
            dimension: mesh.dimension(),
            planar: mesh.extrusion.is_some(),
            positions: positioned.par_iter().map(|&cell| flat(mesh.flow_node(cell))).collect(),
            points: nodes.iter().map(|&node| mesh.at(node).to_array()).collect(),
            bases,
            order,
            caps: mesh.patches().iter().map(|p| mesh.dimension() < 3 && p.is_cap()).collect(),
            rings,
            cyclics: layout.cyclics(mesh, &centres),
            cell_keys: cells.iter().map(|&cell| mesh.cells.key(cell)).collect(),
            face_keys: faces.iter().map(|&(face, _)| mesh.faces.key(face)).collect(),
            node_keys: nodes.iter().map(|&node| mesh.nodes.key(node)).collect(),
            centres,
            volumes,
            face_centres,
            areas,
            layout,
            derived: Default::default(),
        }
    }
}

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
    fn of(mesh: &Mesh, order: Order) -> Self {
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

    fn rings(&self, mesh: &Mesh) -> Csr {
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

    fn cyclics(&self, mesh: &Mesh, centres: &[[f64; 3]]) -> Vec<Cyclic> {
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
pub(super) fn is_listed(mesh: &Mesh, node: NodeId) -> bool {
    mesh.extrusion.is_none() || mesh.at(node).z == 0.0
}

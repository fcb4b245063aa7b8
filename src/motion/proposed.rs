//! Where a move would put the nodes, and the faces and cells that would result.

use crate::field::{Kind, Location, check_values};
use crate::geometry::{Facet, Solid, swept_volume};
use crate::mesh::{CellId, FaceId, Id, NodeId};
use crate::view::Numbering;
use crate::{Error, Mesh, Result};
use glam::DVec3;
use smallvec::SmallVec;

/// A move that has yet to be made.
pub(super) struct Motion<'m> {
    pub mesh: &'m Mesh,
    /// Where each node goes, by slot.
    pub ends: Vec<DVec3>,
}

impl<'m> Motion<'m> {
    pub fn new(mesh: &'m Mesh, numbering: &Numbering, velocities: &[f64], dt: f64) -> Result<Self> {
        let slots = numbering.slots(mesh, Location::Node);
        check_values("the array of velocities", Kind::Vector, slots.len(), velocities)?;
        let mut ends = vec![DVec3::ZERO; mesh.nodes.span()];
        for (number, ((slot, _), velocity)) in slots.iter().zip(velocities.chunks(3)).enumerate() {
            let mut step = DVec3::from_slice(velocity) * dt;
            let wrong = |cause| Err(Error::Argument(format!("node {number} would {cause}")));
            if let Some(depth) = mesh.extrusion {
                if step.z.abs() > 1e-12 * step.length().max(depth) {
                    return wrong("leave the plane of the 2D mesh");
                }
                step.z = 0.0;
            }
            ends[*slot] = mesh.at(NodeId::new(*slot)) + step;
            if !ends[*slot].is_finite() {
                return wrong("move infinitely far");
            }
        }
        if mesh.extrusion.is_some() {
            for (a, b) in numbering.faces.iter().flat_map(|&face| edges(mesh, face)) {
                let (low, high) = if mesh.at(a).z == 0.0 { (a, b) } else { (b, a) };
                if mesh.at(low).z == 0.0 && mesh.at(high).z != 0.0 {
                    ends[high.index()] = ends[low.index()].with_z(mesh.at(high).z);
                }
            }
        }
        Ok(Self { mesh, ends })
    }

    pub fn end(&self, node: NodeId) -> DVec3 {
        self.ends[node.index()]
    }

    pub fn step(&self, node: NodeId) -> DVec3 {
        self.end(node) - self.mesh.at(node)
    }

    pub fn facet(&self, face: FaceId) -> Facet {
        Facet::of(&self.mesh.faces[face].ring, |node| self.end(node))
    }

    /// A leaf's faces after the move, each facing outward, and the cell that they make.
    pub fn shape(&self, cell: CellId) -> (SmallVec<[Facet; 32]>, Solid) {
        let outward = |&face: &FaceId| match self.mesh.faces[face].owner == cell {
            true => self.facet(face),
            false => self.facet(face).flipped(),
        };
        let facets: SmallVec<_> = self.mesh.cells[cell].faces().iter().map(outward).collect();
        let solid = Solid::of(&facets);
        (facets, solid)
    }

    /// A base node's height keeps its proportion to its face, so a face at rest sweeps nothing.
    pub fn bulge(&self, face: FaceId) -> f64 {
        let bulge = self.mesh.boundary_data(face).bulge;
        if bulge == 0.0 {
            return 0.0;
        }
        let growth = self.facet(face).area.length() / self.mesh.facet(face).area.length();
        if growth.is_finite() { bulge * growth * growth.sqrt() } else { bulge }
    }

    pub fn swept(&self, face: FaceId) -> f64 {
        let (mesh, ring) = (self.mesh, &self.mesh.faces[face].ring);
        // Working from the first node keeps a small face far from the origin accurate.
        let (start, end) = (mesh.at(ring[0]), self.end(ring[0]));
        let before = Facet::of(ring, |node| mesh.at(node) - start).centre;
        let after = Facet::of(ring, |node| self.end(node) - end).centre;
        let paths: SmallVec<[_; 16]> =
            ring.iter().map(|&node| (mesh.at(node) - start, self.step(node))).collect();
        let flat = swept_volume(&paths, (before, (end - start) + (after - before)));
        flat + (self.bulge(face) - mesh.boundary_data(face).bulge)
    }
}

pub(super) fn edges(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = (NodeId, NodeId)> {
    let ring = mesh.faces[face].ring.iter().copied();
    ring.clone().zip(ring.cycle().skip(1))
}

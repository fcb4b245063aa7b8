//! Moving meshes: nodes follow given velocities, and faces report the volumes that they sweep.
//!
//! ```
//! use polycleave::{build, motion};
//!
//! let mut mesh = build::grid(&build::GridOptions::new([1, 1, 1]))?;
//! let swept = motion::advance(&mut mesh, &[2.0, 0.0, 0.0].repeat(8), 0.25)?;
//! assert_eq!(swept, [-0.5, 0.5, 0.0, 0.0, 0.0, 0.0]);
//! # Ok::<(), polycleave::Error>(())
//! ```

mod carry;
mod limits;

use crate::field::{Kind, Location, check_values};
use crate::geometry::{Facet, Solid, swept_volume};
use crate::mesh::{BoundaryFaceData, CellId, FaceId, Id, NodeId};
use crate::{Error, Mesh, Result, view::Numbering};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

/// Moves each node in a straight line, by its velocity times `dt`, and returns the volume that each
/// face sweeps along its normal: an area, in a mesh of polygons.
///
/// `velocities` has x, y and z for each node. Nodes, faces and normals are as in
/// [`Mesh::set_field`]. Each cell's change of [`Mesh::cell_volume`] is the sum of its faces' outward
/// swept volumes, to rounding: the geometric conservation law.
///
/// Field values ride with their cells, faces and nodes unchanged: it is for the solver to account
/// for the swept volumes. Keys, global ids and the history stay. A patch loses its surface if its
/// nodes leave that. Takes time in proportion to the mesh.
///
/// # Errors
/// If there are too few or too many numbers or one is not finite, or the move would turn a cell or
/// a face's pyramid inside out, move cyclic twins unlike, or leave a 2D mesh's plane. The mesh is
/// then unchanged.
pub fn advance(mesh: &mut Mesh, velocities: &[f64], dt: f64) -> Result<Vec<f64>> {
    if !dt.is_finite() {
        return Err(Error::Argument(format!("the time step is {dt}")));
    }
    let numbering = Numbering::of(mesh);
    let motion = Motion::new(mesh, &numbering, velocities, dt)?;
    limits::check(&motion, &numbering)?;
    let depth = mesh.extrusion.unwrap_or(1.0);
    let sweep =
        |(slot, flipped)| motion.swept(FaceId::new(slot)) / if flipped { -depth } else { depth };
    let faces = numbering.slots(mesh, Location::Face).into_par_iter().with_min_len(1024);
    let swept = faces.map(sweep).collect();

    let flow_nodes = carry::flow_nodes(&motion);
    let left = carry::surfaces_left(&motion, &numbering);
    let bulged = |(&face, &data): (&FaceId, &BoundaryFaceData)| {
        (face, BoundaryFaceData { bulge: motion.bulge(face), ..data })
    };
    let boundary_faces: Vec<(FaceId, BoundaryFaceData)> =
        mesh.boundary_faces.iter().map(bulged).collect();
    let ends = motion.ends;
    mesh.pin_node_ids();
    numbering.nodes.iter().for_each(|&node| mesh.nodes[node].position = ends[node.index()]);
    boundary_faces.into_iter().for_each(|(face, data)| mesh.set_boundary_data(face, data));
    mesh.flow_nodes = flow_nodes;
    mesh.surfaces.retain(|held| !left.contains(&held.patch));
    mesh.refresh_centres(&numbering.cells);
    Ok(swept)
}

/// As [`advance`], with the velocities in a vector field on nodes, which follows refinement.
///
/// # Errors
/// Also if there is no such field.
pub fn advance_by_field(mesh: &mut Mesh, name: &str, dt: f64) -> Result<Vec<f64>> {
    if mesh.field_at(name, &[Location::Node])?.kind != Kind::Vector {
        return Err(Error::Argument(format!("field {name:?} is not a vector, as a velocity is")));
    }
    let velocities = mesh.field_values(name)?;
    advance(mesh, &velocities, dt)
}

/// A move that has yet to be made.
struct Motion<'m> {
    mesh: &'m Mesh,
    /// Where each node goes, by slot.
    ends: Vec<DVec3>,
}

impl<'m> Motion<'m> {
    fn new(mesh: &'m Mesh, numbering: &Numbering, velocities: &[f64], dt: f64) -> Result<Self> {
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

    fn end(&self, node: NodeId) -> DVec3 {
        self.ends[node.index()]
    }

    fn step(&self, node: NodeId) -> DVec3 {
        self.end(node) - self.mesh.at(node)
    }

    fn facet(&self, face: FaceId) -> Facet {
        Facet::of(&self.mesh.faces[face].ring, |node| self.end(node))
    }

    /// A leaf's faces after the move, each facing outward, and the cell that they make.
    fn shape(&self, cell: CellId) -> (SmallVec<[Facet; 32]>, Solid) {
        let outward = |&face: &FaceId| match self.mesh.faces[face].owner == cell {
            true => self.facet(face),
            false => self.facet(face).flipped(),
        };
        let facets: SmallVec<_> = self.mesh.cells[cell].faces().iter().map(outward).collect();
        let solid = Solid::of(&facets);
        (facets, solid)
    }

    /// A base node's height keeps its proportion to its face, so a face at rest sweeps nothing.
    fn bulge(&self, face: FaceId) -> f64 {
        let bulge = self.mesh.boundary_data(face).bulge;
        if bulge == 0.0 {
            return 0.0;
        }
        let growth = self.facet(face).area.length() / self.mesh.facet(face).area.length();
        if growth.is_finite() { bulge * growth * growth.sqrt() } else { bulge }
    }

    fn swept(&self, face: FaceId) -> f64 {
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

fn edges(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = (NodeId, NodeId)> {
    let ring = mesh.faces[face].ring.iter().copied();
    ring.clone().zip(ring.cycle().skip(1))
}

//! Wright and Turnock's three moves, each on its own: turn a face, flatten a face, and project a node.

use super::freedom::Freedom;
use super::star::Star;
use crate::adapt::limits::{Bounds, defects};
use crate::field::carrying;
use crate::mesh::{CellId, FaceId, NodeId};
use crate::{Error, FaceKey, Mesh, NodeKey, Result};
use glam::{DQuat, DVec3};

/// Turns a face about its base node until its normal follows the line between its flow nodes as
/// they are now (Algorithm 4). Their centres then shift, so repeating it gains a little more.
///
/// Each node takes the part of its step that keeps the boundary, zone interfaces, thin layers and
/// a 2D mesh's planes. Any node may move, and coarsening does not put imported ones back. Costs in
/// proportion to the cells round the face.
///
/// # Errors
/// If the key is stale, the face is on the boundary, or the move would leave a face that checkMesh
/// fails. The mesh is then unchanged.
pub fn rotate_face(mesh: &mut Mesh, face: FaceKey) -> Result<()> {
    let face = mesh.face_id(face)?;
    let (facet, owner) = (mesh.facet(face), mesh.cells[mesh.faces[face].owner].centre);
    let span = mesh.centre_beyond(face, &facet).and_then(|centre| (centre - owner).try_normalize());
    let (Some(span), Some(normal)) = (span, facet.area.try_normalize()) else {
        return Err(Error::Argument(
            "only an internal face can be turned, not one on the boundary".into(),
        ));
    };
    let turn = DQuat::from_rotation_arc(normal, span);
    move_ring(mesh, face, |point| turn * (point - facet.centre) - (point - facet.centre))
}

/// Drops each node of a face onto the plane through its centre (Algorithm 5). Otherwise as
/// [`rotate_face`].
pub fn flatten_face(mesh: &mut Mesh, face: FaceKey) -> Result<()> {
    let face = mesh.face_id(face)?;
    let facet = mesh.facet(face);
    let normal = facet.area.normalize_or_zero();
    move_ring(mesh, face, |point| -normal * normal.dot(point - facet.centre))
}

/// Projects a node onto the plane of each of its faces in turn (Algorithm 6). Otherwise as
/// [`rotate_face`].
pub fn project_node(mesh: &mut Mesh, node: NodeKey) -> Result<()> {
    let node = mesh.node_id(node)?;
    let cell = mesh.faces[mesh.nodes[node].face].owner;
    let star = Star::of(mesh, cell, node);
    let mut step = DVec3::ZERO;
    for (_, facet) in star.faces.iter().filter(|face| mesh.faces[face.0].ring.contains(&node)) {
        let normal = facet.area.normalize_or_zero();
        step += normal * normal.dot(facet.centre - (mesh.at(node) + step));
    }
    take_steps(mesh, cell, &[(node, step)])
}

fn move_ring(mesh: &mut Mesh, face: FaceId, step: impl Fn(DVec3) -> DVec3) -> Result<()> {
    let steps: Vec<_> = mesh.faces[face].ring.iter().map(|&n| (n, step(mesh.at(n)))).collect();
    take_steps(mesh, mesh.faces[face].owner, &steps)
}

fn take_steps(mesh: &mut Mesh, cell: CellId, steps: &[(NodeId, DVec3)]) -> Result<()> {
    let cells: Vec<CellId> = steps.iter().flat_map(|s| mesh.cells_round_from(cell, s.0)).collect();
    let freedoms: Vec<Freedom> = steps.iter().map(|s| Star::of(mesh, cell, s.0).freedom).collect();
    let severities = |mesh: &mut Mesh| {
        cells.iter().for_each(|&cell| mesh.touch(cell));
        let touched = mesh.settle();
        let found = defects(mesh, &touched, Bounds::VALID);
        (found.len(), found.iter().map(|defect| defect.quality.severity()).fold(0.0, f64::max))
    };
    let edit = |mesh: &mut Mesh| {
        let (before, mut done) = (severities(mesh), Vec::new());
        for (&(node, step), freedom) in steps.iter().zip(freedoms) {
            if !done.contains(&node) {
                let mut star = Star::of(mesh, cell, node);
                star.freedom = freedom;
                star.place(mesh, step);
                done.extend(star.nodes.iter().map(|moved| moved.0));
            }
        }
        let after = severities(mesh);
        if after.0 <= before.0 && after.1 <= before.1 {
            Ok(())
        } else {
            Err(Error::Argument("this move would leave an invalid face".into()))
        }
    };
    carrying(mesh, &crate::mesh::Serial, |mesh| mesh.transaction(edit))
}

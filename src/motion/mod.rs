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
mod proposed;

use crate::field::{Kind, Location};
use crate::mesh::{BoundaryFaceData, FaceId, Id};
use crate::{Error, Mesh, Result, view::Numbering};
use proposed::Motion;
use rayon::prelude::*;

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

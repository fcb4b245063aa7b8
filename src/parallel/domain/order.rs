//! Which cell, face and node each place in a solver's arrays stands for.

use crate::field::Location;
use crate::mesh::{CellId, FaceId, Id};
use crate::{Error, Mesh, Result};
use glam::DVec3;

/// A solver's mesh, as far as it is needed to know its order.
#[derive(Clone, Copy)]
pub struct Faces<'a> {
    /// Their positions.
    pub points: &'a [[f64; 3]],
    /// Where each face's points begin, and where the last one's end.
    pub starts: &'a [u32],
    /// The points of each face in turn.
    pub nodes: &'a [u32],
    /// The cell that each faces out of.
    pub owner: &'a [u32],
}

/// Slots, each with whether the solver has its face the other way round.
#[derive(Default)]
pub(super) struct Order {
    pub cells: Vec<(u32, bool)>,
    pub faces: Vec<(u32, bool)>,
    pub nodes: Vec<(u32, bool)>,
}

impl Order {
    /// For a solver that has read the same files. Its cells are in our order, and the rest is found by place.
    pub fn of(mesh: &Mesh, given: Faces) -> Result<Self> {
        let (cells, mut nodes) = (mesh.own_leaf_ids(), vec![(0, false); given.points.len()]);
        let mut find = |number: usize| {
            let ring = given.nodes.get(
                *given.starts.get(number)? as usize..*given.starts.get(number + 1)? as usize,
            )?;
            let points: Vec<DVec3> = ring
                .iter()
                .map(|&at| Some((*given.points.get(at as usize)?).into()))
                .collect::<Option<_>>()?;
            let (cell, sum): (CellId, DVec3) =
                (*cells.get(given.owner[number] as usize)?, points.iter().sum());
            let gap = |face: &FaceId| mesh.points(*face).sum::<DVec3>().distance_squared(sum);
            let alike = mesh.cells[cell]
                .faces()
                .iter()
                .filter(|&&face| mesh.faces[face].ring.len() == ring.len());
            let face = *alike.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
            for (&at, &point) in ring.iter().zip(&points) {
                let gaps =
                    mesh.faces[face].ring.iter().map(|&node| (mesh.at(node).distance(point), node));
                let (gap, node) = gaps.min_by(|a, b| a.0.total_cmp(&b.0))?;
                // Pieces round the points that they share each in their own way.
                nodes[at as usize].0 =
                    (gap <= 0.1 * point.distance(mesh.cells[cell].centre)).then_some(node.0)?;
            }
            Some((face.0, mesh.faces[face].owner != cell))
        };
        let wrong = |number: usize| {
            Error::Argument(format!(
                "the solver's face {number} is not one of the mesh in the case's files"
            ))
        };
        let faces = (0..given.owner.len())
            .map(|number| find(number).ok_or_else(|| wrong(number)))
            .collect::<Result<_>>()?;
        Ok(Self {
            cells: cells.iter().map(|cell| (cell.index() as u32, false)).collect(),
            faces,
            nodes,
        })
    }

    /// With the number of slots that the mesh has there.
    pub fn at(&self, mesh: &Mesh, location: Location) -> (&[(u32, bool)], usize) {
        match location {
            Location::Cell => (&self.cells, mesh.cells.span()),
            Location::Node => (&self.nodes, mesh.nodes.span()),
            _ => (&self.faces, mesh.faces.span()),
        }
    }
}

//! The faces of the dual mesh, while they are being collected.

use crate::build::FaceList;
use crate::{Error, Patch, Result};
use glam::DVec3;
use smallvec::SmallVec;

pub(super) type Ring = SmallVec<[u32; 12]>;

pub(super) struct Draft {
    pub points: Vec<DVec3>,
    /// Owner, neighbour and ring.
    internal: Vec<(u32, u32, Ring)>,
    /// For each patch, its faces' owners and rings.
    boundary: Vec<Vec<(u32, Ring)>>,
}

impl Draft {
    pub fn new(patches: usize) -> Self {
        Self { points: Vec::new(), internal: Vec::new(), boundary: vec![Vec::new(); patches] }
    }

    pub fn point(&mut self, position: DVec3) -> u32 {
        self.points.push(position);
        self.points.len() as u32 - 1
    }

    /// Adds a face whose ring faces from one cell to the other.
    pub fn internal(&mut self, from: u32, to: u32, mut ring: Ring) {
        if from > to {
            ring[1..].reverse();
        }
        self.internal.push((from.min(to), from.max(to), ring));
    }

    pub fn boundary(&mut self, patch: usize, owner: u32, ring: Ring) {
        self.boundary[patch].push((owner, ring));
    }

    /// The faces in OpenFOAM's order.
    pub fn into_list(mut self, patches: &[Patch]) -> Result<FaceList> {
        self.internal.sort_by_key(|face| (face.0, face.1));
        let sizes = self.boundary.iter().map(Vec::len);
        let mut list = FaceList {
            points: self.points,
            starts: vec![0],
            neighbour: self.internal.iter().map(|face| face.1).collect(),
            patches: patches.iter().cloned().zip(sizes).collect(),
            ..FaceList::default()
        };
        let internal = self.internal.into_iter().map(|(owner, _, ring)| (owner, ring));
        for (owner, ring) in internal.chain(self.boundary.into_iter().flatten()) {
            list.nodes.extend(ring);
            let too_large = |_| Error::Argument("the dual is too large for 32-bit numbers".into());
            list.starts.push(list.nodes.len().try_into().map_err(too_large)?);
            list.owner.push(owner);
        }
        Ok(list)
    }
}

//! Telling, by a hash of the connectivity, whether a history still belongs to its OpenFOAM mesh.

use super::version::Checked;
use crate::{Mesh, Patch, build::FaceList, geometry::Facet, mesh::FaceId, view::Numbering};
use serde::{Deserialize, Serialize};

/// What ties a history to a mesh that is stored apart from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::io) struct Anchor {
    /// A hash of the rings, owners, neighbours and patch sizes, and of the number of points.
    connectivity: u64,
    /// The first faces of each pair of cyclic patches.
    cyclics: Vec<[u32; 2]>,
    /// How many faces are fronts and backs.
    pub caps: u64,
    /// Inside the boundary's flat fans. Bulges are volumes, and scale as this does.
    pub volume: f64,
}

/// Each step is one to one, so a single changed number always changes the hash.
#[derive(Clone, Copy)]
pub(in crate::io) struct Hash(u64);

impl Hash {
    pub fn new(points: usize) -> Self {
        Self(points as u64)
    }

    #[inline]
    fn add(&mut self, high: u32, low: u32) {
        let word = u64::from(high) << 32 | u64::from(low);
        self.0 = (self.0.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    #[inline]
    pub fn add_face(&mut self, ring: &[u32], (owner, neighbour): (u32, Option<u32>)) {
        self.add(owner, neighbour.unwrap_or(u32::MAX));
        let (pairs, odd) = ring.as_chunks();
        pairs.iter().for_each(|&[a, b]| self.add(a, b));
        odd.iter().for_each(|&last| self.add(last, u32::MAX));
    }
}

impl Anchor {
    /// `hash` has seen every face in order, which costs least while they are being written.
    pub fn of(mesh: &Mesh, numbering: &Numbering, hash: Hash) -> Self {
        let patches = mesh.patches.iter().zip(numbering.patches.iter().map(|faces| faces.len()));
        let apex = mesh.at(numbering.nodes[0]);
        let cone = |&face: &FaceId| Facet::of(&mesh.faces[face].ring, |node| mesh.at(node) - apex);
        Self::new(
            hash,
            numbering.internal_faces,
            patches,
            numbering.faces[numbering.internal_faces..].iter().map(cone),
        )
    }

    /// The list's indices must be in range.
    pub fn of_list(list: &FaceList) -> Self {
        let ring = |face: usize| list.ring(face);
        let mut hash = Hash::new(list.points.len());
        for (face, &owner) in list.owner.iter().enumerate() {
            hash.add_face(ring(face), (owner, list.neighbour.get(face).copied()));
        }
        let boundary =
            (list.neighbour.len()..list.owner.len()).map(ring).filter(|ring| !ring.is_empty());
        let cones = boundary
            .map(|ring| Facet::of(ring, |node| list.points[node as usize] - list.points[0]));
        Self::new(
            hash,
            list.neighbour.len(),
            list.patches.iter().map(|(patch, size)| (patch, *size)),
            cones,
        )
    }

    fn new<'a>(
        mut hash: Hash,
        internal_faces: usize,
        patches: impl Iterator<Item = (&'a Patch, usize)> + Clone,
        boundary: impl Iterator<Item = Facet>,
    ) -> Self {
        let mut starts = vec![internal_faces as u32];
        patches.clone().for_each(|(_, size)| starts.push(starts[starts.len() - 1] + size as u32));
        let (mut cyclics, mut caps) = (Vec::new(), 0);
        // Patches with no faces may come and go.
        for ((patch, size), &start) in patches.zip(&starts).filter(|((_, size), _)| *size > 0) {
            hash.add(start, size as u32);
            cyclics.extend(patch.partner.map(|partner| [start, starts[partner]]));
            caps += if patch.is_cap() { size as u64 } else { 0 };
        }
        let volume = boundary.map(|facet| facet.pyramid(glam::DVec3::ZERO)).sum();
        Self { connectivity: hash.0, cyclics, caps, volume }
    }

    /// Fails unless a history with this anchor also serves a mesh with that one.
    pub fn check(&self, now: &Self) -> Checked<()> {
        if self.connectivity != now.connectivity {
            return Err("the mesh has been renumbered or changed since it was written".into());
        }
        let known = rustc_hash::FxHashSet::from_iter(&self.cyclics);
        if !now.cyclics.iter().all(|pair| known.contains(pair)) {
            return Err("patches have become cyclic since it was written".into());
        }
        Ok(())
    }
}

//! Ids for the faces and nodes that several ranks have, which are the same on all of them.

use crate::mesh::{CellId, FaceId, Id, MADE, NodeId, Ownership, Ring};
use crate::{Mesh, NodeKey};
use rustc_hash::{FxHashMap, FxHashSet};

/// The name of a node that refinement made has a rank above this many bits, and a count in them.
pub(super) const COUNT_BITS: u32 = 40;

/// Imported entities go by their global numbers, and are looked up only once they have been sent.
#[derive(Clone, Default)]
pub(super) struct SharedIds {
    pub roots: FxHashMap<u64, CellId>,
    pub origins: FxHashMap<u64, u32>,
    pub nodes: FxHashMap<u64, NodeKey>,
    pub made: FxHashMap<NodeKey, u64>,
    /// The name for the next node that needs one.
    pub next: u64,
    /// The imported faces whose pieces on the halo are turned round, as their owner is not here.
    pub turned: FxHashSet<u32>,
    /// The cyclic faces that are on the halo for lack of their twins: the patch, and a label that
    /// the two have in common.
    pub single: FxHashMap<FaceId, (u32, u64)>,
}

pub(super) fn ownership(mesh: &Mesh) -> &Ownership {
    mesh.ownership.as_deref().expect("a part of a mesh knows what it owns")
}

pub(super) fn ownership_mut(mesh: &mut Mesh) -> &mut Ownership {
    mesh.ownership.as_deref_mut().expect("a part of a mesh knows what it owns")
}

pub(super) fn made_name(rank: usize, count: u64) -> u64 {
    MADE | (rank as u64) << COUNT_BITS | count
}

/// The faces of a tree's leaves. Those inside it come twice.
pub(super) fn faces_under(mesh: &Mesh, root: CellId) -> impl Iterator<Item = FaceId> {
    mesh.leaves_under(root).flat_map(|leaf| mesh.cells[leaf].faces()).copied()
}

fn alive(mesh: &Mesh, key: NodeKey) -> Option<NodeId> {
    mesh.nodes.resolve(key).filter(|&node| mesh.nodes.contains(node))
}

impl SharedIds {
    pub fn name(&mut self, mesh: &Mesh, node: NodeId) -> u64 {
        let key = mesh.nodes.key(node);
        let name = ownership(mesh).nodes.get(node.index()).copied().unwrap_or_else(|| {
            *self.made.entry(key).or_insert_with(|| {
                self.next += 1;
                self.next
            })
        });
        self.nodes.insert(name, key);
        name
    }

    pub fn node(&self, mesh: &Mesh, name: u64) -> Option<NodeId> {
        alive(mesh, *self.nodes.get(&name)?)
    }

    /// Forgets the nodes that have gone. A transaction must not be open, as it may bring them back.
    pub fn prune(&mut self, mesh: &Mesh) {
        self.made.retain(|&key, _| alive(mesh, key).is_some());
        self.nodes.retain(|_, &mut key| alive(mesh, key).is_some());
    }

    pub fn is_turned(&self, mesh: &Mesh, face: FaceId) -> bool {
        mesh.is_on_halo(face) && self.turned.contains(&mesh.faces[face].origin)
    }

    /// A face's ring as the whole mesh has it.
    pub fn ring(&self, mesh: &Mesh, face: FaceId) -> Ring {
        let mut ring = Ring::from_slice(&mesh.faces[face].ring);
        if self.is_turned(mesh, face) {
            ring[1..].reverse();
        }
        ring
    }

    /// Its owner and neighbour in the whole mesh, as far as they are here.
    pub fn sides(&self, mesh: &Mesh, face: FaceId) -> [Option<CellId>; 2] {
        let record = &mesh.faces[face];
        if self.is_turned(mesh, face) {
            [None, Some(record.owner)]
        } else {
            [Some(record.owner), record.beyond.cell()]
        }
    }

    /// A number that no other face has, on any rank.
    pub fn label(&mut self, mesh: &Mesh, face: FaceId) -> u64 {
        let (ring, origin) = (self.ring(mesh, face), mesh.faces[face].origin as usize);
        crate::mesh::hash(&[
            ownership(mesh).faces[origin],
            self.name(mesh, ring[0]),
            self.name(mesh, ring[1]),
        ])
    }

    /// A cyclic face's patch, and the label that it has in common with its twin.
    pub fn pair(&mut self, mesh: &Mesh, face: FaceId) -> Option<(u32, u64)> {
        let patch = mesh.faces[face].beyond.patch()?;
        match mesh.boundary_data(face).twin {
            Some(twin) => Some((patch as u32, self.label(mesh, leader(mesh, face, twin)))),
            None => self.single.get(&face).copied(),
        }
    }
}

/// Of two twins, that on the earlier patch.
pub(super) fn leader(mesh: &Mesh, face: FaceId, twin: FaceId) -> FaceId {
    std::cmp::min_by_key(face, twin, |&face| mesh.faces[face].beyond.patch())
}

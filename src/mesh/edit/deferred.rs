//! Splitting many edges without walking round each.
//!
//! A new node is first only noted against its edge. Whoever reads a ring in the meantime asks for
//! the noted nodes, and one pass at the end puts them in every face.

use crate::mesh::storage::prefetch::hint;
use crate::mesh::{FaceId, Id, Mesh, NodeId, Ring};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

/// Values on edges, in a list for each edge's higher node.
pub(crate) struct EdgeTable<T> {
    heads: Vec<u32>,
    /// The lower node, the next entry, and the value.
    entries: Vec<(NodeId, u32, T)>,
}

impl<T: Copy> EdgeTable<T> {
    pub fn new() -> Self {
        Self { heads: Vec::new(), entries: Vec::new() }
    }

    #[inline]
    pub fn get(&self, a: NodeId, b: NodeId) -> Option<T> {
        let (low, mut at) = (a.min(b), *self.heads.get(a.max(b).index())?);
        loop {
            let &(end, next, value) = self.entries.get(at as usize)?;
            if end == low {
                return Some(value);
            }
            at = next;
        }
    }

    /// Asks for the newest entry of the edges whose higher node this is.
    #[inline]
    pub fn hint(&self, node: NodeId) {
        let entry = self.heads.get(node.index()).and_then(|&at| self.entries.get(at as usize));
        entry.into_iter().for_each(hint);
    }

    #[inline]
    pub fn insert(&mut self, a: NodeId, b: NodeId, value: T) {
        let high = a.max(b).index();
        if self.heads.len() <= high {
            self.heads.resize(high + 1024, NONE);
        }
        let next = std::mem::replace(&mut self.heads[high], self.entries.len() as u32);
        self.entries.push((a.min(b), next, value));
    }
}

/// The nodes that are yet to be put in the faces round their edges.
pub(crate) struct DeferredSplits {
    pub nodes: EdgeTable<NodeId>,
    /// By slot, the nodes whose edges must be split at once. Empty if there are none.
    barred: Vec<bool>,
}

impl DeferredSplits {
    /// Takes time in proportion to the mesh.
    pub fn new(mesh: &Mesh) -> Self {
        let mut barred = Vec::new();
        let mut bar = |node: NodeId| {
            barred.resize(mesh.nodes.span(), false);
            barred[node.index()] = true;
        };
        let mut counts: FxHashMap<(NodeId, NodeId), u8> = FxHashMap::default();
        for face in mesh.faces.ids().filter(|&face| mesh.faces[face].beyond.cell().is_none()) {
            // A cyclic edge has an image to split too. On a baffle two edges have the same ends.
            let is_cyclic = mesh.boundary_data(face).twin.is_some();
            for (a, b) in edges(&mesh.faces[face].ring) {
                let count = counts.entry((a.min(b), a.max(b))).or_default();
                *count = count.saturating_add(1);
                if is_cyclic || *count > 2 {
                    bar(a);
                    bar(b);
                }
            }
        }
        Self { nodes: EdgeTable::new(), barred }
    }

    /// Whether the splits of all edges of these faces may be deferred.
    pub fn allows(&self, mesh: &Mesh, faces: &[FaceId]) -> bool {
        let mut nodes = faces.iter().flat_map(|&face| &mesh.faces[face].ring);
        self.barred.is_empty() || nodes.all(|node| self.barred.get(node.index()) != Some(&true))
    }

    /// Visits the nodes that a ring will have, in order.
    #[inline]
    pub fn walk(&self, ring: &[NodeId], visit: &mut impl FnMut(NodeId)) {
        for (a, b) in edges(ring) {
            visit(a);
            if let Some(node) = self.nodes.get(a, b) {
                self.walk_between(a, node, b, visit);
            }
        }
    }

    fn walk_between(&self, a: NodeId, node: NodeId, b: NodeId, visit: &mut impl FnMut(NodeId)) {
        if let Some(before) = self.nodes.get(a, node) {
            self.walk_between(a, before, node, visit);
        }
        visit(node);
        if let Some(after) = self.nodes.get(node, b) {
            self.walk_between(node, after, b, visit);
        }
    }

    /// Puts the nodes in those faces that `may_lack` picks.
    pub fn finish(self, mesh: &mut Mesh, may_lack: impl Fn(FaceId) -> bool + Sync) {
        const BATCH: usize = 2048;
        let span = mesh.faces.span();
        let mut beside = Vec::new();
        let mut batches: Vec<Vec<(FaceId, Ring)>> = Vec::new();
        for first in (0..span).step_by(64 * BATCH) {
            let rings = |start: usize| {
                let (mut rings, mut nodes) = (Vec::new(), Vec::new());
                let faces = (start..span.min(start + BATCH)).map(FaceId::new);
                for face in faces.filter(|&face| mesh.faces.contains(face) && may_lack(face)) {
                    nodes.clear();
                    self.walk(&mesh.faces[face].ring, &mut |node| nodes.push(node));
                    if nodes.len() > mesh.faces[face].ring.len() {
                        rings.push((face, Ring::from_slice(&nodes)));
                    }
                }
                rings
            };
            let starts = (first..span.min(first + 64 * BATCH)).into_par_iter().step_by(BATCH);
            starts.map(rings).collect_into_vec(&mut batches);
            for (face, ring) in batches.drain(..).flatten() {
                let apex = mesh.holds_volume(face).then(|| mesh.at(ring[0]));
                let cone = apex.map(|apex| (apex, mesh.cone(face, apex)));
                mesh.faces[face].ring = ring;
                beside.extend(mesh.faces[face].cells().filter(|&cell| !mesh.cells[cell].touched));
                cone.into_iter().for_each(|(apex, volume)| mesh.keep_cone(&[face], apex, volume));
            }
        }
        // Slots depend on earlier edits, and the order of the touched cells must not.
        beside.sort_by_cached_key(|&cell| mesh.cells[cell].centre.to_array().map(f64::to_bits));
        beside.into_iter().for_each(|cell| mesh.touch(cell));
    }
}

/// Each edge of a ring, from its first node on.
#[inline]
fn edges(ring: &[NodeId]) -> impl Iterator<Item = (NodeId, NodeId)> {
    (0..ring.len()).map(|at| (ring[at], ring[if at + 1 == ring.len() { 0 } else { at + 1 }]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::{GridOptions, grid};

    #[test]
    fn no_split_is_deferred_beside_a_cyclic_patch() {
        let mesh =
            grid(&GridOptions { periodic: [true, false, false], ..GridOptions::new([3, 1, 1]) })
                .unwrap();
        let splits = DeferredSplits::new(&mesh);
        let allows = |cell: crate::mesh::CellId| splits.allows(&mesh, mesh.cells[cell].faces());
        assert_eq!(
            mesh.leaf_ids().into_iter().map(allows).collect::<Vec<_>>(),
            [false, true, false]
        );
    }
}

//! Rejoining the pieces of faces, and dropping nodes that nothing needs. Both are repeated on
//! cyclic twins, and both decline where the result would not be a mesh.

use crate::mesh::FaceEdge;
use crate::mesh::{BoundaryFaceData, CellId, FaceId, Mesh, NodeId, Ring};
use smallvec::SmallVec;

/// Two pieces as one ring, and the nodes that lay between them.
struct Union {
    ring: Ring,
    inside: Ring,
}

impl Mesh {
    /// Rejoins two pieces of one face that lie between the same cells and meet along one seam.
    /// Returns the piece that went.
    ///
    /// ```text
    ///    +--q--+          +--q--+
    ///    |f |g |    =>    |  f  |
    ///    +--p--+          +--p--+
    /// ```
    pub(crate) fn join_faces(&mut self, f: FaceId, g: FaceId) -> Option<FaceId> {
        if !self.are_kin(f, g) {
            return None;
        }
        let (kept, gone) = if self.faces[g].rank < self.faces[f].rank { (g, f) } else { (f, g) };
        let union = self.union(kept, gone)?;
        if let (Some(kept_twin), Some(gone_twin)) =
            (self.boundary_data(kept).twin, self.boundary_data(gone).twin)
        {
            if !self.are_kin(kept_twin, gone_twin) {
                return None;
            }
            let mut image = self.union(kept_twin, gone_twin)?;
            let first = self.image(kept, kept_twin, union.ring[0]);
            let start = image.ring.iter().position(|&node| node == first)?;
            image.ring.rotate_left(start);
            self.fuse(kept_twin, gone_twin, image);
        }
        self.fuse(kept, gone, union);
        Some(gone)
    }

    fn are_kin(&self, f: FaceId, g: FaceId) -> bool {
        let (f, g) = (&self.faces[f], &self.faces[g]);
        f.origin == g.origin && f.owner == g.owner && f.beyond == g.beyond
    }

    fn union(&self, kept: FaceId, gone: FaceId) -> Option<Union> {
        let (a, b) = (&self.faces[kept].ring, &self.faces[gone].ring);
        let (n, m) = (a.len(), b.len());
        let seam = |i: usize| self.edge_in(gone, a[i % n], a[(i + 1) % n]).is_some();
        let start = (0..n).find(|&i| seam(i) && !seam(i + n - 1))?;
        let length = (0..n).take_while(|&k| seam(start + k)).count();
        let shared = a.iter().filter(|node| b.contains(node)).count();
        if shared != length + 1 || n + m < 2 * length + 3 {
            return None;
        }
        let entry = self.faces[gone].position(a[start])?;
        let mut ring: Ring = (length..=n).map(|k| a[(start + k) % n]).collect();
        ring.extend((1..m - length).map(|k| b[(entry + k) % m]));
        let first = ring.iter().position(|&node| node == a[0]).unwrap_or(0);
        ring.rotate_left(first);
        Some(Union { ring, inside: (1..length).map(|k| a[(start + k) % n]).collect() })
    }

    fn fuse(&mut self, kept: FaceId, gone: FaceId, union: Union) {
        let apex = self.at(union.ring[0]);
        let volume = self.holds_volume(kept).then(|| self.cone(kept, apex) + self.cone(gone, apex));
        for &node in &union.ring {
            if self.nodes[node].face == gone {
                self.nodes[node].face = kept;
            }
        }
        // Only two faces of a cell share an edge, so nothing else has the nodes inside the seam.
        union.inside.iter().for_each(|&node| self.nodes.remove(node));
        self.faces[kept].ring = union.ring;
        for cell in self.faces[gone].cells() {
            self.cells[cell].faces_mut().retain(|face| *face != gone);
            self.touch(cell);
        }
        if let Some(volume) = volume {
            self.set_boundary_data(gone, BoundaryFaceData::default());
            self.keep_cone(&[kept], apex, volume);
        }
        self.faces.remove(gone);
    }

    /// Removes a node of `face` that refinement made, if only two edges meet at it.
    ///
    /// ```text
    ///    |  f  |          |  f  |
    ///    a--m--b    =>    a-----b
    ///    |  g  |          |  g  |
    /// ```
    pub(crate) fn drop_node(&mut self, face: FaceId, node: NodeId) -> bool {
        let ring = &self.faces[face].ring;
        let Some(at) = self.faces[face].position(node) else { return false };
        let fans =
            self.matched_fans(FaceEdge { face, from: node, to: ring[(at + 1) % ring.len()] });
        if !fans.iter().all(|(node, fan)| self.is_needless(*node, fan)) {
            return false;
        }
        for (node, fan) in fans {
            fan.iter().for_each(|edge| self.pass_over(edge.face, node));
            self.nodes.remove(node);
        }
        true
    }

    /// Takes a node out of one face's ring. All other faces that have it must follow.
    pub(crate) fn pass_over(&mut self, face: FaceId, node: NodeId) {
        let apex = self.at(node);
        let volume = self.holds_volume(face).then(|| self.cone(face, apex));
        let follows = self
            .boundary_data(face)
            .twin
            .is_some_and(|twin| self.faces[twin].origin < self.faces[face].origin);
        let ring = &mut self.faces[face].ring;
        // Twins run opposite ways: if one starts at its next node, the other starts at its last.
        let restart = follows && ring[0] == node;
        ring.retain(|n| *n != node);
        ring.rotate_right(usize::from(restart));
        ring.shrink_to_fit();
        if let Some(volume) = volume {
            self.keep_cone(&[face], apex, volume);
        }
        self.touch_sides(face);
    }

    /// Whether all faces of the fan pass through `node` between the same two nodes, and would
    /// still be proper faces without it.
    fn is_needless(&self, node: NodeId, fan: &[FaceEdge]) -> bool {
        let ends = |edge: &FaceEdge| {
            let ring = &self.faces[edge.face].ring;
            let at = self.faces[edge.face].position(node)?;
            let (a, b) = (ring[(at + ring.len() - 1) % ring.len()], ring[(at + 1) % ring.len()]);
            (ring.len() > 3).then_some((a.min(b), a.max(b)))
        };
        let Some((a, b)) = ends(&fan[0]) else { return false };
        let joined = |cell: CellId| {
            self.cells[cell].faces().iter().any(|&f| self.edge_in(f, a, b).is_some())
        };
        !self.is_imported(node)
            && fan.iter().all(|edge| ends(edge) == Some((a, b)))
            && !fan.iter().flat_map(|edge| self.faces[edge.face].cells()).any(joined)
    }

    /// Puts the base nodes of an imported leaf back where they began, on faces that are whole again.
    pub(crate) fn clear_bulges(&mut self, cell: CellId) {
        if self.boundary_faces.is_empty() || self.cells[cell].parent().is_some() {
            return;
        }
        let faces: SmallVec<[FaceId; 32]> = SmallVec::from_slice(self.cells[cell].faces());
        for &face in &faces {
            let (data, record) = (self.boundary_data(face), &self.faces[face]);
            if data.bulge != 0.0
                && record.ring.iter().all(|&node| self.is_imported(node))
                && faces.iter().all(|&f| f == face || self.faces[f].origin != record.origin)
            {
                self.set_boundary_data(face, BoundaryFaceData { bulge: 0.0, ..data });
            }
        }
    }
}

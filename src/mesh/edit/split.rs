//! Splitting edges and faces. Both are repeated on cyclic twins, and neither can fail.

use crate::geometry::patch_middle;
use crate::mesh::FaceEdge;
use crate::mesh::{BoundaryFaceData, Face, FaceId, Mesh, NodeId, Ring};
use glam::DVec3;

impl Mesh {
    /// Puts a node on an edge, `fraction` of the way along, in every face that has the edge.
    ///
    /// ```text
    ///    |  f  |          |  f  |
    ///    a-----b    =>    a--m--b
    ///    |  g  |          |  g  |
    /// ```
    pub(crate) fn split_edge(&mut self, edge: FaceEdge, fraction: f64) -> NodeId {
        let mut made = None;
        for (first, fan) in &self.matched_fans(edge) {
            let last = if fan[0].from == *first { fan[0].to } else { fan[0].from };
            let position = self.along(*first, last, fraction);
            let node = self.add_node(position, fan[0].face);
            made.get_or_insert(node);
            for &FaceEdge { face, from, to } in fan {
                let volume = self.holds_volume(face).then(|| self.cone(face, position));
                let ring = &mut self.faces[face].ring;
                let at = ring.iter().position(|&n| n == from).expect("the face has the edge");
                debug_assert_eq!(ring[(at + 1) % ring.len()], to);
                ring.insert(at + 1, node);
                self.touch_sides(face);
                if let Some(volume) = volume {
                    self.keep_cone(&[face], position, volume);
                }
            }
        }
        made.expect("an edge is in its own fan")
    }

    /// A coordinate that the ends share is copied, so that a flat patch stays exactly flat.
    #[inline]
    pub(crate) fn along(&self, from: NodeId, to: NodeId, fraction: f64) -> DVec3 {
        let (from, to) = (self.at(from), self.at(to));
        DVec3::select(from.cmpeq(to), to, from * (1.0 - fraction) + to * fraction)
    }

    /// Cuts a face between two nodes that are not next to each other, and returns the new piece.
    /// The face keeps the piece with its first node, or, if that is `p` or `q`, with its last.
    ///
    /// ```text
    ///    +--q--+          +--q--+
    ///    |  f  |    =>    |f |new
    ///    0--p--+          0--p--+
    /// ```
    pub(crate) fn split_face(&mut self, face: FaceId, p: NodeId, q: NodeId) -> FaceId {
        let record = &self.faces[face];
        let [i, j] = [p, q].map(|node| record.position(node).expect("the face has the node"));
        let (i, j) = (i.min(j), i.max(j));
        let mut kept = Ring::from_slice(&record.ring[..=i]);
        kept.extend_from_slice(&record.ring[j..]);
        let cut = Ring::from_slice(&record.ring[i..=j]);
        let Some(twin) = self.boundary_data(face).twin else { return self.part(face, kept, cut) };
        let (kept_image, cut_image) =
            (self.ring_image(face, twin, &kept), self.ring_image(face, twin, &cut));
        let (piece, image) = (self.part(face, kept, cut), self.part(twin, kept_image, cut_image));
        self.set_boundary_data(
            piece,
            BoundaryFaceData { twin: Some(image), ..self.boundary_data(piece) },
        );
        self.set_boundary_data(
            image,
            BoundaryFaceData { twin: Some(piece), ..self.boundary_data(image) },
        );
        piece
    }

    /// Cuts a quadrilateral with a node in the middle of each edge into four, and returns the node
    /// between them. The face keeps the piece with its first node.
    ///
    /// ```text
    ///    +--2--+          +--2--+
    ///    3  f  1    =>    3--c--1
    ///    +--0--+          +--0--+
    /// ```
    pub(crate) fn quarter_face(&mut self, face: FaceId, middles: [NodeId; 4]) -> NodeId {
        let ring: [NodeId; 8] = self.faces[face].ring[..].try_into().expect("it has eight nodes");
        let record = Face { ring: Ring::new(), ..self.faces[face] };
        if self.holds_volume(face) || middles.contains(&ring[0]) {
            let half = self.split_face(face, middles[0], middles[2]);
            let seam = self.edge_in(face, middles[0], middles[2]).expect("the seam is an edge");
            let centre = self.split_edge(seam, 0.5);
            for end in [middles[1], middles[3]] {
                let piece = if self.faces[half].ring.contains(&end) { half } else { face };
                self.split_face(piece, end, centre);
            }
            return centre;
        }
        let every_other = |first: usize| [0, 2, 4, 6].map(|at| self.at(ring[first + at]));
        let position = patch_middle(every_other(0), every_other(1));
        let centre = self.add_node(position, face);
        let quarter =
            |at: usize| Ring::from_slice(&[ring[at], ring[at + 1], centre, ring[(at + 7) % 8]]);
        self.faces[face].ring = quarter(0);
        let rank = record.rank.saturating_add(1);
        let pieces =
            [2, 4, 6].map(|at| self.faces.insert(Face { ring: quarter(at), rank, ..record }));
        for at in 2..7 {
            if self.nodes[ring[at]].face == face {
                self.nodes[ring[at]].face = pieces[at / 2 - 1];
            }
        }
        for cell in record.cells() {
            self.cells[cell].faces_mut().extend_from_slice(&pieces);
            self.touch(cell);
        }
        centre
    }

    /// The ring on `twin` that matches a ring made of `face`'s nodes.
    fn ring_image(&self, face: FaceId, twin: FaceId, ring: &[NodeId]) -> Ring {
        let mut image: Ring = ring.iter().map(|&node| self.image(face, twin, node)).collect();
        image[1..].reverse();
        image
    }

    fn part(&mut self, face: FaceId, kept: Ring, cut: Ring) -> FaceId {
        let apex = self.at(cut[0]);
        let volume = self.holds_volume(face).then(|| self.cone(face, apex));
        let record = &mut self.faces[face];
        record.ring = kept;
        let piece = Face { ring: cut, rank: record.rank.saturating_add(1), ..*record };
        let cells = piece.cells();
        let piece = self.faces.insert(piece);
        for &node in &self.faces[piece].ring {
            if self.nodes[node].face == face {
                self.nodes[node].face = piece;
            }
        }
        for cell in cells {
            self.cells[cell].faces_mut().push(piece);
            self.touch(cell);
        }
        if let Some(volume) = volume {
            self.keep_cone(&[face, piece], apex, volume);
        }
        piece
    }

    /// Whether the domain's volume depends on this face's shape, and no surface overrules it.
    #[inline]
    pub(crate) fn holds_volume(&self, face: FaceId) -> bool {
        self.faces[face].beyond.patch().is_some_and(|patch| self.surface_of(patch).is_none())
    }
}

//! Working out the faces that merged cells will have, without changing the mesh yet.

use crate::Mesh;
use crate::build::repeats;
use crate::mesh::{Beyond, CellId, FaceId, Id, NodeId};

/// What the pieces that may rejoin have in common.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Kin {
    origin: u32,
    pub owner: CellId,
    pub beyond: Beyond,
}

pub(super) struct Outline {
    /// The piece that survives.
    pub face: FaceId,
    pub kin: Kin,
    /// Where its ring ends among the nodes.
    end: u32,
    pub is_joined: bool,
}

/// The outlines for some families.
#[derive(Default)]
pub(super) struct Outlines {
    faces: Vec<Outline>,
    nodes: Vec<NodeId>,
    /// The faces inside the families, and the pieces that do not survive.
    pub gone: Vec<FaceId>,
    /// For the joined faces that hold the domain's volume, their pieces' cones from their first nodes.
    pub cones: Vec<(FaceId, f64)>,
    /// Whether some face is still in pieces.
    pub has_pieces: bool,
}

impl Outlines {
    /// `becomes` has, by slot, the leaf that each flow node will be part of. A face between two
    /// merged cells is drawn for its owner.
    pub fn of(mesh: &Mesh, tops: &[CellId], becomes: &[CellId]) -> Self {
        let mut outlines = Self::default();
        let (mut kins, mut pieces, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for &top in tops {
            kins.clear();
            for leaf in mesh.leaves_under(top) {
                for &id in mesh.cells[leaf].faces() {
                    let face = &mesh.faces[id];
                    let owner = becomes[face.owner.index()];
                    if face.owner != leaf && owner != face.owner {
                        continue;
                    }
                    let neighbour = face.beyond.cell().map(|cell| becomes[cell.index()]);
                    if neighbour == Some(owner) {
                        outlines.gone.push(id);
                        continue;
                    }
                    let beyond = neighbour.map_or(face.beyond, Beyond::from_cell);
                    let kin = Kin { origin: face.origin, owner, beyond };
                    let at = kins.iter().position(|&known| known == kin).unwrap_or_else(|| {
                        kins.push(kin);
                        pieces.resize_with(pieces.len().max(kins.len()), Vec::new);
                        kins.len() - 1
                    });
                    pieces[at].push(id);
                }
            }
            for (&kin, pieces) in kins.iter().zip(&mut pieces) {
                outlines.add(mesh, kin, pieces, &mut edges);
                pieces.clear();
            }
        }
        outlines
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Outline, &[NodeId])> {
        self.faces.iter().scan(0, |start, outline| {
            let end = outline.end as usize;
            Some((outline, &self.nodes[std::mem::replace(start, end)..end]))
        })
    }

    fn add(&mut self, mesh: &Mesh, kin: Kin, pieces: &[FaceId], edges: &mut Vec<[NodeId; 2]>) {
        let lowest = pieces.iter().copied().min_by_key(|&face| mesh.faces[face].rank);
        let (kept, start) = (lowest.expect("a face has a piece"), self.nodes.len());
        let may_join = pieces.len() > 1 && mesh.boundary_data(kept).twin.is_none();
        if may_join && trace(mesh, kept, pieces, edges, &mut self.nodes) {
            self.gone.extend(pieces.iter().filter(|&&face| face != kept));
            self.faces.push(Outline {
                face: kept,
                kin,
                end: self.nodes.len() as u32,
                is_joined: true,
            });
            if mesh.holds_volume(kept) {
                let apex = mesh.at(self.nodes[start]);
                self.cones.push((kept, pieces.iter().map(|&face| mesh.cone(face, apex)).sum()));
            }
            return;
        }
        self.nodes.truncate(start);
        self.has_pieces |= pieces.len() > 1;
        for &face in pieces {
            self.nodes.extend_from_slice(&mesh.faces[face].ring);
            self.faces.push(Outline { face, kin, end: self.nodes.len() as u32, is_joined: false });
        }
    }
}

/// Appends the ring round the pieces, from the first node of `kept` if that is on it. Returns false
/// if they have a hole, a gap or a pinch. `edges` is room to work in.
fn trace(
    mesh: &Mesh,
    kept: FaceId,
    pieces: &[FaceId],
    edges: &mut Vec<[NodeId; 2]>,
    ring: &mut Vec<NodeId>,
) -> bool {
    if let Some(nodes) = round_quarters(mesh, kept, pieces) {
        ring.extend_from_slice(&nodes);
        return true;
    }
    edges.clear();
    for &piece in pieces {
        let nodes = mesh.faces[piece].ring.as_slice();
        let mut from = nodes[nodes.len() - 1];
        for &to in nodes {
            match edges.iter().rposition(|&edge| edge == [to, from]) {
                Some(seam) => _ = edges.swap_remove(seam),
                None => edges.push([from, to]),
            }
            from = to;
        }
    }
    let first = mesh.faces[kept].ring[0];
    let Some(&[first, _]) = edges.iter().find(|edge| edge[0] == first).or(edges.first()) else {
        return false;
    };
    let mut node = first;
    loop {
        let mut onward = edges.iter().enumerate().filter(|(_, edge)| edge[0] == node);
        let (Some((at, _)), None) = (onward.next(), onward.next()) else { return false };
        ring.push(node);
        node = edges.swap_remove(at)[1];
        if node == first {
            return edges.is_empty();
        }
    }
}

/// The same with no search, for quadrilaterals that start at the corners of a face and meet in its middle.
#[inline]
fn round_quarters(mesh: &Mesh, kept: FaceId, pieces: &[FaceId]) -> Option<[NodeId; 8]> {
    let quad = |face: FaceId| <[NodeId; 4]>::try_from(mesh.faces[face].ring.as_slice()).ok();
    let &[a, b, c, d] = pieces else { return None };
    let (quads, first) = ([quad(a)?, quad(b)?, quad(c)?, quad(d)?], quad(kept)?);
    let (mut ring, mut here) = ([first[0]; 8], first);
    for pair in ring.as_chunks_mut().0 {
        *pair = [here[0], here[1]];
        here = *quads.iter().find(|next| next[3] == here[1] && next[2] == first[2])?;
    }
    (here == first && !repeats(&ring)).then_some(ring)
}

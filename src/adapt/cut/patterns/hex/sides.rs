//! Quartering the faces of many hexahedra.

use super::hexahedron::Hexahedron;
use super::single::middle;
use crate::Mesh;
use crate::geometry::patch_middle;
use crate::mesh::{FaceId, Id, NodeId, Reserved};
use glam::DVec3;
use rayon::prelude::*;

pub(crate) const NONE: u32 = u32::MAX;

/// A face, and what it is cut into.
///
/// ```text
///    ring[3]--middles[2]--ring[2]
///       | pieces[3] | pieces[2] |
///    middles[3]--centre--middles[1]
///       | pieces[0] | pieces[1] |
///    ring[0]--middles[0]--ring[1]
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub ring: [NodeId; 4],
    pub middles: [NodeId; 4],
    pub centre: NodeId,
    /// The first is the face itself, unless the side is on the skin.
    pub pieces: [FaceId; 4],
    /// The places of the owner and the neighbour among the hexahedra, and their corners along the ring.
    parents: [u32; 2],
    corners: [[u8; 4]; 2],
    pub origin: u32,
    pub rank: u32,
}

impl Side {
    /// The number, among the new cells, of a piece's owner (0) or neighbour (1), if that is new.
    #[inline]
    pub fn child(&self, piece: usize, end: usize) -> Option<usize> {
        let parent = Some(self.parents[end]).filter(|&parent| parent != NONE)?;
        Some(8 * parent as usize + usize::from(self.corners[end][piece]))
    }
}

pub(crate) struct Sides {
    /// Those between two of the hexahedra, then the skin.
    pub all: Vec<Side>,
    pub inner: usize,
    /// By face slot, the place in `all`.
    pub places: Vec<u32>,
}

impl Sides {
    /// `parents` has, by cell slot, the place among `hexahedra`.
    pub fn of(mesh: &Mesh, hexahedra: &[Hexahedron], parents: &[u32]) -> Self {
        let ends = |id: FaceId| {
            let face = &mesh.faces[id];
            [
                parents[face.owner.index()],
                face.beyond.cell().map_or(NONE, |cell| parents[cell.index()]),
            ]
        };
        let (mut faces, mut skin) = (Vec::with_capacity(3 * hexahedra.len()), Vec::new());
        for (at, hexahedron) in (0..).zip(hexahedra) {
            for id in hexahedron.faces {
                match ends(id) {
                    [NONE, _] | [_, NONE] => skin.push(id),
                    [a, b] if a.min(b) == at => faces.push(id),
                    _ => {}
                }
            }
        }
        let (inner, mut places) = (faces.len(), vec![NONE; mesh.faces.span()]);
        faces.append(&mut skin);
        (0..).zip(&faces).for_each(|(at, face)| places[face.index()] = at);
        let side = |&id: &FaceId| {
            let (face, parents) = (&mesh.faces[id], ends(id));
            let corners = |parent: u32| {
                let hexahedron = hexahedra.get(parent as usize)?;
                Some(hexahedron.rings[hexahedron.faces.iter().position(|&face| face == id)?])
            };
            Side {
                ring: face.ring[..].try_into().expect("it is a side of a hexahedron"),
                middles: [NodeId(NONE); 4],
                centre: NodeId(NONE),
                pieces: [id; 4],
                parents,
                corners: parents.map(|parent| corners(parent).unwrap_or_default()),
                origin: face.origin,
                rank: face.rank,
            }
        };
        Self { all: faces.par_iter().with_min_len(2048).map(side).collect(), inner, places }
    }

    /// Uses the mesh's own edits, which see to other cells, baffles, cyclics and the boundary's volume.
    pub fn cut_skin(&mut self, mesh: &mut Mesh, hexahedra: &[Hexahedron]) {
        for side in &mut self.all[self.inner..] {
            let (face, ring) = (side.pieces[0], side.ring);
            side.middles = [0, 1, 2, 3].map(|k| middle(mesh, face, ring[k], ring[(k + 1) % 4]));
            side.centre = mesh.quarter_face(face, side.middles);
            let cell = hexahedra[side.parents[0].min(side.parents[1]) as usize].cell;
            let made = mesh.cells[cell].faces().iter().rev().take(3);
            for &piece in made.chain([&face]) {
                let corner = ring.iter().position(|node| mesh.faces[piece].ring.contains(node));
                side.pieces[corner.expect("each quarter has a corner")] = piece;
            }
        }
    }

    /// Makes the nodes of the inner sides, whose further pieces take the first of `faces`.
    pub fn cut_inside(&mut self, mesh: &mut Mesh, faces: &Reserved<FaceId>) {
        let sides = &mut self.all[..self.inner];
        let (edges, numbers) = number_edges(mesh, sides);
        let middles = mesh.nodes.reserve(edges.len());
        sides.par_iter_mut().zip(numbers).enumerate().with_min_len(2048).for_each(
            |(at, (side, numbers))| {
                (1..4).for_each(|k| side.pieces[k] = faces.id(3 * at + k - 1));
                for (middle, number) in side.middles.iter_mut().zip(numbers).filter(|m| m.1 != NONE)
                {
                    *middle = middles.id(number as usize);
                }
            },
        );
        place_nodes(mesh, &middles, |mesh, at| {
            let (side, k) = (&sides[edges[at].first as usize / 4], edges[at].first as usize % 4);
            (mesh.along(side.ring[k], side.ring[(k + 1) % 4], 0.5), side.pieces[k])
        });
        let centres = mesh.nodes.reserve(sides.len());
        place_nodes(mesh, &centres, |mesh, at| {
            let (Side { ring, middles, pieces, .. }, at) = (&sides[at], |node| mesh.at(node));
            (patch_middle(ring.map(at), middles.map(at)), pieces[0])
        });
        for (at, side) in sides.iter_mut().enumerate() {
            side.centre = centres.id(at);
            for (&node, &piece) in side.ring.iter().zip(&side.pieces).skip(1) {
                if mesh.nodes[node].face == side.pieces[0] {
                    mesh.nodes[node].face = piece;
                }
            }
        }
    }
}

/// One of the edges that start at a node, which are kept as a list.
struct Edge {
    end: NodeId,
    next: u32,
    /// 4 times the first side that has it, plus its place there.
    first: u32,
}

/// The edges that have no middle yet, and each side's. The others' middles are put in their sides.
fn number_edges(mesh: &Mesh, sides: &mut [Side]) -> (Vec<Edge>, Vec<[u32; 4]>) {
    let (mut edges, mut heads) =
        (Vec::<Edge>::with_capacity(sides.len()), vec![NONE; mesh.nodes.span()]);
    let number = |(at, side): (u32, &mut Side)| {
        let (now, mut place) = (mesh.faces[side.pieces[0]].ring.as_slice(), 0);
        [0, 1, 2, 3].map(|k| {
            let (a, b) = (side.ring[k], side.ring[(k + 1) % 4]);
            place += 1;
            if let Some(&node) = now.get(place).filter(|&&node| node != b) {
                (side.middles[k], place) = (node, place + 1);
                return NONE;
            }
            let (head, end) = (&mut heads[a.min(b).index()], a.max(b));
            let mut number = *head;
            while let Some(edge) = edges.get(number as usize) {
                if edge.end == end {
                    return number;
                }
                number = edge.next;
            }
            let next = std::mem::replace(head, edges.len() as u32);
            edges.push(Edge { end, next, first: 4 * at + k as u32 });
            *head
        })
    };
    let numbers = (0..).zip(sides).map(number).collect();
    (edges, numbers)
}

/// Fills reserved slots with nodes, given each one's position and one of its faces.
pub(crate) fn place_nodes(
    mesh: &mut Mesh,
    slots: &Reserved<NodeId>,
    node: impl Fn(&Mesh, usize) -> (DVec3, FaceId) + Sync,
) {
    let numbers = (0..slots.len()).into_par_iter().with_min_len(2048);
    let (nodes, make): (Vec<_>, _) =
        (numbers.map(|at| node(mesh, at)).collect(), mesh.node_maker());
    mesh.nodes.fill(slots, |at| make(nodes[at].0, nodes[at].1));
}

//! Cutting many tetrahedra into eight in one step, on all cores.
//!
//! As for hexahedra, room is reserved first, and each new node, face and cell is worked out from its number
//! alone. `simplex` does the same for one cell.

use super::simplex::{EDGES, WALLS, by_diagonal};
use crate::Mesh;
use crate::mesh::{Beyond, Cell, CellId, DeferredSplits, Face, FaceId, Id, NodeId, Reserved, Ring};
use rayon::prelude::*;

const NONE: u32 = u32::MAX;
/// The inner child that has the middle of the side opposite each corner.
const MIDDLE_CHILD: [usize; 4] = [5, 7, 6, 4];

#[derive(Clone, Copy)]
struct Tetrahedron {
    cell: CellId,
    generation: u16,
    /// In the order that `WALLS` needs, and the side opposite each.
    corners: [NodeId; 4],
    faces: [FaceId; 4],
}

/// A face, which is cut into a piece at each node of its ring, and a fourth between those.
struct Side {
    face: FaceId,
    ring: [NodeId; 3],
    /// Of the edges that start at those nodes.
    middles: [NodeId; 3],
    owner: CellId,
    beyond: Beyond,
    origin: u32,
    rank: u32,
}

struct Level {
    tetrahedra: Vec<Tetrahedron>,
    /// By cell slot, the place among `tetrahedra`.
    parents: Vec<u32>,
    sides: Vec<Side>,
    /// By face slot, the place among `sides`.
    places: Vec<u32>,
    /// Three pieces for each side, then eight walls for each tetrahedron.
    faces: Reserved<FaceId>,
    children: Reserved<CellId>,
    first_origin: u32,
}

/// Cuts those of these closed leaves that are four triangles into eight tetrahedra each.
pub(crate) fn cut_tetrahedra(mesh: &mut Mesh, cells: &[CellId]) {
    let mut splits = DeferredSplits::new(mesh);
    let plain =
        |&cell: &CellId| Tetrahedron::of(mesh, cell).filter(|it| splits.allows(mesh, &it.faces));
    let tetrahedra: Vec<_> = cells.par_iter().with_min_len(1024).filter_map(plain).collect();
    let (mut parents, mut places) = (vec![NONE; mesh.cells.span()], vec![NONE; mesh.faces.span()]);
    let mut sides = Vec::with_capacity(2 * tetrahedra.len());
    for (at, tetrahedron) in (0..).zip(&tetrahedra) {
        parents[tetrahedron.cell.index()] = at;
        for face in tetrahedron.faces {
            if places[face.index()] == NONE {
                places[face.index()] = sides.len() as u32;
                sides.push(Side::of(mesh, face, &mut splits));
            }
        }
    }
    splits.finish(mesh, |face| places[face.index()] == NONE);
    let level = Level {
        faces: mesh.faces.reserve(3 * sides.len() + 8 * tetrahedra.len()),
        children: mesh.cells.reserve(8 * tetrahedra.len()),
        first_origin: mesh.new_origins(8 * tetrahedra.len() as u32),
        tetrahedra,
        parents,
        sides,
        places,
    };
    let pieces = 3 * level.sides.len();
    mesh.faces.fill(&level.faces, |at| match at.checked_sub(pieces) {
        None => level.piece(&level.sides[at / 3], 1 + at % 3),
        Some(wall) => level.wall(wall / 8, wall % 8),
    });
    mesh.faces.edit_placed(&level.places, |at, face| *face = level.piece(&level.sides[at], 0));
    let Mesh { cells, nodes, .. } = mesh;
    cells.fill(&level.children, |child| {
        level.child(child / 8, child % 8, |node| nodes[node].position)
    });
    mesh.cells.edit_placed(&level.parents, |at, parent| {
        parent.set_children(&std::array::from_fn::<_, 8, _>(|k| level.children.id(8 * at + k)));
    });
    level.link_pieces(mesh);
    mesh.list_touched((0..level.children.len()).map(|child| level.children.id(child)));
    mesh.leaves += 7 * level.tetrahedra.len();
}

impl Tetrahedron {
    fn of(mesh: &Mesh, cell: CellId) -> Option<Self> {
        let faces: [FaceId; 4] = mesh.cells[cell].faces().try_into().ok()?;
        let ring = |face: FaceId| &mesh.faces[face].ring[..];
        faces.iter().all(|&face| mesh.boundary_data(face).bulge == 0.0).then_some(())?;
        let corners = by_diagonal(mesh.tetrahedron(cell)?, |node| mesh.at(node))[0];
        let opposite = |k: usize| faces.into_iter().find(|&face| !ring(face).contains(&corners[k]));
        let faces = [opposite(0)?, opposite(1)?, opposite(2)?, opposite(3)?];
        Some(Self { cell, generation: mesh.cells[cell].generation, corners, faces })
    }
}

impl Side {
    /// Makes those middles of the face's edges that are not there yet.
    fn of(mesh: &mut Mesh, face: FaceId, splits: &mut DeferredSplits) -> Self {
        let Face { ref ring, owner, beyond, origin, rank } = mesh.faces[face];
        let ring = [ring[0], ring[1], ring[2]];
        let middles = [(0, 1), (1, 2), (2, 0)].map(|(from, to)| {
            splits.nodes.get(ring[from], ring[to]).unwrap_or_else(|| {
                let node = mesh.add_node(mesh.along(ring[from], ring[to], 0.5), face);
                splits.nodes.insert(ring[from], ring[to], node);
                node
            })
        });
        Self { face, ring, middles, owner, beyond, origin, rank }
    }
}

impl Level {
    #[inline]
    fn piece_id(&self, side: usize, piece: usize) -> FaceId {
        if piece == 0 { self.sides[side].face } else { self.faces.id(3 * side + piece - 1) }
    }

    #[inline]
    fn wall_id(&self, parent: usize, wall: usize) -> FaceId {
        self.faces.id(3 * self.sides.len() + 8 * parent + wall)
    }

    #[inline]
    fn piece(&self, side: &Side, k: usize) -> Face {
        let heir = |cell: CellId| {
            let at = self.parents[cell.index()] as usize;
            let Some(parent) = self.tetrahedra.get(at) else { return cell };
            let child = match side.ring.get(k) {
                Some(&node) => place(&parent.corners, node),
                None => MIDDLE_CHILD[place(&parent.faces, side.face)],
            };
            self.children.id(8 * at + child)
        };
        let corner = |&node: &NodeId| [node, side.middles[k], side.middles[(k + 2) % 3]];
        Face {
            ring: triangle(side.ring.get(k).map_or(side.middles, corner)),
            owner: heir(side.owner),
            beyond: side.beyond.cell().map_or(side.beyond, |cell| Beyond::from_cell(heir(cell))),
            origin: side.origin,
            rank: side.rank.saturating_add(u32::from(k > 0)),
        }
    }

    /// The middle of one of the six `EDGES`.
    #[inline]
    fn middle(&self, parent: &Tetrahedron, edge: usize) -> NodeId {
        // Edges k and 5 - k are opposite.
        let [beside, third] = EDGES[5 - edge];
        let side = &self.sides[self.places[parent.faces[beside].index()] as usize];
        side.middles[(place(&side.ring, parent.corners[third]) + 1) % 3]
    }

    #[inline]
    fn wall(&self, at: usize, wall: usize) -> Face {
        let ([a, b, c], [owner, neighbour]) = WALLS[wall];
        let middle = |edge| self.middle(&self.tetrahedra[at], edge);
        Face {
            ring: triangle([middle(a), middle(b), middle(c)]),
            owner: self.children.id(8 * at + owner),
            beyond: Beyond::from_cell(self.children.id(8 * at + neighbour)),
            origin: self.first_origin + (8 * at + wall) as u32,
            rank: 0,
        }
    }

    #[inline]
    fn child(&self, at: usize, child: usize, position: impl Fn(NodeId) -> glam::DVec3) -> Cell {
        let parent = &self.tetrahedra[at];
        let side = |opposite: usize| self.places[parent.faces[opposite].index()] as usize;
        let sum: glam::DVec3 = parent.corners.iter().map(|&node| position(node)).sum();
        let (faces, centre) = if let Some(&corner) = parent.corners.get(child) {
            let piece = |k: usize| {
                let side = side((child + k) % 4);
                self.piece_id(side, place(&self.sides[side].ring, corner))
            };
            let faces = [piece(1), piece(2), piece(3), self.wall_id(at, 4 + child)];
            (faces, 0.125 * sum + 0.5 * position(corner))
        } else {
            let (opposite, corner) = (place(&MIDDLE_CHILD, child), [2, 1, 3, 0][child - 4]);
            let wall = |wall: usize| self.wall_id(at, wall);
            let faces = [
                self.piece_id(side(opposite), 3),
                wall(child - 4),
                wall((child - 3) % 4),
                wall(4 + corner),
            ];
            let [near, far] = [corner, opposite].map(|k| position(parent.corners[k]));
            (faces, 0.25 * sum + 0.125 * (near - far))
        };
        let mut cell = Cell::new(Some(parent.cell), parent.generation + 3, centre);
        cell.faces_mut().extend(faces);
        cell.touched = true;
        cell
    }

    /// Gives the new pieces to the cells that stay whole, and each node a face that has it.
    fn link_pieces(&self, mesh: &mut Mesh) {
        for (at, side) in self.sides.iter().enumerate() {
            let pieces = [1, 2, 3].map(|piece| self.piece_id(at, piece));
            for (node, piece) in
                [side.ring[1], side.ring[2], side.middles[1]].into_iter().zip(pieces)
            {
                if mesh.nodes[node].face == side.face {
                    mesh.nodes[node].face = piece;
                }
            }
            for cell in std::iter::once(side.owner).chain(side.beyond.cell()) {
                if self.parents[cell.index()] == NONE {
                    mesh.cells[cell].faces_mut().extend(pieces);
                    mesh.touch(cell);
                }
            }
        }
    }
}

#[inline]
fn triangle([a, b, c]: [NodeId; 3]) -> Ring {
    Ring::from_buf_and_len([a, b, c, c, c, c], 3)
}

/// Where an item is among some that have it once.
#[inline(always)]
fn place<T: PartialEq, const N: usize>(items: &[T; N], item: T) -> usize {
    (1..N).map(|at| at * usize::from(items[at] == item)).sum()
}

//! Cutting many hexahedra into eight in one step, on all cores.
//!
//! Room for all new nodes, faces and cells is reserved first. Each of them can then be worked out from its
//! number alone, so any thread can write it, with the same result. `single` does the same for one cell.

use super::hexahedron::Hexahedron;
use super::sides::{NONE, Side, Sides, place_nodes};
use super::single::{CENTRE, CORNERS, centre_of};
use crate::Mesh;
use crate::mesh::{Beyond, Cell, CellId, Face, FaceId, Id, NodeId, Reserved, quadrilateral};
use rayon::prelude::*;

/// Whether so many cells repay tables as long as the mesh.
pub(crate) fn pays_in_bulk(mesh: &Mesh, cells: usize) -> bool {
    cells >= 200 && 16 * cells >= mesh.leaves
}

/// Cuts those of these closed leaves that are six quadrilaterals into eight hexahedra each.
pub(crate) fn cut_together(mesh: &mut Mesh, cells: &[CellId]) {
    let hexahedra: Vec<_> = cells
        .par_iter()
        .with_min_len(1024)
        .filter_map(|&cell| Hexahedron::of(mesh, cell))
        .collect();
    if hexahedra.is_empty() {
        return;
    }
    let mut parents = vec![NONE; mesh.cells.span()];
    (0..).zip(&hexahedra).for_each(|(at, hexahedron)| parents[hexahedron.cell.index()] = at);
    let mut sides = Sides::of(mesh, &hexahedra, &parents);
    sides.cut_skin(mesh, &hexahedra);
    let faces = mesh.faces.reserve(3 * sides.inner + 12 * hexahedra.len());
    sides.cut_inside(mesh, &faces);
    let level = Level {
        centres: mesh.nodes.reserve(hexahedra.len()),
        children: mesh.cells.reserve(8 * hexahedra.len()),
        first_origin: mesh.new_origins(12 * hexahedra.len() as u32),
        faces,
        hexahedra,
        sides,
    };
    place_nodes(mesh, &level.centres, |mesh, at| {
        let nodes = level.lattice(&level.hexahedra[at]);
        (centre_of(|place| mesh.at(nodes[place])), level.wall_id(at, 0))
    });
    level.add_faces(mesh);
    level.add_children(mesh);
    mesh.cells.edit_placed(&parents, |at, parent| {
        parent.set_children(&std::array::from_fn::<_, 8, _>(|k| level.children.id(8 * at + k)));
    });
    mesh.list_touched((0..level.children.len()).map(|child| level.children.id(child)));
    mesh.leaves += 7 * level.hexahedra.len();
}

/// For each wall, its ring as places in the lattice, and the children behind it and in front. Walls
/// go by 4 times their axis, plus their halves along the next two axes.
const WALLS: [([usize; 4], [usize; 2]); 12] = {
    let (mut walls, mut wall, step) = ([([0; 4], [0; 2]); 12], 0, [1, 3, 9]);
    while wall < 12 {
        let (s, u, v) = (wall / 4, (wall / 4 + 1) % 3, (wall / 4 + 2) % 3);
        let (i, j) = (wall & 1, wall >> 1 & 1);
        let (near, far) = (CENTRE + 2 * i * step[u] - step[u], CENTRE + 2 * j * step[v] - step[v]);
        let (edge, below) = (near + far - CENTRE, i << u | j << v);
        let ring = if i == j { [edge, far, CENTRE, near] } else { [edge, near, CENTRE, far] };
        walls[wall] = (ring, [below, below | 1 << s]);
        wall += 1;
    }
    walls
};

struct Level {
    hexahedra: Vec<Hexahedron>,
    sides: Sides,
    centres: Reserved<NodeId>,
    /// Three pieces for each inner side, then twelve walls for each hexahedron.
    faces: Reserved<FaceId>,
    children: Reserved<CellId>,
    first_origin: u32,
}

impl Level {
    #[inline]
    fn side(&self, hexahedron: &Hexahedron, side: usize) -> &Side {
        &self.sides.all[self.sides.places[hexahedron.faces[side].index()] as usize]
    }

    #[inline]
    fn wall_id(&self, parent: usize, wall: usize) -> FaceId {
        self.faces.id(3 * self.sides.inner + 12 * parent + wall)
    }

    /// The nodes on its surface, by their places in a lattice of 27.
    fn lattice(&self, hexahedron: &Hexahedron) -> [NodeId; 27] {
        let mut nodes = [NodeId(NONE); 27];
        for (at, ring) in hexahedron.rings.iter().enumerate() {
            let (side, place) =
                (self.side(hexahedron, at), |k: usize| CORNERS[usize::from(ring[k] & 7)]);
            let places = [place(0), place(1), place(2), place(3)];
            for k in 0..4 {
                nodes[places[k]] = side.ring[k];
                nodes[places[k].midpoint(places[(k + 1) % 4])] = side.middles[k];
            }
            nodes[places[0].midpoint(places[2])] = side.centre;
        }
        debug_assert_eq!(nodes[CENTRE], NodeId(NONE));
        nodes
    }

    fn add_faces(&self, mesh: &mut Mesh) {
        let (inner, skin) = self.sides.all.split_at(self.sides.inner);
        mesh.faces.fill_with(
            &self.faces,
            (usize::MAX, [NodeId(NONE); 27]),
            |(known, nodes), at| {
                let Some(wall) = at.checked_sub(3 * inner.len()) else {
                    return self.piece(&inner[at / 3], 1 + at % 3);
                };
                if *known != wall / 12 {
                    (*known, *nodes) = (wall / 12, self.lattice(&self.hexahedra[wall / 12]));
                    nodes[CENTRE] = self.centres.id(*known);
                }
                self.wall(wall, nodes)
            },
        );
        mesh.faces.edit_placed(&self.sides.places, |at, face| {
            if let Some(side) = inner.get(at) {
                *face = self.piece(side, 0);
            }
        });
        for (side, k) in skin.iter().flat_map(|side| (0..4).map(move |k| (side, k))) {
            let (face, child) = (&mut mesh.faces[side.pieces[k]], |end| side.child(k, end));
            face.owner = child(0).map_or(face.owner, |child| self.children.id(child));
            face.beyond =
                child(1).map_or(face.beyond, |child| Beyond::from_cell(self.children.id(child)));
        }
    }

    #[inline(always)]
    fn piece(&self, side: &Side, k: usize) -> Face {
        let child = |end| self.children.id(side.child(k, end).expect("the side is an inner one"));
        Face {
            ring: quadrilateral([
                side.ring[k],
                side.middles[k],
                side.centre,
                side.middles[(k + 3) % 4],
            ]),
            owner: child(0),
            beyond: Beyond::from_cell(child(1)),
            origin: side.origin,
            rank: side.rank.saturating_add(u32::from(k > 0)),
        }
    }

    /// `number` counts the walls of all hexahedra.
    #[inline(always)]
    fn wall(&self, number: usize, nodes: &[NodeId; 27]) -> Face {
        let (first, ([a, b, c, d], [behind, ahead])) = (number / 12 * 8, WALLS[number % 12]);
        Face {
            ring: quadrilateral([nodes[a], nodes[b], nodes[c], nodes[d]]),
            owner: self.children.id(first + behind),
            beyond: Beyond::from_cell(self.children.id(first + ahead)),
            origin: self.first_origin + number as u32,
            rank: 0,
        }
    }

    fn add_children(&self, mesh: &mut Mesh) {
        mesh.cells.fill_with(
            &self.children,
            (usize::MAX, [[FaceId::UNSET; 6]; 8]),
            |(known, faces), at| {
                if *known != at / 8 {
                    (*known, *faces) = (at / 8, self.faces_of_children(at / 8));
                }
                let parent = &self.hexahedra[at / 8];
                Cell::child(parent.cell, parent.generation + 3, faces[at % 8])
            },
        );
    }

    /// Each has the quarters of three sides, and then three walls.
    fn faces_of_children(&self, parent: usize) -> [[FaceId; 6]; 8] {
        let (hexahedron, mut faces) = (&self.hexahedra[parent], [[FaceId::UNSET; 6]; 8]);
        for (side, ring) in hexahedron.rings.iter().enumerate() {
            for (&corner, &piece) in ring.iter().zip(&self.side(hexahedron, side).pieces) {
                faces[usize::from(corner & 7)][side / 2] = piece;
            }
        }
        for (wall, &(_, [behind, ahead])) in WALLS.iter().enumerate() {
            let id = self.wall_id(parent, wall);
            (faces[behind][3 + wall / 4], faces[ahead][3 + wall / 4]) = (id, id);
        }
        faces
    }
}

#[cfg(test)]
mod tests {
    use super::super::single::{
        cut_in_eight,
        tests::{assert_same_cells, bent_grid},
    };
    use super::*;

    #[test]
    fn gives_the_cells_that_single_lattices_do() {
        let (mut together, mut singly) = (bent_grid([4, 4, 3]), bent_grid([4, 4, 3]));
        // Slots that have been vacated are used again.
        cut_together(&mut together, &[CellId(21)]);
        crate::adapt::coarsen::unite(&mut together, CellId(21));
        crate::adapt::coarsen::cleanup(&mut together, &[CellId(21)]);
        let cells: Vec<_> = (0..40).map(|i| CellId::new(i * 7 % 48)).collect();
        cut_together(&mut together, &cells);
        assert!(cells.iter().all(|&cell| cut_in_eight(&mut singly, cell)));
        assert_same_cells(&together, &singly);
    }
}

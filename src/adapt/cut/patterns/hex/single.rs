//! Cutting one hexahedron into eight, directly on the mesh.
//!
//! This is a faster way to the result of `sweep`, for cells whose sides are whole or in quarters.

use crate::Mesh;
use crate::geometry::patch_middle;
use crate::mesh::{CellId, Face, FaceId, NodeId, Ring};
use glam::DVec3;
use smallvec::SmallVec;

const NONE: NodeId = NodeId(u32::MAX);
/// Each side's corners, anticlockwise from outside, as places x + 3y + 9z in a lattice of 27.
/// Each side starts with an edge of an earlier one.
const SIDES: [[usize; 4]; 6] = [
    [0, 6, 8, 2],
    [0, 2, 20, 18],
    [2, 8, 26, 20],
    [8, 6, 24, 26],
    [6, 0, 18, 24],
    [18, 20, 26, 24],
];
/// The corner of each child.
pub(crate) const CORNERS: [usize; 8] = [0, 2, 6, 8, 18, 20, 24, 26];
pub(crate) const CENTRE: usize = 13;

#[derive(Clone, Copy)]
struct Side {
    /// The whole face, or one of its quarters.
    face: FaceId,
    /// Anticlockwise from outside, and padded with `NONE`.
    border: [NodeId; 8],
    centre: NodeId,
}

struct Lattice {
    nodes: [NodeId; 27],
    faces: [FaceId; 6],
}

/// Cuts a closed leaf into eight hexahedra. Returns false, and changes nothing, for any other cell.
pub(crate) fn cut_in_eight(mesh: &mut Mesh, cell: CellId) -> bool {
    let Some(Lattice { mut nodes, faces }) = sides(mesh, cell).and_then(|s| lattice(mesh, &s))
    else {
        return false;
    };
    for (corners, face) in SIDES.iter().zip(faces) {
        let centre = corners[0].midpoint(corners[2]);
        if nodes[centre] != NONE {
            continue;
        }
        let middles = [0, 1, 2, 3].map(|i| {
            let (a, b) = (corners[i], corners[(i + 1) % 4]);
            if nodes[a.midpoint(b)] == NONE {
                nodes[a.midpoint(b)] = middle(mesh, face, nodes[a], nodes[b]);
            }
            nodes[a.midpoint(b)]
        });
        nodes[centre] = mesh.quarter_face(face, middles);
    }
    let position = centre_of(|place| mesh.at(nodes[place]));
    nodes[CENTRE] = mesh.add_node(position, FaceId::UNSET);

    let corners = CORNERS.map(|place| nodes[place]);
    let child = |face: FaceId| {
        let found = mesh.faces[face].ring.iter().find_map(|n| corners.iter().position(|c| c == n));
        (face, found.expect("each quarter has a corner"))
    };
    let pieces: SmallVec<[_; 24]> = mesh.cells[cell].faces().iter().copied().map(child).collect();
    let walls = (0..12).map(|wall| {
        let [s, u, v] = [0, 1, 2].map(|turn| (wall / 4 + turn) % 3);
        let ([i, j], step) = ([wall & 1, wall >> 1 & 1], [1, 3, 9]);
        let first = step[s] + i * step[u] + j * step[v];
        let ring = [0, step[u], step[u] + step[v], step[v]].map(|place| nodes[first + place]);
        let below = i << u | j << v;
        (Ring::from_slice(&ring), [below, below | 1 << s])
    });
    let centres = corners.map(|corner| mesh.at(corner).midpoint(position));
    mesh.divide(cell, 3, &centres, pieces.into_iter(), walls);
    true
}

/// The middle of the slice z = 1, which in a thin curved layer lies between the caps.
pub(crate) fn centre_of(at: impl Fn(usize) -> DVec3) -> DVec3 {
    let four = |[a, b, c, d]: [usize; 4], z: usize| [at(a + z), at(b + z), at(c + z), at(d + z)];
    let middle = |z: usize| patch_middle(four([0, 2, 8, 6], z), four([1, 5, 7, 3], z));
    middle(9) + 0.5 * ((at(4) - middle(0)) + (at(22) - middle(18)))
}

/// Makes the node between two corners of a face, unless a cyclic image has just made it.
pub(crate) fn middle(mesh: &mut Mesh, face: FaceId, a: NodeId, b: NodeId) -> NodeId {
    if let Some(edge) = mesh.edge_in(face, a, b) {
        return mesh.split_edge(edge, 0.5);
    }
    let joins = |&node: &NodeId| [a, b].iter().all(|&end| mesh.edge_in(face, node, end).is_some());
    mesh.faces[face].ring.iter().copied().find(joins).expect("an edge is split once at most")
}

fn sides(mesh: &Mesh, cell: CellId) -> Option<[Side; 6]> {
    let (mut origins, mut groups, mut sizes) = ([0; 6], [[FaceId::UNSET; 4]; 6], [0; 6]);
    let mut count = 0;
    for &face in mesh.cells[cell].faces() {
        let origin = mesh.faces[face].origin;
        let side = origins[..count].iter().position(|&known| known == origin).unwrap_or(count);
        *origins.get_mut(side)? = origin;
        count = count.max(side + 1);
        *groups[side].get_mut(sizes[side])? = face;
        sizes[side] += 1;
        if mesh.boundary_data(face).twin.is_some() {
            return None;
        }
    }
    let mut sides = [Side { face: FaceId::UNSET, border: [NONE; 8], centre: NONE }; 6];
    for ((side, group), size) in sides.iter_mut().zip(groups).zip(sizes) {
        side.face = group[0];
        match size {
            1 => {
                let face = &mesh.faces[side.face];
                let border = side.border.get_mut(..face.ring.len())?;
                border.copy_from_slice(&face.ring);
                if face.owner != cell {
                    border.reverse();
                }
            }
            4 => (side.border, side.centre) = quarters(cell, group.map(|face| &mesh.faces[face]))?,
            _ => return None,
        }
    }
    Some(sides)
}

/// The border and the centre of four quadrilaterals round one node.
fn quarters(cell: CellId, faces: [&Face; 4]) -> Option<([NodeId; 8], NodeId)> {
    let mut rings = [[NONE; 4]; 4];
    for (ring, face) in rings.iter_mut().zip(faces) {
        *ring = face.ring.as_slice().try_into().ok()?;
        if face.owner != cell {
            ring.reverse();
        }
    }
    let centre = rings[0].into_iter().find(|n| rings[1..].iter().all(|ring| ring.contains(n)))?;
    let arcs = rings.map(|ring| {
        let at = ring.iter().position(|&node| node == centre).unwrap_or(0);
        [1, 2, 3].map(|step| ring[(at + step) % 4])
    });
    let (mut border, mut arc) = ([NONE; 8], arcs[0]);
    for pair in border.chunks_exact_mut(2) {
        pair.copy_from_slice(&arc[1..]);
        arc = *arcs.iter().find(|next| next[0] == arc[2])?;
    }
    Some((border, centre))
}

fn lattice(mesh: &Mesh, sides: &[Side; 6]) -> Option<Lattice> {
    let borders = sides.map(|side| side.border);
    let is_corner = |node: NodeId| {
        borders.as_flattened().iter().map(|&other| u32::from(other == node)).sum::<u32>() == 3
    };
    let mut spread = [[NONE; 8]; 6];
    for (ring, side) in spread.iter_mut().zip(sides) {
        *ring = spread_out(&side.border, is_corner)?;
        if side.centre != NONE && *ring != side.border {
            return None;
        }
    }
    let mut lattice = Lattice { nodes: [NONE; 27], faces: [FaceId::UNSET; 6] };
    (lattice.nodes[0], lattice.nodes[6]) = (spread[0][0], spread[0][2]);
    for (corners, face) in SIDES.iter().zip(&mut lattice.faces) {
        let nodes = &mut lattice.nodes;
        let (side, start) = (0..24).map(|k| (k / 4, k % 4 * 2)).find(|&(side, at)| {
            spread[side][at] == nodes[corners[0]] && spread[side][(at + 2) % 8] == nodes[corners[1]]
        })?;
        for k in 0..8 {
            let place = corners[k / 2].midpoint(corners[k.div_ceil(2) % 4]);
            let node = spread[side][(start + k) % 8];
            if nodes[place] != NONE && nodes[place] != node {
                return None;
            }
            nodes[place] = node;
        }
        (*face, nodes[corners[0].midpoint(corners[2])]) = (sides[side].face, sides[side].centre);
    }
    // A node far from the middle of its edge came from another kind of cut.
    let is_central = |(side, i): (usize, usize)| {
        let [a, m, b] = [i, i + 1, (i + 2) % 8].map(|k| spread[side][k]);
        m == NONE || is_halfway([a, m, b].map(|node| mesh.at(node)))
    };
    (0..24).map(|k| (k / 4, k % 4 * 2)).all(is_central).then_some(lattice)
}

fn is_halfway([a, middle, b]: [DVec3; 3]) -> bool {
    let (first, second) = (a.distance_squared(middle), middle.distance_squared(b));
    first < 4.0 * second && second < 4.0 * first
}

/// The border with its four corners in the even places, and what is between them in the odd.
fn spread_out(border: &[NodeId; 8], is_corner: impl Fn(NodeId) -> bool) -> Option<[NodeId; 8]> {
    let (mut ring, mut corners) = ([NONE; 8], 0);
    for &node in border.iter().take_while(|&&node| node != NONE) {
        let corner = is_corner(node);
        let place = if corner { 2 * corners } else { (2 * corners + 7) % 8 };
        corners += usize::from(corner);
        if std::mem::replace(ring.get_mut(place)?, node) != NONE {
            return None;
        }
    }
    (corners == 4).then_some(ring)
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::adapt::cut::{Cut, Request};
    use crate::build::{GridOptions, grid};
    use crate::mesh::Id;

    pub fn bent_grid(cells: [usize; 3]) -> Mesh {
        let mut mesh = grid(&GridOptions::new(cells)).unwrap();
        for node in (0..mesh.nodes.len()).map(NodeId::new) {
            let p = mesh.at(node);
            mesh.nodes[node].position += 0.2 * DVec3::new(p.y * p.z, p.x * p.x, p.x * p.y);
        }
        mesh
    }

    #[test]
    fn gives_the_cells_that_the_sweep_does() {
        let mut tuned = bent_grid([3, 3, 2]);
        let mut plain = tuned.clone();
        for cell in (0..18).map(|i| CellId::new(i * 7 % 18)) {
            assert!(cut_in_eight(&mut tuned, cell));
            let mut cut = Cut::default();
            cut.propose(&plain, cell, Request::Level, 0).unwrap();
            cut.apply(&mut plain).unwrap();
        }
        assert_same_cells(&tuned, &plain);
    }

    pub fn assert_same_cells(tuned: &Mesh, plain: &Mesh) {
        tuned.validate().unwrap();
        assert_eq!((tuned.nodes.len(), tuned.faces.len()), (plain.nodes.len(), plain.faces.len()));
        let solids =
            |mesh: &Mesh| mesh.leaf_ids().iter().map(|&c| mesh.solid(c)).collect::<Vec<_>>();
        let expected = solids(plain);
        for solid in solids(tuned) {
            assert!(expected.iter().any(|twin| {
                twin.centre.distance(solid.centre) < 1e-14
                    && (twin.volume - solid.volume).abs() < 1e-15
            }));
        }
    }
}

//! Cells in VTK's terms: a type, and nodes in the order that it asks for.

use crate::Mesh;
use crate::build::{Shape, corners};
use crate::mesh::CellId;
use crate::view::Numbering;
use rayon::prelude::*;
use smallvec::SmallVec;

const TRIANGLE: u8 = 5;
const POLYGON: u8 = 7;
const QUAD: u8 = 9;
const PRISM: u8 = 13;
pub(crate) const POLYHEDRON: u8 = 42;

/// Each solid's type, and which of the [`Shape`]'s corners stands at each of VTK's places.
const SOLIDS: [(Shape, u8, &[usize]); 4] = [
    (Shape::Tetrahedron, 10, &[0, 1, 2, 3]),
    (Shape::Hexahedron, 12, &[0, 1, 2, 3, 4, 5, 6, 7]),
    (Shape::Prism, PRISM, &[0, 1, 2, 3, 4, 5]),
    (Shape::Pyramid, 14, &[0, 1, 2, 3, 4]),
];

pub(super) type Ring = SmallVec<[u32; 16]>;

/// A run of cells, in order.
#[derive(Default)]
pub(crate) struct Batch {
    pub types: Vec<u8>,
    pub sizes: Vec<u32>,
    pub nodes: Vec<u32>,
}

pub(super) fn batches(mesh: &Mesh, numbering: &Numbering, old_prisms: bool) -> Vec<Batch> {
    let describe = |cells: &[CellId]| {
        let mut batch = Batch::default();
        for &cell in cells {
            let (kind, mut nodes) = match mesh.extrusion {
                Some(_) => polygon(mesh, numbering, cell),
                None => solid(&outward(mesh, numbering, cell).collect::<SmallVec<[Ring; 6]>>()),
            };
            if old_prisms && kind == PRISM {
                nodes.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
            }
            batch.types.push(kind);
            batch.sizes.push(nodes.len() as u32);
            batch.nodes.extend(nodes);
        }
        batch
    };
    numbering.cells.par_chunks(4096).map(describe).collect()
}

/// A cell's faces as node numbers, facing outward.
pub(super) fn outward(
    mesh: &Mesh,
    numbering: &Numbering,
    cell: CellId,
) -> impl Iterator<Item = Ring> {
    mesh.cells[cell].faces().iter().map(move |&face| {
        let face = &mesh.faces[face];
        let mut ring: Ring = face.ring.iter().map(|&node| numbering.node(node)).collect();
        if face.owner != cell {
            ring[1..].reverse();
        }
        ring
    })
}

/// Whether the numbered node is one that users see: in a mesh of polygons, those of the back.
pub(super) fn is_shown(mesh: &Mesh, numbering: &Numbering, node: u32) -> bool {
    mesh.extrusion.is_none_or(|front| mesh.at(numbering.nodes[node as usize]).z < 0.5 * front)
}

fn polygon(mesh: &Mesh, numbering: &Numbering, cell: CellId) -> (u8, Ring) {
    let is_back = |ring: &Ring| ring.iter().all(|&node| is_shown(mesh, numbering, node));
    let mut ring = outward(mesh, numbering, cell).find(is_back).unwrap_or_default();
    ring.reverse();
    match ring.len() {
        3 => (TRIANGLE, ring),
        4 => (QUAD, ring),
        _ => (POLYGON, ring),
    }
}

fn solid(faces: &[Ring]) -> (u8, Ring) {
    for (shape, kind, order) in SOLIDS {
        if let Some(corners) = corners(shape, faces) {
            return (kind, order.iter().map(|&corner| corners[corner]).collect());
        }
    }
    let mut nodes: Ring = faces.iter().flatten().copied().collect();
    nodes.sort_unstable();
    nodes.dedup();
    (POLYHEDRON, nodes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_is_known_whatever_the_order_of_its_faces() {
        for (shape, kind, _) in SOLIDS {
            let ring = |face: &&[usize]| face.iter().map(|&corner| corner as u32).collect();
            let mut faces: Vec<Ring> = shape.faces().iter().map(ring).collect();
            for turn in 0..faces.len() {
                faces.rotate_left(1);
                faces[turn].rotate_left(1);
                assert_eq!(solid(&faces).0, kind);
            }
        }
    }

    #[test]
    fn a_tetrahedron_with_a_node_on_an_edge_is_a_polyhedron() {
        let faces: [&[u32]; 4] = [&[0, 4, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1, 4]];
        let (kind, nodes) = solid(&faces.map(Ring::from_slice));
        assert_eq!((kind, &nodes[..]), (POLYHEDRON, &[0, 1, 2, 3, 4][..]));
    }
}

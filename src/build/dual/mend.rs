//! Moving construction nodes off the primal centres, only where they would leave a bad face.

use crate::Mesh;
use crate::geometry::Grade;
use crate::mesh::{CellId, FaceId, Id, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

const ROUNDS: usize = 8;

/// Nodes that move together, each with the primal point that it moves to or from.
type Spokes = SmallVec<[(NodeId, DVec3); 2]>;

fn grade(mesh: &Mesh, face: FaceId) -> Grade {
    let (points, facet): (SmallVec<[DVec3; 16]>, _) =
        (mesh.points(face).collect(), mesh.facet(face));
    let owner = mesh.cells[mesh.faces[face].owner].centre;
    Grade::of(&points, &facet, owner, mesh.centre_beyond(face, &facet))
}

fn faces_where(mesh: &Mesh, wanted: impl Fn(Grade) -> bool + Sync) -> Vec<FaceId> {
    let faces = (0..mesh.imported.faces).into_par_iter().map(FaceId::new);
    faces.filter(|&face| wanted(grade(mesh, face))).collect()
}

fn cells_of(mesh: &Mesh, faces: &[FaceId]) -> Vec<CellId> {
    let mut cells: Vec<CellId> = faces.iter().flat_map(|&face| mesh.faces[face].cells()).collect();
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// A face through the centres of both faces and cells is a star, which often has no fan of upright
/// tetrahedra. This draws the faces' centres in such a ring onto the lines between the cells'.
pub(super) fn straighten(mesh: &mut Mesh) {
    const UNSET: [NodeId; 2] = [NodeId(u32::MAX); 2];
    // A face's centre is the only kind of node that has the same two neighbours in every ring.
    let mut between = vec![Some(UNSET); mesh.imported.nodes];
    for face in (0..mesh.imported.faces).map(|face| &mesh.faces[FaceId::new(face)]) {
        let size = face.ring.len();
        for (at, node) in face.ring.iter().enumerate() {
            let (a, b) = (face.ring[(at + size - 1) % size], face.ring[(at + 1) % size]);
            let (ends, known) = ([a.min(b), a.max(b)], &mut between[node.index()]);
            let same = *known == Some(UNSET) || *known == Some(ends);
            *known = (same && face.beyond.cell().is_some()).then_some(ends);
        }
    }
    let mut homes = vec![None; between.len()];
    let cells = mesh.leaf_ids();
    for _ in 0..ROUNDS {
        let mut moved = false;
        for face in faces_where(mesh, |grade| grade.tangled) {
            for node in mesh.faces[face].ring.clone() {
                let Some([a, b]) = between[node.index()].take() else { continue };
                homes[node.index()] = Some(mesh.at(node));
                mesh.nodes[node].position = mesh.at(a).midpoint(mesh.at(b));
                moved = true;
            }
        }
        if !moved {
            break;
        }
        mesh.refresh_centres(&cells);
    }
    // A tangled face is better than an invalid one.
    for _ in 0..ROUNDS {
        let mut moved = false;
        for cell in cells_of(mesh, &faces_where(mesh, |grade| grade.is_invalid())) {
            for node in mesh.nodes_of(cell) {
                let Some(home) = homes[node.index()].take() else { continue };
                mesh.nodes[node].position = home;
                moved = true;
            }
        }
        if !moved {
            break;
        }
        mesh.refresh_centres(&cells);
    }
}

/// A cell that wraps round a concave edge may have its centre beyond one of its boundary faces.
/// This draws the nodes of cells with invalid faces toward their primal node, or pushes them from
/// it, for as long as that helps. Boundary nodes so stay on their primal faces and edges.
///
/// `anchors` gives a cell's primal node, at the back and at the front.
pub(super) fn rebalance(mesh: &mut Mesh, anchors: impl Fn(CellId) -> [DVec3; 2]) {
    let mut cells = cells_of(mesh, &faces_where(mesh, |grade| grade.is_invalid()));
    for _ in 0..ROUNDS {
        cells.retain(|&cell| {
            let mut helped = false;
            for spokes in spokes(mesh, cell, anchors(cell)) {
                if mesh.cells[cell].faces().iter().any(|&face| grade(mesh, face).is_invalid()) {
                    helped |= slide(mesh, &spokes);
                }
            }
            helped
        });
    }
}

fn spokes(mesh: &Mesh, cell: CellId, anchors: [DVec3; 2]) -> Vec<Spokes> {
    let mut caps = mesh.cells[cell].faces().iter().filter(|&&face| mesh.is_cap(&mesh.faces[face]));
    let (Some(&first), Some(&second)) = (caps.next(), caps.next()) else {
        return mesh.nodes_of(cell).into_iter().map(|node| smallvec![(node, anchors[0])]).collect();
    };
    let turned = mesh.facet(first).area.dot(anchors[1] - anchors[0]) > 0.0;
    let (back, front) = if turned { (second, first) } else { (first, second) };
    let pair =
        |&node: &NodeId| smallvec![(node, anchors[0]), (mesh.image(back, front, node), anchors[1])];
    mesh.faces[back].ring.iter().map(pair).collect()
}

/// Returns whether the nodes moved.
fn slide(mesh: &mut Mesh, spokes: &Spokes) -> bool {
    let node = spokes[0].0;
    let cells = mesh.cells_round(node);
    let mut faces: Vec<FaceId> =
        cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied().collect();
    faces.sort_unstable();
    faces.dedup();
    let patches = faces.iter().map(|&face| &mesh.faces[face]);
    let patches = patches.filter(|face| face.ring.contains(&node) && !mesh.is_cap(face));
    let patches: Vec<usize> = patches.filter_map(|face| face.beyond.patch()).collect();
    if patches.iter().any(|&patch| mesh.patches[patch].partner.is_some()) {
        return false;
    }
    let cost = |mesh: &Mesh| -> f64 {
        let grades = faces.iter().map(|&face| grade(mesh, face)).filter(Grade::is_invalid);
        grades.map(|grade| 10.0 + grade.severity).sum()
    };
    let homes: SmallVec<[DVec3; 2]> = spokes.iter().map(|spoke| mesh.at(spoke.0)).collect();
    let place = |mesh: &mut Mesh, shift: f64| {
        for (&(node, anchor), &home) in spokes.iter().zip(&homes) {
            mesh.nodes[node].position = home + (home - anchor) * shift;
        }
        cells.iter().for_each(|&cell| mesh.cells[cell].centre = mesh.solid(cell).centre);
    };
    let before = cost(mesh);
    for &shift in if patches.is_empty() { &[-0.3, 0.2][..] } else { &[-0.3] } {
        place(mesh, shift);
        if cost(mesh) < before - 1e-4 {
            return true;
        }
    }
    place(mesh, 0.0);
    false
}

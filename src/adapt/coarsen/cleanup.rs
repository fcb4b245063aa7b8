//! Clearing up after a merge: split faces rejoin, and nodes that nothing needs go.

use crate::Mesh;
use crate::mesh::{CellId, FaceId, NodeId};
use smallvec::SmallVec;

/// Cleans up the surfaces of these leaves.
pub(crate) fn cleanup(mesh: &mut Mesh, cells: &[CellId]) {
    for &cell in cells {
        while join_some(mesh, cell) {}
    }
    for &cell in cells {
        while drop_some(mesh, cell) {}
    }
}

/// Returns whether any pieces were joined.
fn join_some(mesh: &mut Mesh, cell: CellId) -> bool {
    let mut faces: SmallVec<[FaceId; 64]> = SmallVec::from_slice(mesh.cells[cell].faces());
    let mut joined = false;
    let mut at = 0;
    while at < faces.len() {
        let (earlier, face) = (&faces[..at], faces[at]);
        match earlier
            .iter()
            .enumerate()
            .find_map(|(i, &other)| Some((i, mesh.join_faces(other, face)?)))
        {
            Some((i, gone)) => {
                if gone != face {
                    faces[i] = face;
                }
                faces.remove(at);
                joined = true;
            }
            None => at += 1,
        }
        // A cell that is its own cyclic neighbour has lost the image as well.
        if joined && faces.len() != mesh.cells[cell].faces().len() {
            break;
        }
    }
    joined
}

/// Returns whether any node was dropped.
fn drop_some(mesh: &mut Mesh, cell: CellId) -> bool {
    let mut seen: SmallVec<[(NodeId, FaceId, usize); 64]> = SmallVec::new();
    for &face in mesh.cells[cell].faces() {
        for &node in mesh.faces[face].ring.iter().filter(|&&node| !mesh.is_imported(node)) {
            match seen.iter_mut().find(|entry| entry.0 == node) {
                Some(entry) => entry.2 += 1,
                None => seen.push((node, face, 1)),
            }
        }
    }
    let in_two_faces = seen.into_iter().filter(|entry| entry.2 == 2);
    in_two_faces.filter(|&(node, face, _)| mesh.drop_node(face, node)).count() > 0
}

/// Makes leaves of these cells again, with clean surfaces and true centres. None may lie under another.
pub(crate) fn uncut(mesh: &mut Mesh, cells: &[CellId]) {
    cells.iter().for_each(|&cell| unite(mesh, cell));
    cleanup(mesh, cells);
    mesh.refresh_centres(cells);
}

/// Takes back every cut under `cell`, and gives an imported cell its faces in their first order.
pub(crate) fn unite(mesh: &mut Mesh, cell: CellId) {
    mesh.unite(cell);
    let mut faces: SmallVec<[FaceId; 64]> = SmallVec::from_slice(mesh.cells[cell].faces());
    sort_as_imported(mesh, &mut faces);
    mesh.cells[cell].set_faces(&faces);
}

/// The faces of cuts go last, and keep their order.
pub(super) fn sort_as_imported(mesh: &Mesh, faces: &mut [FaceId]) {
    faces.sort_by_key(|&face| mesh.faces[face].origin.min(mesh.imported.faces as u32));
}

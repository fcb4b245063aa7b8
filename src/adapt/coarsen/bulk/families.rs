//! Writing the merged cells and their faces into the mesh.

use super::census::Census;
use super::outline::{Outline, Outlines};
use crate::Mesh;
use crate::adapt::coarsen::cleanup::sort_as_imported;
use crate::mesh::{BoundaryFaceData, CellId, FaceId, Id, NodeId, Ring};
use rayon::prelude::*;

/// Families that one task works on.
const BATCH: usize = 512;

/// Turns `parents`, which are deepest first, into leaves. Takes time in proportion to the mesh.
/// Returns false if it has left something for `cleanup`.
pub(crate) fn merge_together(mesh: &mut Mesh, parents: &[CellId]) -> bool {
    let mut becomes: Vec<CellId> = (0..mesh.cells.span()).map(CellId::new).collect();
    for &parent in parents.iter().rev() {
        let top = becomes[parent.index()];
        mesh.cells[parent].children().for_each(|child| becomes[child.index()] = top);
    }
    let tops: Vec<CellId> =
        parents.iter().copied().filter(|&cell| becomes[cell.index()] == cell).collect();
    let mut outlines: Vec<Outlines> =
        tops.par_chunks(BATCH).map(|tops| Outlines::of(mesh, tops, &becomes)).collect();
    drop(becomes);
    outlines.iter_mut().for_each(|some| remove_faces(mesh, &std::mem::take(&mut some.gone)));
    let others = other_faces(mesh, parents);
    let (census, surfaces) = rayon::join(
        || take_census(mesh, &outlines, &others),
        || tops.par_chunks(BATCH).map(|tops| surfaces(mesh, tops)).collect::<Vec<_>>(),
    );
    prune(mesh, parents, &tops, &surfaces);
    for some in &outlines {
        some.iter().for_each(|(outline, ring)| write_face(mesh, outline, ring, &census));
        for &(face, volume) in &some.cones {
            mesh.keep_cone(&[face], mesh.at(mesh.faces[face].ring[0]), volume);
        }
    }
    let outer =
        outlines.iter().flat_map(Outlines::iter).filter(|face| face.0.kin.beyond.patch().is_some());
    for face in outer.map(|face| face.0.face).chain(others) {
        let ring = mesh.faces[face].ring.iter().copied();
        let needless: Ring = ring.filter(|&node| !census.stays(node)).collect();
        needless.into_iter().for_each(|node| mesh.pass_over(face, node));
    }
    let made = (mesh.imported.nodes..mesh.nodes.span()).map(NodeId::new);
    let gone: Vec<NodeId> =
        made.filter(|&node| !census.stays(node) && mesh.nodes.contains(node)).collect();
    mesh.nodes.remove_all(&gone);
    !census.has_doubts && !outlines.iter().any(|some| some.has_pieces)
}

fn remove_faces(mesh: &mut Mesh, faces: &[FaceId]) {
    if !mesh.boundary_faces.is_empty() {
        for &face in faces {
            if mesh.boundary_data(face) != BoundaryFaceData::default() {
                mesh.set_boundary_data(face, BoundaryFaceData::default());
            }
        }
    }
    mesh.faces.remove_all(faces);
}

/// The faces that no merged cell has, in an order that owes nothing to slots.
fn other_faces(mesh: &Mesh, parents: &[CellId]) -> Vec<FaceId> {
    let mut is_merged = vec![false; mesh.cells.span()];
    parents.iter().for_each(|parent| is_merged[parent.index()] = true);
    let stays =
        |cell: CellId| mesh.cells[cell].parent().is_none_or(|parent| !is_merged[parent.index()]);
    let mut open: Vec<CellId> = (0..mesh.imported.cells).rev().map(CellId::new).collect();
    let mut others = Vec::new();
    while let Some(cell) = open.pop() {
        if !is_merged[cell.index()] {
            let is_due = |face: &&FaceId| {
                mesh.faces.contains(**face) && {
                    let face = &mesh.faces[**face];
                    face.owner == cell && face.beyond.cell().is_none_or(stays)
                }
            };
            others.extend(mesh.cells[cell].faces().iter().filter(is_due));
            open.extend(mesh.cells[cell].children().rev());
        }
    }
    others
}

fn take_census(mesh: &Mesh, outlines: &[Outlines], others: &[FaceId]) -> Census {
    let each = |visit: &mut dyn FnMut(FaceId, &[NodeId], bool)| {
        for some in outlines {
            some.iter().for_each(|(outline, ring)| visit(outline.face, ring, true));
        }
        others.iter().for_each(|&face| visit(face, &mesh.faces[face].ring, false));
    };
    let (mut census, mut kept) = (Census::new(mesh), Vec::new());
    each(&mut |face, ring, is_merged| match mesh.boundary_data(face).twin {
        Some(_) => ring.iter().for_each(|&node| census.keep(node)),
        None => census.count(ring, is_merged),
    });
    each(&mut |_, ring, _| census.check(ring, &mut kept));
    census
}

/// The faces that are left under these cells, and how many each has.
fn surfaces(mesh: &Mesh, tops: &[CellId]) -> (Vec<FaceId>, Vec<usize>) {
    let mut faces = Vec::with_capacity(6 * tops.len());
    let count = |&top: &CellId| {
        let start = faces.len();
        for leaf in mesh.leaves_under(top) {
            faces
                .extend(mesh.cells[leaf].faces().iter().filter(|&&face| mesh.faces.contains(face)));
        }
        sort_as_imported(mesh, &mut faces[start..]);
        faces.len() - start
    };
    let counts = tops.iter().map(count).collect();
    (faces, counts)
}

fn prune(
    mesh: &mut Mesh,
    parents: &[CellId],
    tops: &[CellId],
    surfaces: &[(Vec<FaceId>, Vec<usize>)],
) {
    let mut children = Vec::new();
    for parents in parents.chunks(BATCH) {
        children.clear();
        parents.iter().for_each(|&parent| children.extend(mesh.cells[parent].children()));
        mesh.leaves -= children.len() - parents.len();
        mesh.cells.remove_all(&children);
    }
    for (tops, (faces, counts)) in tops.chunks(BATCH).zip(surfaces) {
        let mut start = 0;
        for (&top, count) in tops.iter().zip(counts) {
            mesh.cells[top].set_faces(&faces[start..start + count]);
            mesh.touch(top);
            start += count;
        }
    }
}

/// A boundary face keeps its needless nodes for now, as dropping each may change the volume.
fn write_face(mesh: &mut Mesh, outline: &Outline, ring: &[NodeId], census: &Census) {
    let (id, kin) = (outline.face, outline.kin);
    let is_outer = kin.beyond.patch().is_some();
    let kept: Ring = ring.iter().copied().filter(|&node| is_outer || census.stays(node)).collect();
    for &node in &kept {
        if !mesh.faces.contains(mesh.nodes[node].face) {
            mesh.nodes[node].face = id;
        }
    }
    let has_changed = outline.is_joined || kept.len() < ring.len();
    let face = &mut mesh.faces[id];
    let was = [Some(face.owner), face.beyond.cell()];
    (face.ring, face.owner, face.beyond) = (kept, kin.owner, kin.beyond);
    // A side that is as it was is a neighbour of the merged cell.
    for cell in face.cells().filter(|&cell| has_changed && was.contains(&Some(cell))) {
        let Mesh { cells, faces, .. } = &mut *mesh;
        cells[cell].faces_mut().retain(|face| faces.contains(*face));
        mesh.touch(cell);
    }
}

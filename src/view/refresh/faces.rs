//! Inserting the faces of changed cells among the unchanged ones, in the order that files use.

use super::splice::Splice;
use crate::Mesh;
use crate::mesh::{CellId, FaceId, Id};
use crate::view::Numbering;
use crate::view::layout::{Layout, Oriented};
use std::ops::Range;

/// `fresh` has the internal faces of the fresh cells, in order.
pub(super) fn internal(
    old: &Layout,
    mesh: &Mesh,
    numbering: &Numbering,
    cells: &Splice<CellId>,
    fresh: &[FaceId],
) -> Splice<Oriented> {
    let (mut faces, mut fresh) = (Splice::new(), fresh.iter().peekable());
    let (owners, mut passed, mut listed) = (&old.owner[..old.neighbour.len()], 0, 0);
    let mut first_face_of = |cell: usize| {
        passed += gallop(&owners[passed..], |&owner| (owner as usize) < cell);
        passed
    };
    for run in &cells.runs {
        listed += run.places().len() as u32;
        if run.is_kept {
            faces.keep(first_face_of(run.places().start)..first_face_of(run.places().end));
        }
        while let Some(&face) = fresh.next_if(|&&face| numbering.sides(mesh, face).0 < listed) {
            faces.add((face, numbering.is_flipped(mesh, face)));
        }
    }
    faces
}

/// The boundary faces, counted from the first of them, and each patch's share. `fresh` has those of
/// the fresh cells, by owner.
pub(super) fn boundary(
    old: &Layout,
    mesh: &Mesh,
    numbering: &Numbering,
    stale: &[bool],
    mut fresh: Vec<FaceId>,
) -> Option<(Splice<Oriented>, Vec<Range<usize>>)> {
    let first = old.neighbour.len();
    let is_kept = |&at: &usize| !stale[old.cells[old.owner[first + at] as usize].index()];
    let patch_of = |&face: &FaceId| mesh.faces[face].beyond.patch();
    let key = |face: FaceId| (mesh.faces[face].origin, numbering.cell(mesh.faces[face].owner));
    fresh.sort_by_cached_key(|face| (patch_of(face), key(*face)));
    let (mut faces, mut patches) = (Splice::new(), Vec::<Range<usize>>::new());
    // Each face of a patch that leads a cyclic pair, with its old place.
    let mut leading: Vec<Vec<(FaceId, Option<usize>)>> = vec![Vec::new(); old.patches.len()];
    let mut fresh = &fresh[..];
    for (patch, places) in old.patches.iter().enumerate() {
        let (start, partner) = (faces.len, mesh.patches[patch].partner);
        let own = fresh.split_off(..gallop(fresh, |face| patch_of(face) == Some(patch)))?;
        if let Some(leader) = partner.filter(|&leader| leader < patch) {
            let offset = places.start - old.patches[leader].start;
            for (face, place) in std::mem::take(&mut leading[leader]) {
                match place.map(|at| at + offset).filter(is_kept) {
                    Some(at) => faces.keep(at..at + 1),
                    None => faces.add((mesh.boundary_data(face).twin?, false)),
                }
            }
        } else {
            let kept = Vec::from_iter((places.start - first..places.end - first).filter(is_kept));
            let (mut kept, id) = (&kept[..], |at: usize| old.faces[first + at].0);
            let mut list = |face: FaceId, place: Option<usize>| {
                faces.keep_or_add(place, || (face, false));
                leading[patch].extend(partner.map(|_| (face, place)));
            };
            for &face in own {
                let before = kept.split_off(..gallop(kept, |&at| key(id(at)) < key(face)))?;
                before.iter().for_each(|&at| list(id(at), Some(at)));
                list(face, None);
            }
            kept.iter().for_each(|&at| list(id(at), Some(at)));
        }
        patches.push(start..faces.len);
    }
    Some((faces, patches))
}

/// As `partition_point`, in the logarithm of the answer and not of the length.
fn gallop<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut end = 1;
    while items.get(end - 1).is_some_and(&is_before) {
        end *= 2;
    }
    end / 2 + items[end / 2..items.len().min(end - 1)].partition_point(is_before)
}

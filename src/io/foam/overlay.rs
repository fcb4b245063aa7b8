//! ACMI: the faces that OpenFOAM lists twice, once coupled and once as a wall.
//!
//! The mesh has them once, in the `cyclicACMI` patch. The `nonOverlapPatch` has no faces of its own, and
//! is written with those.

use crate::mesh::overlaid;
use crate::{Mesh, ZoneKind, build::FaceList, view::Numbering};

/// Takes the second copy of each face out of the list.
pub(super) fn fold(list: &mut FaceList) {
    for [host, copy] in overlaid(list.patches.iter().map(|(patch, _)| patch)) {
        let starts = list.patch_starts();
        let (from, to, size) = (starts[copy], starts[host], list.patches[copy].1);
        let is_same = |at: usize| {
            list.owner[from + at] == list.owner[to + at]
                && list.ring(from + at) == list.ring(to + at)
        };
        if size != list.patches[host].1 || !(0..size).all(is_same) {
            continue;
        }
        let nodes = list.starts[from]..list.starts[from + size];
        list.nodes.drain(nodes.start as usize..nodes.end as usize);
        list.starts.drain(from..from + size);
        list.starts[from..].iter_mut().for_each(|start| *start -= nodes.end - nodes.start);
        list.owner.drain(from..from + size);
        list.patches[copy].1 = 0;
        let renumbered = |face: usize| {
            let face = if (from..from + size).contains(&face) { face - from + to } else { face };
            (if face >= from { face - size } else { face }) as u32
        };
        for zone in list.zones.iter_mut().filter(|zone| zone.kind == ZoneKind::Face) {
            let mut seen = rustc_hash::FxHashSet::default();
            let faces = zone.members.iter().map(|&face| renumbered(face as usize));
            let members = faces.zip(zone.flips.iter().copied()).filter(|face| seen.insert(face.0));
            (zone.members, zone.flips) = members.unzip();
        }
    }
}

/// The numbers in the files, if they are not the mesh's own.
pub(super) fn unfolded(mesh: &Mesh, numbering: &Numbering) -> Option<Numbering> {
    let mut pairs = overlaid(mesh.patches.iter());
    pairs.retain(|&[host, copy]| {
        numbering.patches[copy].is_empty() && !numbering.patches[host].is_empty()
    });
    let faces_of =
        |patch: usize| pairs.iter().find(|pair| pair[1] == patch).map_or(patch, |pair| pair[0]);
    (!pairs.is_empty()).then(|| numbering.with_patches(faces_of))
}

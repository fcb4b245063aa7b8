//! Turning every face out of its first cell, whichever way the file wound it.

use super::content::{Face, Ring};
use super::sides::{Sides, edge_hash, edges};
use crate::build::align_faces;
use glam::DVec3;

/// A face of the cell at fault, and the rest of a sentence about that cell.
pub(super) struct Fault {
    pub face: usize,
    pub cell: usize,
    pub cause: &'static str,
}

/// Returns how many faces went against the rest. Cells follow their neighbours and only a whole
/// region is judged by its volume, so that a tangled cell stays for the quality checks to find.
pub(super) fn face_outward(
    faces: &mut [Face],
    sides: &Sides,
    points: &[DVec3],
) -> Result<usize, Fault> {
    let fault = |cell, cause| Fault { face: sides.round(cell)[0].0 as usize, cell, cause };
    // Whether each face must be turned to agree with the others of its first and second cell.
    let mut turns = vec![[false, true]; faces.len()];
    for cell in sides.cells() {
        align(faces, sides.round(cell), &mut turns)
            .ok_or_else(|| fault(cell, "is not closed by its faces"))?;
    }
    let (mut inverted, mut region) = (vec![None; sides.starts.len()], Vec::new());
    for seed in sides.cells() {
        if inverted[seed].is_some() {
            continue;
        }
        inverted[seed] = Some(false);
        region.clear();
        region.push(seed);
        let (mut visited, mut total) = (0, 0.0);
        while let Some(&cell) = region.get(visited) {
            visited += 1;
            let origin = points[faces[sides.round(cell)[0].0 as usize].ring[0] as usize];
            for &(face, second) in sides.round(cell) {
                let (turns, face) = (turns[face as usize], &faces[face as usize]);
                let turn = turns[usize::from(second)] != (inverted[cell] == Some(true));
                total += cone(&face.ring, points, origin) * if turn { -1.0 } else { 1.0 };
                let other = face.cells[usize::from(!second)] as usize;
                let wanted = turns[usize::from(!second)] == turn;
                match inverted[other].replace(wanted) {
                    _ if other == 0 => {}
                    None => region.push(other),
                    Some(before) if before == wanted => {}
                    Some(_) => return Err(fault(cell, "overlaps its neighbours")),
                }
            }
        }
        if total == 0.0 || !total.is_finite() {
            return Err(fault(seed, "is flat, or too large to measure"));
        }
        if total < 0.0 {
            region.iter().for_each(|&cell| inverted[cell] = inverted[cell].map(|was| !was));
        }
    }
    let mut turned = 0;
    for (face, turns) in faces.iter_mut().zip(turns) {
        if turns[0] != (inverted[face.cells[0] as usize] == Some(true)) {
            let kept = usize::from(face.ring.len() > 2);
            face.ring[kept..].reverse();
            turned += 1;
        }
    }
    Ok(turned.min(faces.len() - turned))
}

/// A multiple of the volume, or in 2D the area, between a face and a point.
fn cone(ring: &[u32], points: &[DVec3], origin: DVec3) -> f64 {
    let at = |node: u32| points[node as usize] - origin;
    if let [from, to] = *ring {
        return at(from).cross(at(to)).z;
    }
    let area: DVec3 = edges(ring).map(|(from, to)| at(from).cross(at(to))).sum();
    area.dot(ring.iter().map(|&node| at(node)).sum()) / ring.len() as f64
}

/// Makes one cell's faces agree with each other, unless they leave it open.
fn align(faces: &[Face], own: &[(u32, bool)], turns: &mut [[bool; 2]]) -> Option<()> {
    let ring = |side: &(u32, bool)| &faces[side.0 as usize].ring;
    let mut set = |side: (u32, bool), turn| turns[side.0 as usize][usize::from(side.1)] = turn;
    if ring(&own[0]).len() == 2 {
        polygon(faces, own)?.into_iter().for_each(|(side, from)| set(side, ring(&side)[0] != from));
        return Some(());
    }
    let signed = own.iter().flat_map(|side| {
        let sign = |edge: (u32, u32)| if (edge.0 < edge.1) == side.1 { 1 } else { u64::MAX };
        edges(ring(side)).map(move |edge| edge_hash(edge).wrapping_mul(sign(edge)))
    });
    if signed.fold(0, u64::wrapping_add) != 0 {
        let mut rings: Vec<_> = own.iter().map(|side| ring(side).to_vec()).collect();
        align_faces(&mut rings).ok()?;
        own.iter().zip(rings).for_each(|(&side, aligned)| set(side, aligned[0] != ring(&side)[0]));
    }
    (own.len() >= 4).then_some(())
}

/// A 2D cell's sides in order, each with the node at which the walk enters it. The first side is
/// walked as it runs for this cell.
fn polygon(faces: &[Face], own: &[(u32, bool)]) -> Option<Vec<((u32, bool), u32)>> {
    let ring = |side: (u32, bool)| &faces[side.0 as usize].ring;
    let mut ends: Vec<_> =
        own.iter().flat_map(|&side| ring(side).iter().map(move |&node| (node, side))).collect();
    ends.sort_unstable();
    if own.len() < 3 || ends.chunk_by(|a, b| a.0 == b.0).any(|run| run.len() != 2) {
        return None;
    }
    let (mut side, mut from) = (own[0], ring(own[0])[usize::from(own[0].1)]);
    let mut walk = Vec::with_capacity(own.len());
    while walk.is_empty() || side != own[0] {
        walk.push((side, from));
        from = ring(side)[usize::from(ring(side)[0] == from)];
        let at = ends.partition_point(|end| end.0 < from);
        side = ends[at + usize::from(ends[at].1 == side)].1;
    }
    (walk.len() == own.len()).then_some(walk)
}

/// A 2D cell's nodes, anticlockwise once the faces are outward.
pub(super) fn corners(faces: &[Face], own: &[(u32, bool)]) -> Ring {
    polygon(faces, own).into_iter().flatten().map(|step| step.1).collect()
}

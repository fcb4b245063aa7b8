//! Reading the side file that keeps a refined mesh's history, and that OpenFOAM ignores.

use super::case::{self, HISTORY};
use crate::io::pcm::{Anchor, decode_side_file};
use crate::io::{Input, ReadReport};
use crate::mesh::{CellId, FaceId, Id};
use crate::{Error, Mesh, Result, Zone, ZoneKind, build::FaceList};
use rustc_hash::FxHashMap;
use std::path::Path;

/// The mesh with its history, if the folder has one that fits; otherwise the list's own mesh.
pub(super) fn build(folder: &Path, mut list: FaceList, report: &mut ReadReport) -> Result<Mesh> {
    let Some(path) = case::find(folder, HISTORY) else { return list.into_mesh() };
    let decode =
        || Input::load(&path).and_then(|input| decode_side_file(&input, &mut report.warnings));
    let (decoded, now) = rayon::join(decode, || Anchor::of_list(&list));
    let restored = decoded.and_then(|(then, history, flow_nodes, surfaces)| {
        let mut mesh =
            then.check(&now).and_then(|()| history.restore(&list)).map_err(Error::Invalid)?;
        flow_nodes.map_or(Ok(()), |nodes| nodes.restore(&mut mesh)).map_err(Error::Invalid)?;
        let same_caps = then.caps == now.caps && history.check_caps(&mesh).is_ok();
        Ok((mesh, same_caps, now.volume / then.volume, surfaces))
    });
    let (mut mesh, same_caps, growth, surfaces) = match restored {
        Ok(restored) => restored,
        Err(error) => {
            let error = crate::io::located(&path, error);
            report.warnings.push(format!(
                "{error}; the mesh is read without its history, so it cannot be coarsened"
            ));
            report.history_lost = true;
            return list.into_mesh();
        }
    };
    if growth.is_finite() && (growth - 1.0).abs() > 1e-12 {
        mesh.boundary_faces.values_mut().for_each(|boundary| boundary.bulge *= growth);
    }
    let zones = std::mem::take(&mut list.zones);
    let leaves = if zones.is_empty() { Vec::new() } else { mesh.leaf_ids() };
    let has_face_zones = zones.iter().any(|zone| zone.kind == ZoneKind::Face);
    let pieces = if has_face_zones { pieces_of_faces(&mesh) } else { Vec::new() };
    mesh.zones = zones
        .into_iter()
        .map(|zone| imported_zone(&mesh, (&leaves, &pieces), zone, &mut report.warnings))
        .collect();
    if !same_caps {
        mesh.dimension = list.into_mesh()?.dimension;
    }
    if let Some(surfaces) = surfaces {
        surfaces.restore_those_that_fit(&mut mesh, &mut report.warnings);
    }
    Ok(mesh)
}

/// How many pieces each imported face is in.
fn pieces_of_faces(mesh: &Mesh) -> Vec<u32> {
    let mut pieces = vec![0; mesh.imported.faces];
    for face in mesh.faces.ids() {
        pieces.get_mut(mesh.faces[face].origin as usize).into_iter().for_each(|count| *count += 1);
    }
    pieces
}

/// The zone in terms of imported entities, which is exact for any zone that we wrote. Otherwise an
/// imported cell or face belongs if at least half of its pieces do.
fn imported_zone(
    mesh: &Mesh,
    (leaves, face_pieces): (&[CellId], &[u32]),
    zone: Zone,
    warnings: &mut Vec<String>,
) -> Zone {
    // Each imported entity in the order first met, with its flip and its pieces in the zone.
    let (mut wholes, mut places) = (Vec::<(u32, bool, usize)>::new(), FxHashMap::default());
    let mut misfits = 0;
    for (at, &member) in zone.members.iter().enumerate() {
        let whole = match zone.kind {
            ZoneKind::Cell => Some((mesh.root(leaves[member as usize]).0, false)),
            ZoneKind::Point => ((member as usize) < mesh.imported.nodes).then_some((member, false)),
            ZoneKind::Face => {
                let face = &mesh.faces[FaceId(member)];
                // Flow nodes got their slots in tree order, but roots got theirs first.
                let order = |cell: CellId| (mesh.root(cell), cell.index());
                let flipped =
                    face.beyond.cell().is_some_and(|other| order(other) < order(face.owner));
                ((face.origin as usize) < mesh.imported.faces)
                    .then_some((face.origin, zone.flips[at] != flipped))
            }
        };
        let Some((whole, flip)) = whole else {
            misfits += 1;
            continue;
        };
        let place = *places.entry(whole).or_insert(wholes.len());
        match wholes.get_mut(place) {
            Some(found) => found.2 += 1,
            None => wholes.push((whole, flip, 1)),
        }
    }
    let (mut members, mut flips) = (Vec::new(), Vec::new());
    for (whole, flip, inside) in wholes {
        let all = match zone.kind {
            ZoneKind::Point => 1,
            ZoneKind::Cell => mesh.leaves_under(CellId(whole)).count(),
            ZoneKind::Face => face_pieces[whole as usize] as usize,
        };
        misfits += inside.min(all.saturating_sub(inside));
        if 2 * inside >= all {
            members.push(whole);
            flips.extend((zone.kind == ZoneKind::Face).then_some(flip));
        }
    }
    if misfits > 0 {
        warnings.push(format!(
            "zone {} does not follow the unrefined mesh, so {misfits} members were added or dropped; \
             to keep it as it is, delete {HISTORY}, which ends coarsening",
            zone.name
        ));
    }
    Zone { members, flips, ..zone }
}

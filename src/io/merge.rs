//! Joining cells whose points coincide but are not shared.

use super::blocks::{SHARE, weld};
use crate::build::{FaceList, repeats};
use crate::field::Location;
use crate::mesh::Id;
use crate::view::Numbering;
use crate::{Error, Mesh, Result, ZoneKind};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Ring = SmallVec<[u32; 16]>;

pub(super) fn warn_of_lone_cells(mesh: &Mesh, warnings: &mut Vec<String>) {
    let is_alone = |&cell: &_| {
        mesh.cells[cell].faces().iter().all(|&face| mesh.faces[face].beyond.cell().is_none())
    };
    let count = mesh.leaf_ids().iter().filter(|cell| is_alone(*cell)).count();
    if count > 1 {
        warnings.push(format!(
            "{count} cells share no face with any other: if they touch, join them with --merge-points"
        ));
    }
}

/// For each numbered node, the one that it becomes.
fn leaders(mesh: &Mesh, numbering: &Numbering, tolerance: Option<f64>) -> Vec<usize> {
    let points: Vec<[f64; 3]> = numbering.nodes.iter().map(|&node| mesh.at(node).into()).collect();
    let (mut shortest, mut is_outer) =
        (vec![f64::INFINITY; points.len()], vec![false; points.len()]);
    for (number, &face) in numbering.faces.iter().enumerate() {
        let ring = &mesh.faces[face].ring;
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            for end in [from, to].map(|end| numbering.node(end) as usize) {
                shortest[end] = shortest[end].min(mesh.at(from).distance(mesh.at(to)));
                is_outer[end] |= number >= numbering.internal_faces;
            }
        }
    }
    let edge = |point: usize| (point, tolerance.map_or(shortest[point], |reach| reach / SHARE));
    weld(&points, &Vec::from_iter((0..points.len()).filter(|&point| is_outer[point]).map(edge)))
}

/// For each boundary face that another lies back to back with, that other. Cyclics stay as they are.
fn mates(mesh: &Mesh, numbering: &Numbering, rings: &[Ring]) -> FxHashMap<usize, usize> {
    let (mut open, mut mates) = (FxHashMap::<Ring, usize>::default(), FxHashMap::default());
    let plain =
        mesh.patches.iter().zip(&numbering.patches).filter(|patch| patch.0.partner.is_none());
    for face in plain.flat_map(|patch| patch.1.clone()) {
        let mut key = rings[face].clone();
        key.sort_unstable();
        match open.remove(&key) {
            Some(other)
                if crate::build::same_way(&rings[face][..], &rings[other][..]) == Some(false) =>
            {
                mates.extend([(face, other), (other, face)]);
            }
            _ => drop(open.insert(key, face)),
        }
    }
    mates
}

/// Joins boundary points within `tolerance`, or a thousandth of their shortest edges, and then the faces
/// that have the same points.
pub(super) fn merged(
    mesh: Mesh,
    tolerance: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    if let Some(bad) = tolerance.filter(|reach| !(0.0..f64::INFINITY).contains(reach)) {
        return Err(Error::Argument(format!(
            "the tolerance for merging points must be 0 or more, not {bad}"
        )));
    }
    let numbering = Numbering::of(&mesh);
    let leaders = leaders(&mesh, &numbering, tolerance);
    let ring = |&face| {
        numbering.ring(&mesh, face).iter().map(|&node| leaders[node as usize] as u32).collect()
    };
    let rings: Vec<Ring> = numbering.faces.iter().map(ring).collect();
    if let Some(face) = rings.iter().position(|ring| repeats(ring)) {
        let place = mesh.facet(numbering.faces[face]).centre;
        let cause =
            format!("merging points would collapse the face at {place}: give a smaller tolerance");
        return Err(Error::Argument(cause));
    }
    let mates = mates(&mesh, &numbering, &rings);
    if mates.is_empty() && leaders.iter().enumerate().all(|(point, &leader)| point == leader) {
        return Ok(mesh);
    }
    let mut joined =
        relisted(&mesh, &numbering, (&rings, &leaders), &mates, warnings).into_mesh()?;
    if mesh.cell_count() != mesh.imported.cells || !mesh.surfaces.is_empty() {
        warnings.push(
            "the merged mesh has no history and no surfaces, so it cannot be coarsened".into(),
        );
    }
    let mut left = Vec::new();
    for field in &mesh.fields {
        let mut slots = numbering.slots(&mesh, field.location);
        if field.location == Location::Node {
            let number = |slot: usize| numbering.node(Id::new(slot)) as usize;
            slots.retain(|slot| leaders[number(slot.0)] == number(slot.0));
        }
        let values: Vec<f64> = slots.iter().flat_map(|slot| field.at(slot.0)).copied().collect();
        let layout = field.kind.with_components(field.components);
        let is_kept = matches!(field.location, Location::Cell | Location::Node)
            && !field.is_auxiliary()
            && joined.set_field(&field.name, field.location, layout, &values).is_ok();
        left.extend((!is_kept).then_some(field.name()));
    }
    if !left.is_empty() {
        warnings.push(format!(
            "merging points leaves out values on faces and patches: {}",
            left.join(", ")
        ));
    }
    joined.solution_columns.clone_from(&mesh.solution_columns);
    Ok(joined)
}

fn relisted(
    mesh: &Mesh,
    numbering: &Numbering,
    (rings, leaders): (&[Ring], &[usize]),
    mates: &FxHashMap<usize, usize>,
    warnings: &mut Vec<String>,
) -> FaceList {
    let points = numbering.nodes.iter().map(|&node| mesh.at(node)).collect();
    let mut list =
        FaceList { points, starts: vec![0], extrusion: mesh.extrusion, ..FaceList::default() };
    let sides = |face: usize| numbering.sides(mesh, numbering.faces[face]);
    let mut order: Vec<usize> = (0..rings.len())
        .filter(|face| {
            *face < numbering.internal_faces || mates.get(face).is_some_and(|mate| mate > face)
        })
        .collect();
    list.neighbour =
        order.iter().map(|face| sides(*face).1.unwrap_or_else(|| sides(mates[face]).0)).collect();
    for (patch, faces) in mesh.patches.iter().zip(&numbering.patches) {
        let start = order.len();
        order.extend(faces.clone().filter(|face| !mates.contains_key(face)));
        list.patches.push((patch.clone(), order.len() - start));
        let lost = faces.len() - (order.len() - start);
        if lost > 0 && patch.name != "defaultFaces" {
            warnings.push(format!("{lost} faces of patch {} are now inside the mesh", patch.name));
        }
    }
    let mut numbers = vec![(0, false); rings.len()];
    for (&face, number) in order.iter().zip(0..) {
        list.nodes.extend(&rings[face]);
        list.starts.push(list.nodes.len() as u32);
        list.owner.push(sides(face).0);
        numbers[face] = (number, false);
        mates.get(&face).into_iter().for_each(|&mate| numbers[mate] = (number, true));
    }
    for zone in &mesh.zones {
        let (members, flips) = numbering.zone(mesh, zone);
        let renumbered = |(at, &member): (usize, &u32)| match zone.kind {
            ZoneKind::Cell => (member, false),
            ZoneKind::Point => (leaders[member as usize] as u32, false),
            ZoneKind::Face => (numbers[member as usize].0, numbers[member as usize].1 != flips[at]),
        };
        let mut all: Vec<(u32, bool)> = members.iter().enumerate().map(renumbered).collect();
        all.sort_unstable();
        all.dedup_by_key(|member| member.0);
        let (members, mut flips): (_, Vec<bool>) = all.into_iter().unzip();
        flips.retain(|_| zone.kind == ZoneKind::Face);
        list.zones.push(crate::Zone { members, flips, ..zone.clone() });
    }
    list
}

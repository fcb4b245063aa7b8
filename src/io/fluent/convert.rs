//! From a file's faces and zones to a mesh.

use super::content::{Content, Face};
use super::sides::{Sides, edge_hash, edges};
use super::{hanging, kinds, orient};
use crate::build::{FaceList, extrude};
use crate::io::scanner::Scanner;
use crate::{Error, Mesh, Result, Zone, ZoneKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Also returns the file's number for each cell.
pub(super) fn into_mesh(
    mut content: Content,
    scan: &Scanner,
    warnings: &mut Vec<String>,
) -> Result<(Mesh, Vec<u32>)> {
    check_numbers(&content, scan)?;
    let [parents, intersections] = hanging::keep_leaves(&mut content);
    if let Some(face) = content.faces.iter().find(|face| face.ring.len() < 2) {
        return Err(face.error(scan, format!("cannot have {} nodes", face.ring.len())));
    }
    let flat = content.faces.iter().all(|face| face.ring.len() == 2);
    let [collapsed, strays] = tidy(&mut content, flat, scan)?;
    if flat {
        lay_flat(&mut content, scan)?;
    }
    check_sharing(&content.faces, scan)?;
    let sides = Sides::of(&content.faces);
    if !flat {
        hanging::close_cells(&mut content.faces, &sides, &content.points);
    }
    let turned =
        orient::face_outward(&mut content.faces, &sides, &content.points).map_err(|fault| {
            content.faces[fault.face]
                .error(scan, format!("is on cell {:#x}, which {}", fault.cell, fault.cause))
        })?;
    for (count, what) in [
        (parents, "are parents in a tree: its leaves are read, as polyhedra with no history"),
        (
            intersections,
            "that join non-conformal interfaces are left out: each side is a plain patch",
        ),
        (collapsed, "had collapsed edges, which have been removed"),
        (strays, "bound no cell, and are left out"),
        (turned, "were wound the wrong way, and have been turned"),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} faces {what}")));
    }
    warn_of_unused(&content, &sides, parents > 0, warnings);
    let polygons = sides
        .cells()
        .filter(|_| flat)
        .map(|cell| orient::corners(&content.faces, sides.round(cell)));
    let polygons: Vec<_> = polygons.collect();
    let mut numbers = vec![None; sides.starts.len()];
    sides.cells().zip(0..).for_each(|(cell, number)| numbers[cell] = Some(number));
    let cells = sides.cells().map(|cell| cell as u32).collect();
    drop(sides);
    part_walls(&mut content);
    let (mut list, patches) = list_faces(&mut content, &numbers);
    if flat {
        extrude(&mut list, polygons.iter());
    }
    let pair = |[a, b]: &[u32; 2]| Some((*patches.get(a)?, *patches.get(b)?));
    list.make_periodic(&Vec::from_iter(content.periodic.iter().filter_map(pair)), warnings);
    Ok((list.into_mesh()?, cells))
}

/// A wall with a cell on each side becomes two faces, as it does when Fluent's solver reads it.
fn part_walls(content: &mut Content) {
    let Content { faces, labels, conditions, .. } = content;
    let is_wall = |&(zone, &code): &(&u32, &u32)| {
        labels.get(zone).map_or(kinds::of_code(code), |label| &label.0) == "wall"
    };
    let walls: FxHashSet<u32> = conditions.iter().filter(is_wall).map(|zone| *zone.0).collect();
    let mut backs = Vec::new();
    for face in faces.iter_mut().filter(|face| face.cells[1] > 0 && walls.contains(&face.zone)) {
        let cells = [std::mem::take(&mut face.cells[1]), 0];
        backs.push(Face { ring: face.ring.iter().rev().copied().collect(), cells, ..*face });
    }
    faces.extend(backs);
}

fn check_numbers(content: &Content, scan: &Scanner) -> Result<()> {
    if content.faces.is_empty() {
        return Err(scan.error("the file ends without listing any faces"));
    }
    let zoned = content.cell_zones.iter().map(|zone| &zone.1).chain(&content.parent_cells);
    let cells =
        zoned.map(|cells| *cells.end()).chain(content.declared_cells).max().unwrap_or(u32::MAX);
    for face in &content.faces {
        let is_missing =
            |&&node: &&u32| content.points.get(node as usize).is_none_or(|p| p.is_nan());
        if let Some(node) = face.ring.iter().find(is_missing) {
            let node = node.wrapping_add(1);
            return Err(
                face.error(scan, format!("names node {node:#x}, which the file does not give"))
            );
        }
        if let Some(cell) = face.cells.iter().find(|&&cell| cell > cells) {
            return Err(
                face.error(scan, format!("names cell {cell:#x}, but the last is {cells:#x}"))
            );
        }
    }
    Ok(())
}

/// A wall and its shadow list one face twice, but no face can have a third cell.
fn check_sharing(faces: &[Face], scan: &Scanner) -> Result<()> {
    let key = |face: &Face| edges(&face.ring).map(edge_hash).fold(0, u64::wrapping_add);
    let mut keys: Vec<_> = faces.iter().map(key).zip(faces).collect();
    keys.sort_unstable_by_key(|key| (key.0, key.1.number));
    for copies in keys.chunk_by(|a, b| a.0 == b.0).filter(|copies| copies.len() > 1) {
        if copies.iter().flat_map(|copy| copy.1.cells).filter(|&cell| cell > 0).count() > 2 {
            let cause =
                format!("repeats face {:#x}: three or more cells share it", copies[0].1.number);
            return Err(copies[1].1.error(scan, cause));
        }
    }
    Ok(())
}

fn warn_of_unused(content: &Content, sides: &Sides, has_tree: bool, warnings: &mut Vec<String>) {
    let mut unused: Vec<bool> = content.points.iter().map(|point| !point.is_nan()).collect();
    content
        .faces
        .iter()
        .flat_map(|face| &face.ring)
        .for_each(|&node| unused[node as usize] = false);
    let points = unused.iter().filter(|&&unused| unused).count();
    warnings
        .extend((points > 0).then(|| format!("{points} points are in no cell, and are left out")));
    let declared = content.declared_cells.filter(|_| !has_tree).unwrap_or(0) as usize;
    let cells = declared.saturating_sub(sides.cells().count());
    warnings.extend((cells > 0).then(|| format!("{cells} cells have no faces, and are left out")));
}

/// Gives every face a first cell and a ring without repeats, and counts those that had collapsed
/// and those that have no cell.
fn tidy(content: &mut Content, flat: bool, scan: &Scanner) -> Result<[usize; 2]> {
    let (before, mut collapsed) = (content.faces.len(), 0);
    content.faces.retain(|face| face.cells != [0, 0]);
    let strays = before - content.faces.len();
    let periodic: FxHashSet<u32> = content.periodic.iter().flatten().copied().collect();
    for face in &mut content.faces {
        if face.cells[0] == 0 {
            face.cells.reverse();
            face.ring.reverse();
        }
        // A solver's file may name the cell beyond the shadow.
        if periodic.contains(&face.zone) {
            face.cells[1] = 0;
        }
        if face.cells[0] == face.cells[1] {
            return Err(face.error(scan, "has one cell on both sides"));
        }
        let size = face.ring.len();
        face.ring.dedup();
        if face.ring.len() > 1 && face.ring.first() == face.ring.last() {
            face.ring.pop();
        }
        collapsed += usize::from(face.ring.len() < size);
    }
    content.faces.retain(|face| face.ring.len() >= if flat { 2 } else { 3 });
    if content.faces.is_empty() {
        let cause = "no face has a cell: this is a surface mesh, so fill it with cells first";
        return Err(Error::Invalid(cause.into()));
    }
    Ok([collapsed, strays])
}

/// Some writers give the nodes of a 2D mesh a z.
fn lay_flat(content: &mut Content, scan: &Scanner) -> Result<()> {
    let points = &content.points;
    let first = points[content.faces[0].ring[0] as usize];
    let offset = |face: &Face| points[face.ring[0] as usize] - first;
    let reach = content.faces.iter().fold(0.0, |most: f64, face| most.max(offset(face).length()));
    if let Some(face) = content.faces.iter().find(|face| offset(face).z.abs() > 1e-6 * reach) {
        return Err(face.error(
            scan,
            "leaves the x-y plane: a 3D mesh needs solid cells, not only their surface",
        ));
    }
    content.points.iter_mut().for_each(|point| point.z = 0.0);
    Ok(())
}

impl Content {
    /// A zone's type and name. A name is made up if there is none, or if it is taken.
    fn label(&self, zone: u32, usual: &str, taken: &mut FxHashSet<String>) -> (String, String) {
        let (kind, name) = self.labels.get(&zone).cloned().unwrap_or((usual.into(), String::new()));
        let mut name = if name.is_empty() { format!("{kind}-{zone}") } else { name };
        while !taken.insert(name.clone()) {
            name += &format!("-{zone}");
        }
        (kind, name)
    }

    /// The cell zones, and each cell's zone in the file.
    fn zones_of_cells(&mut self, numbers: &[Option<u32>]) -> (Vec<Zone>, Vec<u32>) {
        let (mut members, mut homes) = (BTreeMap::<u32, Vec<u32>>::new(), vec![0; numbers.len()]);
        self.cell_zones.sort_by_key(|zone| *zone.1.start());
        let mut next = 0;
        for (zone, cells) in &self.cell_zones {
            let end = numbers.len().min(*cells.end() as usize + 1);
            for cell in next.max(*cells.start() as usize)..end {
                homes[cell] = *zone;
                members.entry(*zone).or_default().extend(numbers[cell]);
            }
            next = next.max(end);
        }
        let mut taken = FxHashSet::default();
        let zones = members.into_iter().filter(|zone| !zone.1.is_empty()).map(|(zone, members)| {
            let (kind, name) = self.label(zone, "fluid", &mut taken);
            let entries = Vec::from_iter((kind == "solid").then(|| (kinds::KEY.into(), kind)));
            Zone { name, kind: ZoneKind::Cell, members, flips: Vec::new(), entries }
        });
        (zones.collect(), homes)
    }
}

/// The list of faces, and the patch that each zone has become.
fn list_faces(content: &mut Content, numbers: &[Option<u32>]) -> (FaceList, FxHashMap<u32, usize>) {
    let (zones, homes) = content.zones_of_cells(numbers);
    let points = std::mem::take(&mut content.points);
    let mut list = FaceList { points, zones, starts: vec![0], ..FaceList::default() };
    content.faces.sort_by_key(|face| (face.cells[1] == 0, face.zone));
    let home = |face: &Face| {
        let [a, b] = face.cells.map(|cell| homes[cell as usize]);
        (face.cells[1] > 0 && a == b).then_some(a)
    };
    let mut inside = FxHashMap::<u32, usize>::default();
    content.faces.iter().filter_map(home).for_each(|zone| *inside.entry(zone).or_default() += 1);
    let (mut patches, mut taken) = (FxHashMap::default(), [(); 2].map(|()| FxHashSet::default()));
    let alike = |a: &Face, b: &Face| a.zone == b.zone && (a.cells[1] == 0) == (b.cells[1] == 0);
    for faces in content.faces.chunk_by(alike) {
        let (zone, start, internal) =
            (faces[0].zone, list.owner.len() as u32, faces[0].cells[1] > 0);
        for face in faces {
            list.nodes.extend_from_slice(&face.ring);
            list.starts.push(list.nodes.len() as u32);
            list.owner.extend(numbers[face.cells[0] as usize]);
            list.neighbour.extend(numbers[face.cells[1] as usize]);
        }
        let usual = kinds::of_code(content.conditions[&zone]);
        let (kind, name) = content.label(zone, usual, &mut taken[usize::from(internal)]);
        if !internal {
            patches.insert(zone, list.patches.len());
            list.patches.push((kinds::patch(name, &kind), faces.len()));
            continue;
        }
        // Every internal face is in some zone. One that fills a cell zone marks no surface.
        let fills = faces.iter().find_map(home).is_some_and(|zone| 2 * faces.len() > inside[&zone]);
        if kind != "interior" || !fills {
            let is_special = kinds::is_two_sided(&kind);
            list.zones.push(Zone {
                name,
                kind: ZoneKind::Face,
                members: (start..list.owner.len() as u32).collect(),
                flips: vec![false; faces.len()],
                entries: Vec::from_iter(is_special.then(|| (kinds::KEY.into(), kind))),
            });
        }
    }
    (list, patches)
}

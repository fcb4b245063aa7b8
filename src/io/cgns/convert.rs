//! From a file's tree to one mesh.

use super::groups::Groups;
use super::regions::Finder;
use super::solution::add_fields;
use super::tree::Node;
use super::zone::{Cell, Ring, Zone, edges, key};
use crate::build::{Builder, FaceList, Shape, same_way};
use crate::io::blocks::weld;
use crate::{Error, Mesh, Result, ZoneKind};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn into_mesh(root: &Node, warnings: &mut Vec<String>) -> Result<Mesh> {
    let (base, zones) = read_zones(root, warnings)?;
    let finders: Vec<Finder> = zones.iter().map(Finder::new).collect();
    let (mut groups, mut cells) = (Groups::of(base), 0);
    for finder in &finders {
        groups.add_zone(finder, (cells, zones.len() > 1), warnings)?;
        cells += finder.zone.cells.len();
    }
    let points: Vec<[f64; 3]> = zones.iter().flat_map(|zone| &zone.points).copied().collect();
    let leaders = weld(&points, &seams(&points, &finders, &groups));
    let mut builder = Builder::new(points);
    // Zones that meet each have their own faces there, which may well be named.
    builder.keeps_baffles = zones.len() == 1 && !zones[0].structured && groups.joins == 0;
    let kept = add_cells(&mut builder, &zones, &leaders, warnings)?;
    for (name, members) in groups.cells.iter() {
        let members = members.iter().filter_map(|cell| kept.binary_search(cell).ok());
        builder.cell_zone(name, &members.collect::<Vec<_>>())?;
    }
    for patch in groups.patches.iter() {
        builder.patch(
            &patch.name,
            patch.kind,
            &joined(&patch.faces, &leaders, zones[0].dimension),
        )?;
    }
    let mut built = builder.assemble().map_err(|fault| {
        let (zone, (number, _)) = all_cells(&zones).nth(kept[fault.cell]).expect("it was added");
        zone.node.error(format!("element {number} {}", fault.cause))
    })?;
    if built.mended > 0 {
        let how = if zones[0].dimension == 2 { "clockwise" } else { "inside out" };
        warnings.push(format!("{} cells were {how}, and have been turned", built.mended));
    }
    for (name, count) in &built.strays {
        warnings.push(format!("{count} faces of {name} touch no cell, and are left out"));
    }
    let faces = &mut built.faces;
    let places = faces.patch_places();
    let place = |name: &str| places.get(name).copied();
    let zoned: FxHashSet<&str> = faces.zones.iter().map(|zone| zone.name()).collect();
    for patch in groups.patches.iter().filter(|patch| !patch.faces.is_empty()) {
        if place(&patch.name).is_none() && zoned.contains(&*patch.name) {
            warnings
                .push(format!("{} has no boundary face of its own: it is a face zone", patch.name));
        }
    }
    let pairs = groups.periodic_pairs(warnings).into_iter();
    let pairs: Vec<_> =
        pairs.filter_map(|([a, b], turn)| Some((place(a)?, place(b)?, turn))).collect();
    add_subregions(faces, &groups, &leaders, zones[0].dimension);
    faces.pairing(|pairing| {
        pairs.iter().for_each(|&(a, b, turn)| pairing.join(a, b, Some(turn), warnings))
    });
    let mut used = vec![false; faces.points.len()];
    faces.nodes.iter().for_each(|&node| used[node as usize] = true);
    let used: Vec<usize> = (0..leaders.len()).filter(|&point| used[point]).collect();
    let mut mesh = built.faces.into_mesh()?;
    let shown = mesh.patches().len();
    for patch in &mut mesh.patches[..shown] {
        let Some(given) = groups.patches.place(&patch.name).map(|at| &groups.patches[at]) else {
            continue;
        };
        if let Some(kind) = given.boundary.filter(|_| patch.partner.is_none()) {
            patch.set_boundary(kind)?;
        }
        patch.entries.extend(given.group_list().map(|list| ("inGroups".into(), list)));
    }
    add_fields(&mut mesh, &zones, (&kept, &used), warnings);
    Ok(mesh)
}

/// The first base of the highest dimension, and those of its zones that have the highest.
fn read_zones<'a>(root: &'a Node, warnings: &mut Vec<String>) -> Result<(&'a Node, Vec<Zone<'a>>)> {
    let version = root.labelled("CGNSLibraryVersion_t").next().and_then(|node| node.reals().ok());
    let version = version.and_then(|version| version.first().copied()).unwrap_or(4.0);
    let dimension = |base: &Node| base.integers().ok().and_then(<[_]>::first).map_or(3, |&d| d);
    let bases = || root.labelled("CGNSBase_t").filter(|b| b.labelled("Zone_t").next().is_some());
    let base = bases().min_by_key(|base| std::cmp::Reverse(dimension(base)));
    let base = base.ok_or_else(|| root.error("there is no CGNS base with a zone"))?;
    for other in bases().filter(|other| !std::ptr::eq(*other, base)) {
        warnings.push(format!("base {} is left out: only {} is read", other.name, base.name));
    }
    let mut nodes: Vec<&Node> = base.labelled("Zone_t").collect();
    // As the standard numbers them, whatever order the container keeps.
    nodes.sort_by_key(|node| &node.name);
    let (mut zones, mut points) = (Vec::<Zone>::new(), 0);
    for node in nodes {
        let mut zone =
            Zone::read([base, node], points, dimension(base).clamp(1, 3) as usize, version)?;
        let highest = zones.first().map_or(2, |first| first.dimension);
        let mut dropped = Vec::new();
        if zone.dimension < highest {
            dropped.push(zone);
        } else {
            if zone.dimension > highest && !zones.is_empty() {
                dropped.append(&mut zones);
                zone = Zone::read([base, node], 0, 3, version)?;
            }
            points = zone.first_point + zone.points.len();
            zones.push(zone);
        }
        let left_out =
            |zone: &Zone| format!("the {}D zone {} is left out", zone.dimension, zone.node.name);
        warnings.extend(dropped.iter().map(left_out));
    }
    if zones.is_empty() {
        return Err(base.error("has no 2D or 3D cells"));
    }
    super::steps::warn(zones[0].node, warnings);
    if let Some(unit) = zones.iter().find_map(Zone::other_unit) {
        warnings.push(format!(
            "the file's unit of length is the {}, and lengths are not converted to metres",
            unit.to_lowercase()
        ));
    }
    let count: usize = zones.iter().flat_map(|zone| &zone.sections).map(|s| s.high_order).sum();
    if count > 0 {
        warnings.push(format!("{count} high-order elements are read by their corners alone"));
    }
    Ok((base, zones))
}

fn all_cells<'a>(zones: &'a [Zone]) -> impl Iterator<Item = (&'a Zone<'a>, &'a (i64, Cell))> {
    zones.iter().flat_map(|zone| zone.cells.iter().map(move |cell| (zone, cell)))
}

/// The points at which zones may meet, each with its shortest edge that has not collapsed.
fn seams(points: &[[f64; 3]], finders: &[Finder], groups: &Groups) -> Vec<(usize, f64)> {
    // Points that coincide within a lone unstructured zone are the two sides of a baffle.
    if finders.len() == 1 && !finders[0].zone.structured && groups.joins == 0 {
        return Vec::new();
    }
    let length = |[a, b]: [usize; 2]| DVec3::from(points[a]).distance(points[b].into());
    let mut shortest = vec![None; points.len()];
    for face in finders.iter().flat_map(Finder::skin) {
        let is_baffle = groups.joins > 0 && groups.walls.contains(&key(face));
        if !is_baffle || edges(face).any(|edge| length(edge) == 0.0) {
            face.iter().for_each(|&point| shortest[point] = Some(f64::INFINITY));
        }
    }
    for (_, cell) in finders.iter().flat_map(|finder| &finder.zone.cells) {
        if matches!(cell, Cell::Standard(_, corners) if corners.iter().all(|&c| shortest[c].is_none()))
        {
            continue;
        }
        let sides = cell.sides();
        let all = || sides.iter().flat_map(|side| edges(side));
        let collapsed = 1e-12 * all().map(length).fold(0.0, f64::max);
        for edge in all().filter(|&edge| length(edge) > collapsed) {
            for end in edge {
                shortest[end] = shortest[end].map(|least| length(edge).min(least));
            }
        }
    }
    shortest.iter().enumerate().filter_map(|(point, &edge)| Some((point, edge?))).collect()
}

/// A ring on the welded points, less its edges that have collapsed.
fn welded(ring: &[usize], leaders: &[usize]) -> Ring {
    let edges = edges(ring).filter(|&[from, to]| leaders[from] != leaders[to]);
    edges.map(|[from, _]| leaders[from]).collect()
}

fn has_repeats(points: &[usize]) -> bool {
    (1..points.len()).any(|at| points[..at].contains(&points[at]))
}

/// The faces that are still faces on the welded points.
fn joined(faces: &[Ring], leaders: &[usize], dimension: usize) -> Vec<Ring> {
    let rings = faces.iter().map(|face| welded(face, leaders));
    rings.filter(|ring| ring.len() >= dimension && !has_repeats(ring)).collect()
}

/// Returns which of the file's cells have been added.
fn add_cells(
    builder: &mut Builder,
    zones: &[Zone],
    leaders: &[usize],
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let (mut kept, mut collapsed, mut flat) = (Vec::new(), 0, 0);
    for (index, (zone, (number, cell))) in all_cells(zones).enumerate() {
        let blame = |cause: &str| zone.node.error(format!("element {number} {cause}"));
        let (mut shape, mut corners) = (None, smallvec::SmallVec::<[usize; 8]>::new());
        if let Cell::Standard(standard, given) = cell {
            shape = Some(*standard);
            corners.extend(given.iter().map(|&corner| leaders[corner]));
            if has_repeats(&corners) {
                collapsed += 1;
                shape = shape.filter(|&shape| shape == Shape::Polygon);
                corners = welded(given, leaders).into_iter().collect();
            }
        }
        let faces = if shape.is_some() { Vec::new() } else { joined(&cell.sides(), leaders, 3) };
        match shape {
            Some(shape) if corners.len() > 2 => {
                builder.add_cell(shape, &corners).map_err(|fault| blame(&fault.cause))?;
            }
            None if faces.len() > 2 || matches!(cell, Cell::Polyhedron(_)) => {
                builder.polyhedron(&faces).map_err(|error| match error {
                    // The builder's own number for the cell means nothing in the file.
                    Error::Invalid(text) => blame(text.splitn(3, ' ').last().unwrap_or_default()),
                    error => error,
                })?;
            }
            _ => {
                flat += 1;
                continue;
            }
        }
        kept.push(index);
    }
    if kept.is_empty() {
        return Err(zones[0].node.error("has no cell that encloses anything"));
    }
    if collapsed > flat {
        warnings
            .push(format!("{} cells have collapsed edges, which are removed", collapsed - flat));
    }
    if flat > 0 {
        warnings.push(format!("{flat} cells have collapsed altogether, and are left out"));
    }
    Ok(kept)
}

/// Adds the face and point zones. Unlike the builder's groups, they take no face from a patch.
fn add_subregions(list: &mut FaceList, groups: &Groups, leaders: &[usize], dimension: usize) {
    let zone = |name: &String, kind, (members, flips)| crate::Zone {
        name: name.clone(),
        kind,
        members,
        flips,
        entries: Vec::new(),
    };
    let ring = |face: usize| {
        let ring = &list.nodes[list.starts[face] as usize..list.starts[face + 1] as usize];
        // An extruded edge starts with its own two ends.
        if dimension == 2 { &ring[..2] } else { ring }
    };
    let caps = list.patches.last().filter(|_| dimension == 2).map_or(0, |caps| caps.1);
    let count = if groups.faces.is_empty() { 0 } else { list.owner.len() - caps };
    let wide = |face| ring(face).iter().map(|&node| node as usize).collect::<Ring>();
    let known: FxHashMap<Ring, usize> = (0..count).map(|face| (key(&wide(face)), face)).collect();
    let mut zones = Vec::new();
    for (name, faces) in groups.faces.iter() {
        let found = |given: Ring| {
            let face = *known.get(&key(&given))?;
            let given: Vec<u32> = given.iter().map(|&point| point as u32).collect();
            Some((face as u32, !same_way(&given, ring(face))?))
        };
        let mut members: Vec<_> =
            joined(faces, leaders, dimension).into_iter().filter_map(found).collect();
        members.sort_by_key(|member| member.0);
        members.dedup_by_key(|member| member.0);
        zones.push(zone(name, ZoneKind::Face, members.into_iter().unzip()));
    }
    for (name, points) in groups.points.iter() {
        let mut members: Vec<u32> = points.iter().map(|&point| leaders[point] as u32).collect();
        members.sort_unstable();
        members.dedup();
        zones.push(zone(name, ZoneKind::Point, (members, Vec::new())));
    }
    list.zones.extend(zones);
}

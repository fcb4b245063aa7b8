//! Writing a mesh file. It is always text, the only kind that OpenFOAM's converters read.

use super::content::Ring;
use super::kinds;
use super::sides::edges;
use crate::io::WriteOptions;
use crate::io::output::{Sink, write_file};
use crate::io::solution;
use crate::mesh::{CellId, FaceId};
use crate::{Mesh, Result, ZoneKind, view::Numbering};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};
use std::path::Path;

/// A Fluent zone. Its members are our numbers, each with whether it is a face to turn round.
struct Group {
    kind: &'static str,
    name: String,
    members: Vec<(u32, bool)>,
}

/// Zone 1 holds the nodes.
const FIRST_ZONE: usize = 2;

pub(in crate::io) fn write(
    mesh: &Mesh,
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let numbering = &Numbering::of(mesh);
    let mut groups = partition(mesh, numbering, ZoneKind::Cell, warnings);
    let cell_groups = groups.len();
    groups.extend(partition(mesh, numbering, ZoneKind::Face, warnings));
    let pairs = add_patches(mesh, numbering, &mut groups, warnings);
    spell(&mut groups, warnings);
    let points =
        mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Point).map(|zone| zone.name());
    warn(warnings, "point zones are left out", points.collect());
    warn(
        warnings,
        "a Fluent mesh holds no fields, so these are left out",
        mesh.fields
            .iter()
            .filter(|f| !solution::is_written(mesh, options, f))
            .map(|f| f.name())
            .collect(),
    );

    let mut cells = vec![0; numbering.cells.len()];
    let order = groups[..cell_groups].iter().flat_map(|group| &group.members);
    order.zip(1..).for_each(|(member, number)| cells[member.0 as usize] = number);
    let (flat, mut count) = (mesh.extrusion.is_some(), 0);
    let number = |&node| {
        let listed = !flat || mesh.at(node).z == 0.0;
        count += u32::from(listed);
        if listed { count } else { 0 }
    };
    let nodes = numbering.nodes.iter().map(number).collect();
    let writer = Writer { mesh, numbering, flat, cells, nodes };
    write_file(path, options, |out| writer.file(out, groups.split_at(cell_groups), &pairs))
}

fn warn(warnings: &mut Vec<String>, what: &str, names: Vec<&str>) {
    warnings.extend((!names.is_empty()).then(|| format!("{what}: {}", names.join(", "))));
}

/// Puts each cell, or each internal face, in just one group.
fn partition(
    mesh: &Mesh,
    numbering: &Numbering,
    of: ZoneKind,
    warnings: &mut Vec<String>,
) -> Vec<Group> {
    let (count, usual) = match of {
        ZoneKind::Cell => (numbering.cells.len(), "fluid"),
        _ => (numbering.internal_faces, "interior"),
    };
    let zones = mesh.zones.iter().filter(|zone| zone.kind == of);
    let mut zones: Vec<_> = zones.map(|zone| (zone, numbering.zone(mesh, zone))).collect();
    zones.sort_by_key(|zone| zone.1.0.len());
    let (mut free, mut groups, mut cut) = (vec![true; count], Vec::new(), Vec::new());
    for (zone, (all, flips)) in zones {
        let members = all.iter().copied().zip(flips.into_iter().chain(std::iter::repeat(false)));
        let members: Vec<_> =
            members.filter(|m| free.get_mut(m.0 as usize).is_some_and(std::mem::take)).collect();
        cut.extend((members.len() < all.len()).then_some(zone.name()));
        let fits = |kind: &&str| {
            if of == ZoneKind::Cell { *kind == "solid" } else { kinds::is_two_sided(kind) }
        };
        let kind = kinds::kept(&zone.entries).filter(fits).unwrap_or(usual);
        groups.push(Group { kind, name: zone.name.clone(), members });
    }
    warn(
        warnings,
        "Fluent's zones cannot overlap, so these lose what is in a patch or a smaller zone",
        cut,
    );
    let members = (0..count as u32).filter(|&at| free[at as usize]).map(|at| (at, false)).collect();
    groups.insert(0, Group { kind: usual, name: String::new(), members });
    groups.retain(|group| !group.members.is_empty());
    groups
}

/// Returns the groups that are periodic, each with its shadow.
fn add_patches(
    mesh: &Mesh,
    numbering: &Numbering,
    groups: &mut Vec<Group>,
    warnings: &mut Vec<String>,
) -> Vec<[usize; 2]> {
    let (mut places, mut pairs) = (Vec::new(), Vec::new());
    let (mut empty, mut untyped, mut caps) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (patch, faces)) in mesh.patches().iter().zip(&numbering.patches).enumerate() {
        places.push(groups.len());
        if faces.is_empty() {
            empty.push(patch.name());
            continue;
        }
        let kind = match patch.partner {
            Some(partner) if partner < index => {
                pairs.push([places[partner], groups.len()]);
                "shadow"
            }
            Some(_) => "periodic",
            None if patch.is_cap() => {
                caps.push(patch.name());
                "symmetry"
            }
            None => kinds::of_patch(patch).unwrap_or_else(|| {
                untyped.push(patch.name());
                "pressure-outlet"
            }),
        };
        let members = faces.clone().map(|face| (face as u32, false)).collect();
        groups.push(Group { kind, name: patch.name.clone(), members });
    }
    warn(warnings, "patches without faces are left out", empty);
    warn(warnings, "empty and wedge patches become symmetry zones", caps);
    warn(
        warnings,
        "every Fluent zone needs a type, so these patches become pressure outlets",
        untyped,
    );
    pairs
}

/// Makes each name a Scheme symbol that no other zone has. Patches have the first claim.
fn spell(groups: &mut [Group], warnings: &mut Vec<String>) {
    let (mut taken, mut copies) = (FxHashSet::default(), FxHashMap::default());
    for group in groups.iter_mut().rev() {
        let wanted = if group.name.is_empty() { group.kind } else { &group.name };
        let plain = |c: char| if c.is_ascii_alphanumeric() || "-_.:".contains(c) { c } else { '_' };
        let mut stem: String = wanted.chars().map(plain).collect();
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            stem.insert_str(0, "zone-");
        }
        let (mut name, copy) = (stem.clone(), copies.entry(stem.clone()).or_insert(1));
        while !taken.insert(name.to_lowercase()) {
            *copy += 1;
            name = format!("{stem}-{copy}");
        }
        if !group.name.is_empty() && name != group.name {
            warnings.push(format!(
                "'{}' is written as {name}, a name that Fluent can hold",
                group.name
            ));
        }
        group.name = name;
    }
}

struct Writer<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    flat: bool,
    /// The file's number for each of ours; 0 for a node on top of an extrusion.
    cells: Vec<u32>,
    nodes: Vec<u32>,
}

impl Writer<'_> {
    fn file(
        &self,
        out: &mut Sink,
        (cells, faces): (&[Group], &[Group]),
        pairs: &[[usize; 2]],
    ) -> io::Result<()> {
        let dimension = if self.flat { 2 } else { 3 };
        let nodes = self.nodes.iter().max().unwrap_or(&0);
        let face_count: usize = faces.iter().map(|group| group.members.len()).sum();
        writeln!(out, "(0 \"Polycleave\")\n(2 {dimension})\n(10 (0 1 {nodes:x} 0 {dimension}))")?;
        writeln!(out, "(12 (0 1 {:x} 0))\n(13 (0 1 {face_count:x} 0))", self.cells.len())?;
        writeln!(out, "(10 (1 1 {nodes:x} 1 {dimension})(")?;
        let mut digits = zmij::Buffer::new();
        for (&node, _) in self.numbering.nodes.iter().zip(&self.nodes).filter(|node| *node.1 > 0) {
            for &value in &self.mesh.at(node).to_array()[..dimension] {
                write!(out, " {}", digits.format(value))?;
            }
            writeln!(out)?;
        }
        writeln!(out, "))")?;
        let mut firsts = Vec::new();
        for (groups, are_cells) in [(cells, true), (faces, false)] {
            let mut first = 1;
            for group in groups {
                let (zone, last) = (FIRST_ZONE + firsts.len(), first + group.members.len() - 1);
                write!(out, "({} ({zone:x} {first:x} {last:x} ", if are_cells { 12 } else { 13 })?;
                if are_cells { self.cells(out, group) } else { self.faces(out, group) }?;
                firsts.push(first);
                first = last + 1;
            }
        }
        let mut first = 1;
        for &[a, b] in pairs {
            let count = faces[a - cells.len()].members.len();
            writeln!(
                out,
                "(18 ({first:x} {:x} {:x} {:x})(",
                first + count - 1,
                FIRST_ZONE + a,
                FIRST_ZONE + b
            )?;
            (0..count)
                .try_for_each(|at| writeln!(out, "{:x} {:x}", firsts[a] + at, firsts[b] + at))?;
            writeln!(out, "))")?;
            first += count;
        }
        let mut zones = cells.iter().chain(faces).zip(FIRST_ZONE..);
        zones.try_for_each(|(group, zone)| {
            writeln!(out, "(45 ({zone} {} {})())", group.kind, group.name)
        })
    }

    fn cells(&self, out: &mut Sink, group: &Group) -> io::Result<()> {
        let shapes: Vec<u8> =
            group.members.iter().map(|m| self.shape(self.numbering.cells[m.0 as usize])).collect();
        if shapes.iter().all(|&shape| shape == shapes[0]) {
            return writeln!(out, "1 {}))", shapes[0]);
        }
        writeln!(out, "1 0)(")?;
        shapes.iter().try_for_each(|shape| writeln!(out, "{shape}"))?;
        writeln!(out, "))")
    }

    /// Fluent's element type. 7 is a polygon or polyhedron.
    fn shape(&self, cell: CellId) -> u8 {
        let faces = self.mesh.cells[cell].faces();
        let rings = || faces.iter().map(|&face| &self.mesh.faces[face].ring);
        let sized = |size| rings().filter(|ring| ring.len() == size).count();
        // Faces of the right sizes make another shape if some node has only two of them.
        let has_corners =
            || rings().flatten().all(|node| rings().filter(|ring| ring.contains(node)).count() > 2);
        match (self.flat, faces.len(), sized(3), sized(4)) {
            (true, 5, ..) => 1,
            (true, 6, ..) => 3,
            (false, 4, 4, 0) => 2,
            (false, 6, 0, 6) if has_corners() => 4,
            (false, 5, 4, 1) if has_corners() => 5,
            (false, 5, 2, 3) if has_corners() => 6,
            _ => 7,
        }
    }

    fn faces(&self, out: &mut Sink, group: &Group) -> io::Result<()> {
        let id = |member: &(u32, bool)| self.numbering.faces[member.0 as usize];
        let sizes = group.members.iter().map(|member| self.mesh.faces[id(member)].ring.len());
        let shape = match sizes
            .fold((usize::MAX, 0), |(least, most), size| (least.min(size), most.max(size)))
        {
            _ if self.flat => 2,
            (3, 3) => 3,
            (4, 4) => 4,
            (3, 4) => 0,
            _ => 5,
        };
        writeln!(out, "{:x} {shape})(", kinds::code(group.kind))?;
        for member in &group.members {
            let (owner, neighbour) = self.numbering.sides(self.mesh, id(member));
            let mut cells =
                [Some(owner), neighbour].map(|cell| cell.map_or(0, |c| self.cells[c as usize]));
            let mut ring = self.ring(id(member));
            if member.1 {
                ring.reverse();
                cells.reverse();
            }
            if shape == 0 || shape == 5 {
                write!(out, "{:x} ", ring.len())?;
            }
            ring.iter().try_for_each(|node| write!(out, "{node:x} "))?;
            writeln!(out, "{:x} {:x}", cells[0], cells[1])?;
        }
        writeln!(out, "))")
    }

    /// By Fluent's rule, a ring faces into its first cell, and an edge has that cell on its left.
    fn ring(&self, face: FaceId) -> Ring {
        let ring = self.numbering.ring(self.mesh, face);
        let mut ring: Ring = ring.iter().map(|&node| self.nodes[node as usize]).collect();
        if self.flat {
            return edges(&ring)
                .filter(|edge| edge.0 > 0 && edge.1 > 0)
                .flat_map(<[u32; 2]>::from)
                .collect();
        }
        ring[1..].reverse();
        ring
    }
}

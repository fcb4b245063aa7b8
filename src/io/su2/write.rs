//! Writing a mesh as one SU2 zone, or as several if its cell zones lie apart.

use super::kinds::LINEAR;
use crate::io::output::{Sink, write_file};
use crate::io::standard::Corners;
use crate::io::standard::{Names, Standard, dropped};
use crate::io::{WriteOptions, solution};
use crate::{Result, ZoneKind};
use std::io::{self, Write};
use std::path::Path;

type Marker = (String, Vec<Corners>);

pub(in crate::io) fn write(
    standard: &Standard,
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mesh = standard.mesh;
    let markers = markers(standard, warnings);
    let cell_zones = standard.cell_zones();
    let parts = parts(standard, &cell_zones);
    let names = cell_zones.iter().map(|zone| zone.0);
    if parts.is_none() {
        dropped("an SU2 zone is a mesh of its own, so these cell zones", names, warnings);
    } else {
        let renamed = names.zip(1..).filter(|(name, number)| *name != format!("zone{number}"));
        let renamed = renamed.map(|(name, number)| format!("{name} (IZONE= {number})"));
        dropped("SU2 numbers its zones, so their names", renamed, warnings);
    }
    let typed = mesh.patches().iter().filter(|patch| patch.kind != "patch");
    let typed = typed.map(|patch| format!("{} ({})", patch.name, patch.kind));
    dropped(
        "patch types and periodic pairs, which SU2 takes from its configuration,",
        typed,
        warnings,
    );
    let fields = mesh.fields.iter().filter(|field| !field.is_auxiliary());
    let fields = fields.filter(|field| !solution::is_written(mesh, options, field));
    dropped("an SU2 mesh holds no data, so fields", fields.map(|field| &field.name), warnings);
    write_file(path, options, |out| {
        let count = if parts.is_some() { cell_zones.len() } else { 1 };
        let zone_of = |point: u32| parts.as_ref().map_or(0, |parts| parts[point as usize]);
        let (zones, numbers) = zones(standard, &markers, count, zone_of);
        if count > 1 {
            writeln!(out, "NZONE= {count}")?;
        }
        zones.iter().zip(1..).try_for_each(|(zone, number)| {
            if count > 1 {
                writeln!(out, "IZONE= {number}")?;
            }
            write_zone(out, standard, zone, &numbers)
        })
    })
}

/// The points in the order of the file, which lists them zone by zone.
pub(in crate::io) fn point_order(standard: &Standard) -> Vec<u32> {
    let mut order: Vec<u32> = (0..standard.points.len() as u32).collect();
    if let Some(parts) = parts(standard, &standard.cell_zones()) {
        order.sort_by_key(|&point| parts[point as usize]);
    }
    order
}

/// The patches, then the face zones that lie inside the mesh.
fn markers(standard: &Standard, warnings: &mut Vec<String>) -> Vec<Marker> {
    let Standard { mesh, numbering, .. } = standard;
    // These part the values of a configuration file, which has to name every marker.
    let mut names = Names::new(|c| !c.is_whitespace() && !"%=(){}[]:;,\\".contains(c), 180);
    names.spell("SEND_RECEIVE", warnings);
    let (mut markers, mut empty, mut left) = (Vec::new(), Vec::new(), Vec::new());
    for (index, patch) in mesh.patches().iter().enumerate() {
        let pieces = standard.patch_faces(index).iter().flat_map(|&face| standard.pieces(face));
        match Vec::from_iter(pieces) {
            pieces if pieces.is_empty() => empty.push(patch.name()),
            pieces => markers.push((names.spell(&patch.name, warnings), pieces)),
        }
    }
    for zone in mesh.zones.iter().filter(|zone| zone.kind != ZoneKind::Cell) {
        let (faces, flips) = numbering.zone(mesh, zone);
        let inside = faces.iter().all(|&face| (face as usize) < numbering.internal_faces);
        if zone.kind == ZoneKind::Face && inside && !faces.is_empty() {
            let pieces =
                faces.into_iter().zip(flips).flat_map(|(f, flip)| standard.zone_pieces(f, flip));
            markers.push((names.spell(&zone.name, warnings), pieces.collect()));
        } else {
            left.push(zone.name());
        }
    }
    dropped("patches with no faces", empty, warnings);
    dropped("zones of points or of boundary faces", left, warnings);
    markers
}

/// Each point's zone, if there are several, each cell is in one, and no two of them touch.
fn parts(standard: &Standard, zones: &[(&str, Vec<u32>)]) -> Option<Vec<usize>> {
    if zones.len() < 2 || zones.iter().any(|zone| zone.1.is_empty()) {
        return None;
    }
    let mut of_cells = vec![None; standard.numbering.cells.len()];
    for (zone, (_, cells)) in zones.iter().enumerate() {
        if cells.iter().any(|&cell| of_cells[cell as usize].replace(zone).is_some()) {
            return None;
        }
    }
    let mut of_points = vec![None; standard.points.len()];
    for (cell, corners) in &standard.elements {
        let zone = of_cells[*cell as usize]?;
        if corners.iter().any(|&point| *of_points[point as usize].get_or_insert(zone) != zone) {
            return None;
        }
    }
    of_points.into_iter().collect()
}

#[derive(Clone, Default)]
struct Zone<'a> {
    points: Vec<u32>,
    /// As places among the elements.
    cells: Vec<u32>,
    markers: Vec<(&'a str, Vec<&'a Corners>)>,
}

/// Shares the mesh out among zones, and gives each point's number in its own.
fn zones<'a>(
    standard: &Standard,
    markers: &'a [Marker],
    count: usize,
    zone_of: impl Fn(u32) -> usize,
) -> (Vec<Zone<'a>>, Vec<u32>) {
    let (mut zones, mut numbers) = (vec![Zone::default(); count], Vec::new());
    for point in 0..standard.points.len() as u32 {
        let points = &mut zones[zone_of(point)].points;
        numbers.push(points.len() as u32);
        points.push(point);
    }
    for ((_, corners), cell) in standard.elements.iter().zip(0..) {
        zones[zone_of(corners[0])].cells.push(cell);
    }
    for (name, faces) in markers {
        for face in faces {
            let own = &mut zones[zone_of(face[0])].markers;
            match own.last_mut().filter(|last| last.0 == name) {
                Some(last) => last.1.push(face),
                None => own.push((name, vec![face])),
            }
        }
    }
    (zones, numbers)
}

fn write_zone(out: &mut Sink, standard: &Standard, zone: &Zone, numbers: &[u32]) -> io::Result<()> {
    let (dimension, Zone { points, cells, markers }) = (standard.dimension, zone);
    let element = |out: &mut Sink, dimension: usize, corners: &Corners| {
        let kind = LINEAR.iter().find(|kind| (kind.1, kind.3.len()) == (dimension, corners.len()));
        let &(number, _, _, order) = kind.expect("the shape is standard");
        let mut digits = itoa::Buffer::new();
        out.write_all(digits.format(number).as_bytes())?;
        order.iter().try_for_each(|&place| {
            out.write_all(b" ")?;
            out.write_all(digits.format(numbers[corners[place] as usize]).as_bytes())
        })
    };
    writeln!(out, "NDIME= {dimension}\nNELEM= {}", cells.len())?;
    for (index, &cell) in cells.iter().enumerate() {
        element(out, dimension, &standard.elements[cell as usize].1)?;
        writeln!(out, " {index}")?;
    }
    writeln!(out, "NPOIN= {}", points.len())?;
    for (index, &point) in points.iter().enumerate() {
        for &value in &standard.points[point as usize].to_array()[..dimension] {
            write!(out, "{} ", zmij::Buffer::new().format(value))?;
        }
        writeln!(out, "{index}")?;
    }
    writeln!(out, "NMARK= {}", markers.len())?;
    for (name, faces) in markers {
        writeln!(out, "MARKER_TAG= {name}\nMARKER_ELEMS= {}", faces.len())?;
        for face in faces {
            element(out, dimension - 1, face)?;
            writeln!(out)?;
        }
    }
    Ok(())
}

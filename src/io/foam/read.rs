//! Reading a case, and the lists of its `polyMesh` folder.

use super::fields::{self, Listing};
use super::locate::{Found, locate, regions};
use super::{case, cyclics, groups::ZONES, history, lists::NO_LABEL, parser::Parser, raw::RawFile};
use super::{mapped, overlay, processors};
use crate::build::{FaceList, first_beyond};
use crate::io::room::clear_abandoned;
use crate::io::{ReadOptions, ReadReport, file_error, input::Input, located};
use crate::{Mesh, Result, ZoneKind, mesh::Source};
use glam::DVec3;
use std::path::Path;

const COMPACT: &str = "faceCompactList";

pub(in crate::io) fn read(
    path: &Path,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<Mesh> {
    let case = case::case_folder(path);
    finish_interrupted(case, &mut report.warnings);
    let found = locate(path, options.time, options.region.as_deref())?;
    let others = regions(case).into_iter().skip(1).collect::<Vec<_>>().join(", ");
    if options.region.is_none() && !others.is_empty() {
        report.warnings.push(format!(
            "the case's regions are not read: name one with the option `region`: {others}"
        ));
    }
    let later = processors::later_time(case, found.time.as_deref());
    if let Some(later) = later.filter(|_| options.time.is_none() && found.whole) {
        report.warnings.push(format!(
            "the processor folders have results up to time {later}, later than those that are read: \
             reconstruct the case first, or read it as a `Part` on each MPI rank"
        ));
    }
    let list = read_lists(&found, &mut report.warnings)?;
    Ok(build(path, (found, list), false, options, report)?.0)
}

pub(super) fn finish_interrupted(case: &Path, warnings: &mut Vec<String>) {
    if clear_abandoned(case) {
        warnings.push("a write to this case had been killed halfway, and is now finished".into());
    }
}

/// The mesh, and whether its faces have kept their numbers. The `listing` is told of those that have not.
pub(super) fn assemble(
    (folder, mut list): (&Path, FaceList),
    mut listing: Option<&mut Listing>,
    ignore_history: bool,
    report: &mut ReadReport,
) -> Result<(Mesh, bool)> {
    let faces = list.owner.len();
    overlay::fold(&mut list);
    let moved = cyclics::pair(&mut list, &mut report.warnings)
        .map_err(|cause| file_error(&folder.join("boundary"), cause))?;
    let (points, in_order) = (list.points.len(), moved.is_empty() && faces == list.owner.len());
    listing.iter_mut().for_each(|listing| listing.moved.clone_from(&moved));
    let mesh = if ignore_history { list.into_mesh() } else { history::build(folder, list, report) };
    let mesh = mesh.map_err(|error| located(folder, error))?;
    if let unused @ 1.. = points - mesh.nodes.len() {
        report.warnings.push(format!("{unused} points that no face uses are left out"));
    }
    Ok((mesh, in_order))
}

/// Also returns whether the faces have kept their numbers.
pub(super) fn build(
    path: &Path,
    (found, list): (Found, FaceList),
    is_piece: bool,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<(Mesh, bool)> {
    let wanted = found.time.as_deref().filter(|_| found.whole && !options.ignore_fields);
    let mut listing = wanted.map(|_| Listing::of(&list, is_piece));
    let (mut mesh, in_order) =
        assemble((found.folder(), list), listing.as_mut(), options.ignore_history, report)?;
    let (case, mut fields) = (case::case_folder(path), None);
    if let Some((time, listing)) = wanted.zip(listing) {
        let folder = case.join(case::place(time, found.region.as_deref()));
        let place = (case, &*folder, time);
        fields = Some(fields::read(&mut mesh, listing, place, options, &mut report.warnings)?);
    }
    mapped::take_offsets(&mut mesh);
    let Found { whole, time, region, .. } = found;
    let case = case.canonicalize().ok().filter(|_| whole);
    mesh.source = case.map(|case| Box::new(Source { case, region, time, fields, pieces: 0 }));
    Ok((mesh, in_order))
}

/// Reads one file of the folder to its end.
pub(super) fn parse<T>(
    folder: &Path,
    name: &str,
    body: impl FnOnce(&mut Parser) -> Result<T>,
) -> Result<T> {
    let missing = || file_error(&folder.join(name), "this file is missing");
    let input = Input::load(&case::find(folder, name).ok_or_else(missing)?)?;
    let mut parser = Parser::open(&input)?;
    let data = body(&mut parser)?;
    parser.finish().map(|()| data)
}

/// The arrays, checked far enough that any face's points can be looked up.
pub(super) fn read_lists(found: &Found, warnings: &mut Vec<String>) -> Result<FaceList> {
    let wrong = |name: &str, cause: String| {
        let folder = found.holder(name);
        Err(file_error(&case::find(folder, name).unwrap_or_else(|| folder.join(name)), cause))
    };
    let mut list = read_arrays(found)?;
    if let Some(point) = list.points.iter().position(|point| !point.is_finite()) {
        return wrong("points", format!("point {point} is not finite: {}", list.points[point]));
    }
    if let Some(at) = first_beyond(&list.nodes, list.points.len()) {
        let face = list.starts.partition_point(|&start| start as usize <= at) - 1;
        let (point, count) = (list.nodes[at] as i32, list.points.len());
        return wrong(
            "faces",
            format!("face {face} names point {point}, but there are only {count}"),
        );
    }
    let (listed, owned) = (list.starts.len() - 1, list.owner.len());
    let placed =
        list.patches.iter().fold(list.neighbour.len(), |sum, patch| sum.saturating_add(patch.1));
    if owned > listed || owned < listed && owned != placed {
        return wrong("owner", format!("there are {owned} owners for {listed} faces"));
    }
    if placed != owned {
        return wrong(
            "boundary",
            format!("the patches end at face {placed}, but there are {owned} faces"),
        );
    }
    for (name, cells) in [("owner", &list.owner), ("neighbour", &list.neighbour)] {
        if let Some(face) = first_beyond(cells, owned) {
            return wrong(
                name,
                format!("face {face} names cell {}, which cannot exist", cells[face] as i32),
            );
        }
    }
    for (kind, word) in ZONES {
        let name = format!("{word}Zones");
        let folder = found.holder(&name);
        if case::find(folder, &name).is_none() {
            continue;
        }
        let count = match kind {
            ZoneKind::Cell => {
                list.owner.iter().chain(&list.neighbour).max().map_or(0, |&last| last as usize + 1)
            }
            ZoneKind::Face => listed,
            ZoneKind::Point => list.points.len(),
        };
        for zone in parse(folder, &name, |parser| parser.zones(kind, word))? {
            if let Some(&member) = zone.members.iter().find(|&&member| member as usize >= count) {
                let (zone, member) = (zone.name, member as i32);
                return wrong(
                    &name,
                    format!("zone {zone} names {word} {member}, but there are only {count}"),
                );
            }
            list.zones.push(zone);
        }
    }
    if owned < listed {
        warnings.push(format!("{} faces that belong to no cell are left out", listed - owned));
        drop_retired_faces(&mut list);
    }
    Ok(list)
}

fn read_arrays(found: &Found) -> Result<FaceList> {
    let (folder, points) = (found.folder(), found.holder("points"));
    let ((starts, nodes), points) =
        match rayon::join(|| read_rings(folder), || read_points(points, "points")) {
            (rings, Ok(points)) => (rings?, points),
            (_, Err(error)) => return Err(error),
        };
    let cells = |name: &str| {
        let raw =
            RawFile::open(folder, name).and_then(|mut file| file.labels().filter(|_| file.ends()));
        let mut cells =
            raw.map_or_else(|| parse(folder, name, |parser| parser.labels(starts.len())), Ok)?;
        cells.truncate(cells.iter().rposition(|&cell| cell != NO_LABEL).map_or(0, |last| last + 1));
        Ok(cells)
    };
    let (owner, neighbour): (Result<_>, Result<_>) =
        rayon::join(|| cells("owner"), || cells("neighbour"));
    let (owner, neighbour) = (owner?, neighbour?);
    let patches =
        parse(found.holder("boundary"), "boundary", |parser| parser.patches(neighbour.len()))?;
    Ok(FaceList { points, starts, nodes, owner, neighbour, patches, ..FaceList::default() })
}

pub(super) fn read_points(folder: &Path, name: &str) -> Result<Vec<DVec3>> {
    let raw =
        RawFile::open(folder, name).and_then(|mut file| file.points().filter(|_| file.ends()));
    let parsed = || {
        Ok(parse(folder, name, |parser| parser.tuples())?
            .into_iter()
            .map(DVec3::from_array)
            .collect())
    };
    raw.map_or_else(parsed, Ok)
}

fn read_rings(folder: &Path) -> Result<(Vec<u32>, Vec<u32>)> {
    let raw =
        RawFile::open(folder, "faces").filter(|file| file.class == COMPACT).and_then(|mut file| {
            Some((file.labels()?, file.labels()?))
                .filter(|(starts, nodes)| file.ends() && offsets_fit(starts, nodes))
        });
    raw.map_or_else(|| parse(folder, "faces", rings), Ok)
}

fn offsets_fit(starts: &[u32], nodes: &[u32]) -> bool {
    starts.first() == Some(&0)
        && starts.last().map(|&end| end as usize) == Some(nodes.len())
        && starts.is_sorted()
}

fn rings(parser: &mut Parser) -> Result<(Vec<u32>, Vec<u32>)> {
    let (mut starts, mut nodes) = (vec![0], Vec::new());
    if parser.class == COMPACT {
        (starts, nodes) = (parser.labels(1)?, parser.labels(1)?);
        starts.resize(starts.len().max(1), 0);
    } else {
        parser.each(|parser| {
            parser.append_labels(&mut nodes, 1).map(|()| starts.push(nodes.len() as u32))
        })?;
    }
    if !offsets_fit(&starts, &nodes) {
        return Err(parser.scanner.error("the faces' offsets do not fit their list of points"));
    }
    Ok((starts, nodes))
}

/// Sliding meshes in foam-extend keep faces that are out of use at the end of the list.
fn drop_retired_faces(list: &mut FaceList) {
    let faces = list.owner.len();
    list.starts.truncate(faces + 1);
    list.nodes.truncate(list.starts[faces] as usize);
    for zone in list.zones.iter_mut().filter(|zone| zone.kind == ZoneKind::Face) {
        let members = zone.members.iter().copied().zip(zone.flips.iter().copied());
        (zone.members, zone.flips) = members.filter(|&(face, _)| (face as usize) < faces).unzip();
    }
}

//! From a file's pieces to a mesh.

use super::data::{self, Origin};
use super::groups::Groups;
use super::kinds::{Family, Form, is_high_order, is_miswound};
use super::piece::{Notes, Piece};
use crate::build::Builder;
use crate::io::scanner::Scanner;
use crate::{Error, Mesh, Result};
use rustc_hash::FxHashMap;

/// How many cells were changed or left out, for each reason.
#[derive(Default)]
struct Counts {
    lower: usize,
    ghosts: usize,
    high_order: usize,
    collapsed: usize,
    void: usize,
    miswound: usize,
}

/// The cells of the highest dimension become the mesh's, in their order.
pub(crate) fn into_mesh(
    pieces: &[Piece],
    mut notes: Notes,
    scan: &Scanner,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let blame = |(piece, cell): Origin, cause: &str| {
        let mut scan = scan.clone();
        scan.at = pieces[piece as usize].at;
        let of = if pieces.len() > 1 { format!(" of piece {piece}") } else { String::new() };
        scan.error(format!("cell {cell}{of} {cause}"))
    };
    let families = pieces.iter().flat_map(|piece| &piece.types).filter_map(|&c| Family::of(c));
    let dimension = families.map(Family::dimension).fold(2, usize::max);
    let (numbers, mut points) = join(pieces);
    let position = |&(piece, point): &Origin| pieces[piece as usize].points[point as usize];
    let mut builder = Builder::new(points.iter().map(position));
    builder.keeps_baffles = true;
    let (mut cells, mut used) = (Vec::new(), vec![false; points.len()]);
    let mut counts = Counts::default();
    for ((piece, numbers), index) in pieces.iter().zip(&numbers).zip(0..) {
        let is_ghost = data::ghosts(piece);
        for (cell, &code) in piece.types.iter().enumerate() {
            let origin = (index, cell as u32);
            let family = Family::of(code)
                .ok_or_else(|| blame(origin, &format!("is of type {code}, which is not read")))?;
            if family.dimension() < dimension {
                counts.lower += 1;
                continue;
            } else if is_ghost(cell) {
                counts.ghosts += 1;
                continue;
            }
            counts.high_order += usize::from(is_high_order(code));
            let lists = piece.faces.as_ref().filter(|_| family == Family::Polyhedron);
            let list = lists.unwrap_or(&piece.cells).get(cell).unwrap_or_default();
            for mut form in family.forms(code, list).map_err(|cause| blame(origin, &cause))? {
                form.mirror_old_prism(&piece.points);
                let added = add(&mut builder, form, numbers, &mut used, &mut counts);
                cells.extend(added.map_err(|cause| blame(origin, &cause))?.then_some(origin));
            }
        }
    }
    if cells.is_empty() {
        return Err(Error::Invalid("there are no 2D or 3D cells".into()));
    }
    let groups = Groups::take(&mut notes, scan, warnings);
    // The groups name the points of one piece.
    let named = if pieces.len() == 1 { points.len() } else { 0 };
    let groups = groups.filter(|groups| groups.name_faces(&mut builder, named, warnings));
    let derived = data::add_zones(&mut builder, pieces, &cells, &mut notes)?;
    let mut built = builder.assemble().map_err(|fault| blame(cells[fault.cell], &fault.cause))?;
    if let Some(groups) = groups {
        groups.restore(&mut built, warnings);
    }

    let mut keep = used.iter();
    points.retain(|_| keep.next() == Some(&true));
    let turned = if dimension == 2 { "clockwise" } else { "inside out" };
    let changes = [
        (counts.lower, "cells of lower dimension are left out"),
        (counts.ghosts, "ghost or hidden cells are left out"),
        (counts.high_order, "high-order cells are read by their corners alone"),
        (counts.collapsed, "cells had collapsed edges, which have been removed"),
        (counts.void, "cells have collapsed to nothing, and are left out"),
        (counts.miswound, "polyhedra had faces wound the wrong way, which have been turned"),
        (built.mended, &format!("cells were {turned}, and have been turned")),
        (used.len() - points.len(), "points are no cell's corner, and are left out"),
    ];
    warnings.extend(changes.iter().filter(|c| c.0 > 0).map(|(n, what)| format!("{n} {what}")));
    if let [a, .., b] = &points[..]
        && let (a, b) = (position(a), position(b))
        && dimension == 2
        && a[2].abs() > 1e-6 * (a[0] - b[0]).hypot(a[1] - b[1])
    {
        warnings.push(format!("the mesh is moved from z = {} to z = 0", a[2]));
    }
    let mut mesh = built.faces.into_mesh()?;
    data::add_fields(&mut mesh, pieces, [&cells, &points], &derived, &mut notes, warnings);
    if !notes.is_empty() {
        let names: Vec<&str> = notes.iter().map(|note| note.name.as_str()).collect();
        warnings.push(format!("field data is left out: {names:?}"));
    }
    Ok(mesh)
}

/// Adds the cell, unless nothing is left of it.
fn add(
    builder: &mut Builder,
    mut form: Form,
    numbers: &[u32],
    used: &mut [bool],
    counts: &mut Counts,
) -> std::result::Result<bool, String> {
    for node in form.rings().iter_mut().flatten() {
        let beyond = || format!("names point {node}, but there are only {}", numbers.len());
        *node = *numbers.get(*node).ok_or_else(beyond)? as usize;
    }
    let collapsed = form.collapse();
    if form.is_void() {
        counts.void += 1;
        return Ok(false);
    }
    counts.collapsed += usize::from(collapsed);
    form.rings().iter().flatten().for_each(|&node| used[node] = true);
    match &form {
        Form::Shape(shape, nodes) => builder.add_cell(*shape, nodes).map_err(|fault| fault.cause),
        Form::Faces(faces) => {
            counts.miswound += usize::from(is_miswound(faces));
            // The builder opens with its own number for the cell, which is not the file's.
            let cause = |error: Error| error.to_string().splitn(3, ' ').skip(2).collect();
            builder.polyhedron(faces).map_err(cause)
        }
    }
    .map(|_| true)
}

/// Numbers each piece's points, and says where each number came from. A point takes the number of
/// one at the same place in an earlier piece. Two of one piece stay apart: they may be a crack.
fn join(pieces: &[Piece]) -> (Vec<Vec<u32>>, Vec<Origin>) {
    // For each place, its number and the last piece to have taken it.
    let mut known: FxHashMap<[u64; 3], (u32, u32)> = FxHashMap::default();
    let (mut numbers, mut origins) = (Vec::new(), Vec::new());
    for (piece, index) in pieces.iter().zip(0..) {
        let number = |(point, at): (&[f64; 3], u32)| {
            let next = origins.len() as u32;
            if pieces.len() > 1 {
                let place = point.map(|x| (x + 0.0).to_bits());
                let (number, taker) = known.entry(place).or_insert((next, index));
                if std::mem::replace(taker, index) != index {
                    return *number;
                }
            }
            origins.push((index, at));
            next
        };
        numbers.push(piece.points.iter().zip(0..).map(number).collect());
    }
    (numbers, origins)
}

//! What the 3D view gets of a mesh: its boundary, slices, and the worst cells.

use super::measured::Measured;
use super::sheet::{Draft, Sheet};
use super::slices;
use crate::Mesh;
use crate::mesh::{CellId, FaceId};
use rayon::prelude::*;
use serde_json::{Value, json};

/// The most that one cell and its neighbours may take.
const CELL_BYTES: usize = 30_000;

/// The scene's sheets take at most `bytes` before they are compressed.
pub(super) fn encode(measured: &Measured, worst: &[u32], bytes: usize) -> Value {
    let mesh = measured.mesh;
    let worst: Vec<Sheet> = worst.iter().map(|&number| close_up(measured, number)).collect();
    let mut left = bytes - worst.iter().map(Sheet::bytes).sum::<usize>();
    let axes = if mesh.dimension == 3 { 0..3 } else { 0..0 };
    let slices: Vec<_> = axes.map(|axis| slices::across(measured, axis, left / 9)).collect();
    left -= slices.iter().flatten().map(|slice| slice.1.bytes()).sum::<usize>();
    let slices = slices.par_iter().map(|slices| {
        Value::from_iter(
            slices.iter().map(|(at, sheet)| json!({ "at": at, "sheet": sheet.encode() })),
        )
    });
    json!({
        "facing": facing(measured),
        "boundary": boundary(measured).within(left).encode(),
        "slices": slices.collect::<Vec<_>>(),
        "worst": Value::from_iter(worst.iter().map(Sheet::encode)),
    })
}

/// The faces that show a cell: in 2D, one of its caps.
fn shown(mesh: &Mesh, cell: CellId) -> &[FaceId] {
    let faces = mesh.cells[cell].faces();
    if mesh.dimension == 3 {
        return faces;
    }
    // The same side for every cell: the lower, along the way that the caps face.
    let depth = |&at: &usize| {
        let area = mesh.facet(faces[at]).area;
        area[area.abs().max_position()]
    };
    let caps = (0..faces.len()).filter(|&at| mesh.is_cap(&mesh.faces[faces[at]]));
    caps.min_by(|a, b| depth(a).total_cmp(&depth(b))).map_or(faces, |at| &faces[at..=at])
}

/// The axis to look along at a 2D mesh.
fn facing(measured: &Measured) -> Option<usize> {
    let mesh = measured.mesh;
    let cap = shown(mesh, measured.cells[0])[0];
    (mesh.dimension < 3).then(|| mesh.facet(cap).area.abs().max_position())
}

fn boundary(measured: &Measured) -> Sheet {
    let mesh = measured.mesh;
    let outer = |&cell: &CellId| {
        let faces = shown(mesh, cell).iter();
        faces.filter_map(move |&face| Some(((cell, mesh.faces[face].beyond.patch()?), face)))
    };
    let faces: Vec<_> = measured.cells.par_iter().with_min_len(1024).flat_map_iter(outer).collect();
    let mut draft = Draft::new();
    faces.into_iter().for_each(|(owner, face)| draft.add_face(measured, owner, face));
    draft.sheet
}

/// A cell, and as many of its neighbours as there is room for.
fn close_up(measured: &Measured, number: u32) -> Sheet {
    let (mesh, cell, mut draft) = (measured.mesh, measured.cells[number as usize], Draft::new());
    let mut cells = vec![cell];
    for other in mesh.cells[cell].faces().iter().filter_map(|&face| mesh.faces[face].other(cell)) {
        cells.extend((!cells.contains(&other)).then_some(other));
    }
    for other in cells {
        if draft.sheet.bytes() < CELL_BYTES * 3 / 4 {
            let owner = (other, usize::from(other != cell));
            shown(mesh, other).iter().for_each(|&face| draft.add_face(measured, owner, face));
        }
    }
    draft.sheet.within(CELL_BYTES)
}

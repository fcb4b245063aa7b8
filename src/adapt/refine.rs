//! Refining many cells: cut, verify, and take back and try again whatever came out bad.

use super::batch::{Batch, Way};
use super::faults::{Fault, new_faults};
use super::tidy::{settle, tidy, unite};
use super::{Outcome, RefineOptions, Refusal, Step};
use crate::geometry::Solid;
use crate::mesh::CellId;
use crate::{CellKey, Mesh, Result};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// How often a cell is cut afresh before it gets fewer cuts.
const RETRIES: u8 = 8;

/// Splits each of `cells` by one step, and those neighbours that a cut must run through.
///
/// Afterwards every face and cell passes checkMesh's tests, or failed them as badly on import. A
/// cell that cannot be cut so is listed in the outcome. The cost follows the number of cells cut,
/// not the size of the mesh.
///
/// # Errors
/// If a key is stale or names a cell that has been split. The mesh is then unchanged.
pub fn refine(mesh: &mut Mesh, cells: &[CellKey], options: &RefineOptions) -> Result<Outcome> {
    let mut cells = leaf_ids(mesh, cells)?;
    mesh.begin_epoch();
    let (generations, way) = match options.step {
        Step::Level => (mesh.dimension, Way::Level),
        Step::Cut => (1, Way::Halve),
    };
    if options
        .max_cells
        .is_some_and(|most| mesh.leaves + (cells.len() << generations) - cells.len() > most)
    {
        // The bits of positive numbers sort as the numbers do.
        cells.sort_by_cached_key(|&cell| {
            std::cmp::Reverse(mesh.solid(cell).volume.max(0.0).to_bits())
        });
    }
    let obstacles: Vec<_> =
        cells.par_iter().with_min_len(64).map(|&cell| obstacle(mesh, cell)).collect();
    let mut refused = Vec::new();
    let mut batch = Batch::new(mesh, options.max_cells, options.progress.as_ref());
    for (cell, obstacle) in cells.into_iter().zip(obstacles) {
        let full = || batch.add(cell, generations).is_none().then_some(Refusal::MaxCells);
        refused.extend(obstacle.or_else(full).map(|refusal| (cell, refusal)));
    }
    let asked = batch.units.len();
    batch.run((0..asked).map(|unit| (unit, way)));
    while redo_faulty(&mut batch, way) {}
    refused.extend(batch.units[..asked].iter().filter_map(|unit| Some((unit.cell, unit.refusal?))));
    if let Some(progress) = &options.progress {
        progress.report(1.0);
    }
    Ok(Outcome {
        refused: refused.into_iter().map(|(cell, why)| (mesh.cells.key(cell), why)).collect(),
    })
}

/// The leaves that keys name, each once.
pub(super) fn leaf_ids(mesh: &Mesh, cells: &[CellKey]) -> Result<Vec<CellId>> {
    let mut ids = cells.iter().map(|&key| mesh.leaf_id(key)).collect::<Result<Vec<_>>>()?;
    let mut seen = FxHashSet::default();
    ids.retain(|&cell| seen.insert(cell));
    Ok(ids)
}

/// What rules out any cut of this leaf.
pub(super) fn obstacle(mesh: &Mesh, cell: CellId) -> Option<Refusal> {
    let facets = mesh.facets(cell);
    let solid = Solid::of(&facets);
    let widest = facets.iter().map(|facet| facet.area.length_squared()).fold(0.0, f64::max).sqrt();
    if solid.volume <= 0.0 || !mesh.is_closed(cell) {
        Some(Refusal::InvalidCell)
    } else if solid.volume / widest < 4096.0 * f64::EPSILON * solid.centre.abs().max_element()
        || mesh.cells[cell].generation > 600
    {
        // Near the origin digits abound, but after 600 halvings squared areas would underflow.
        Some(Refusal::TooSmall)
    } else {
        None
    }
}

/// Cuts afresh the units that have left faults. Returns whether there were any.
fn redo_faulty(batch: &mut Batch, first_way: Way) -> bool {
    let touched = settle(batch.mesh);
    let faults = new_faults(batch.mesh, &touched);
    if crate::tune(63, 0.0) > 0.0 {
        eprintln!("touched {} faults {}", touched.len(), faults.len());
    }
    let mut blamed: Vec<usize> = Vec::new();
    let mut seen = FxHashSet::default();
    for fault in &faults {
        let suspects = suspects(batch, fault);
        if !suspects.iter().any(|unit| seen.contains(unit))
            && let Some(&unit) = suspects.iter().min_by_key(|&&unit| batch.units[unit].attempt)
        {
            seen.insert(unit);
            blamed.push(unit);
        }
    }
    let cells: Vec<CellId> = blamed.iter().map(|&unit| batch.units[unit].cell).collect();
    cells.iter().for_each(|&cell| unite(batch.mesh, cell));
    tidy(batch.mesh, &cells);
    batch.mesh.refresh_centres(&cells);
    let mut again = Vec::new();
    for &index in &blamed {
        let unit = &mut batch.units[index];
        unit.attempt += 1;
        if unit.attempt > RETRIES {
            (unit.goal, unit.refusal) = (unit.goal - 1, Some(Refusal::BadQuality));
        } else {
            unit.refusal = None;
        }
        again.push((index, if unit.attempt <= 1 { first_way } else { Way::Halve }));
    }
    batch.run(again);
    // A fault that was left to a neighbour's retry must be looked at again.
    faults.iter().filter(|_| !blamed.is_empty()).for_each(|fault| {
        if batch.mesh.cells.contains(fault.cell) {
            batch.mesh.touch(fault.cell);
        }
    });
    !blamed.is_empty()
}

/// The units whose cuts may have caused a fault: those that it lies in, or else those that have
/// put nodes on its cells.
fn suspects(batch: &Batch, fault: &Fault) -> Vec<usize> {
    let mesh = &*batch.mesh;
    let cut_unit =
        |leaf: CellId| batch.unit_of(leaf).filter(|&unit| batch.units[unit].cell != leaf);
    let inside: Vec<usize> = fault.cells(mesh).filter_map(cut_unit).collect();
    if !inside.is_empty() {
        return inside;
    }
    let nodes = fault.cells(mesh).flat_map(|cell| mesh.nodes_of(cell));
    let beside = fault.cells(mesh).flat_map(|cell| {
        mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f))
    });
    beside.chain(nodes.flat_map(|node| mesh.cells_round(node))).filter_map(cut_unit).collect()
}

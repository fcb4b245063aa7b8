//! Refining many cells: choose, grade, cut, and mend whatever came out bad.

use super::batch::Batch;
use super::conform::Conformer;
use super::cut::Cut;
use super::faults::grade_with;
use super::grading::spread;
use super::mend::mend;
use super::unit::{Unit, Way};
use super::{Layers, Outcome, RefineOptions, Refusal, Step};
use crate::field::carrying;
use crate::geometry::{Facet, Grade, Solid, is_head_on};
use crate::mesh::{Alone, CellId, FaceId, Team};
use crate::{CellKey, Mesh, Result};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// Splits each of `cells` by one step, and those neighbours that grading needs. Then moves the nodes
/// that it has made, and no others, toward orthogonal faces.
///
/// Afterwards every face and cell passes checkMesh's tests, or failed them as badly on import. A
/// cell that cannot be cut so is listed in the outcome. The cost follows the number of cells cut,
/// not the size of the mesh.
///
/// ```
/// # use polycleave::build::{GridOptions, grid};
/// let mut mesh = grid(&GridOptions::new([2, 2, 2]))?;
/// let corner = mesh.cells()[0];
/// let outcome = polycleave::adapt::refine(&mut mesh, &[corner], &Default::default())?;
/// assert!(outcome.refused().is_empty());
/// assert_eq!((mesh.children(corner)?.len(), mesh.cell_count()), (8, 15));
/// # Ok::<(), polycleave::Error>(())
/// ```
///
/// # Errors
/// If a key is stale or names a cell that has been split. The mesh is then unchanged.
pub fn refine(mesh: &mut Mesh, cells: &[CellKey], options: &RefineOptions) -> Result<Outcome> {
    refine_among(mesh, &Alone, cells, options)
}

pub(crate) fn refine_among(
    mesh: &mut Mesh,
    team: &dyn Team,
    cells: &[CellKey],
    options: &RefineOptions,
) -> Result<Outcome> {
    carrying(mesh, team, |mesh| refine_cells(mesh, team, cells, options))
}

fn refine_cells(
    mesh: &mut Mesh,
    team: &dyn Team,
    cells: &[CellKey],
    options: &RefineOptions,
) -> Result<Outcome> {
    let mut cells = team.agreed(leaf_ids(mesh, cells))?;
    let protected = protected_ids(mesh, team, &options.protect)?;
    mesh.begin_epoch();
    let free = cells.iter().filter(|cell| !protected.contains(cell)).count();
    let need = (free << options.step.generations(mesh)) - free;
    let room = options.max_cells.map_or(usize::MAX, |limit| team.room(mesh, limit, need));
    if need > room {
        // The bits of positive numbers sort as the numbers do.
        cells.sort_by_cached_key(|&cell| {
            std::cmp::Reverse(mesh.solid(cell).volume.max(0.0).to_bits())
        });
    }
    let plan_all = |cells| mesh.warmed(cells, true).map(|cell| plan(mesh, cell, options)).collect();
    let plans: Vec<Vec<_>> = cells.par_chunks(128).map(plan_all).collect();
    let (everywhere, mut refused) = (team.all(cells.len() == mesh.own_leaves()), Vec::new());
    let mut batch = Batch::new(mesh, options, protected, room);
    batch.reserve(cells.len());
    for (cell, plan) in cells.into_iter().zip(plans.into_iter().flatten()) {
        refused.extend(plan.and_then(|unit| batch.add(unit)).err().map(|why| (cell, why)));
    }
    let asked = batch.units.len();
    if options.grade && !everywhere {
        spread(&mut batch, team);
    }
    batch.run(team, (0..batch.units.len()).collect());
    let mut conformer = Conformer::sparing(batch.mesh, &batch.protected);
    mend(&mut batch, team, &mut conformer);
    refused.extend(batch.units[..asked].iter().filter_map(|unit| Some((unit.cell, unit.refusal?))));
    if let Some(progress) = &options.progress {
        progress.report(1.0);
    }
    Ok(Outcome { short: conformer.short(mesh), ..Outcome::of(mesh, refused) })
}

/// The leaves that keys name here, and the ghosts that they name on other ranks.
pub(super) fn protected_ids(
    mesh: &Mesh,
    team: &dyn Team,
    cells: &[CellKey],
) -> Result<FxHashSet<CellId>> {
    let own = team.agreed(leaf_ids(mesh, cells))?;
    Ok(team.ghosts_among(mesh, &own).into_iter().chain(own).collect())
}

/// The leaves that keys name, each once, but for ghosts.
pub(super) fn leaf_ids(mesh: &Mesh, cells: &[CellKey]) -> Result<Vec<CellId>> {
    let mut ids = cells.iter().map(|&key| mesh.leaf_id(key)).collect::<Result<Vec<_>>>()?;
    ids.retain(|&cell| mesh.is_own(cell));
    if !ids.is_sorted_by(|a, b| a < b) {
        let mut seen = FxHashSet::with_capacity_and_hasher(ids.len(), Default::default());
        ids.retain(|&cell| seen.insert(cell));
    }
    Ok(ids)
}

/// How a leaf is to be cut, or what rules that out.
pub(super) fn plan(
    mesh: &Mesh,
    cell: CellId,
    options: &RefineOptions,
) -> std::result::Result<Unit, Refusal> {
    let facets = mesh.facets(cell);
    let solid = Solid::of(&facets);
    if let Some(refusal) = obstacle_in(mesh, cell, &facets, &solid) {
        return Err(refusal);
    }
    let generations = options.step.generations(mesh);
    let layer = (options.layers != Layers::Both).then(|| Cut::layer_axis(mesh, cell)).flatten();
    let (way, generations) = match (options.layers, layer, options.step) {
        (Layers::Along, Some(axis), _) => (Way::Along(axis), generations.min(mesh.dimension - 1)),
        (Layers::Across, Some(axis), _) => (Way::Across(axis), 1),
        (Layers::Across, None, _) => return Err(Refusal::NotALayer),
        (_, _, Step::Level) => (Way::Level, generations),
        (_, _, Step::Cut) => (Way::Halve, generations),
    };
    let mut unit = Unit::new(mesh, cell, way, generations);
    let widest = widest(&facets);
    unit.layered =
        mesh.dimension == 3 && facets.len() > 4 && solid.volume < 0.15 * widest * widest.sqrt();
    if facets.len() > 6 || !facets.iter().all(|facet| is_head_on(facet, solid.centre)) {
        let grade = |(&face, facet): (&FaceId, &Facet)| {
            grade_with(
                mesh,
                face,
                &if mesh.faces[face].owner == cell { *facet } else { facet.flipped() },
            )
        };
        let faces = mesh.cells[cell].faces().iter().zip(&facets);
        unit.before = faces.map(grade).fold(Grade::default(), Grade::max);
    }
    Ok(unit)
}

/// What rules out any cut of this leaf.
pub(super) fn obstacle(mesh: &Mesh, cell: CellId) -> Option<Refusal> {
    let facets = mesh.facets(cell);
    obstacle_in(mesh, cell, &facets, &Solid::of(&facets))
}

fn obstacle_in(mesh: &Mesh, cell: CellId, facets: &[Facet], solid: &Solid) -> Option<Refusal> {
    if solid.volume <= 0.0 || !mesh.seems_closed(cell) {
        Some(Refusal::InvalidCell)
    } else if solid.volume / widest(facets)
        < 4096.0 * f64::EPSILON * solid.centre.abs().max_element()
        || mesh.cells[cell].generation > 600
    {
        // Near the origin digits abound, but after 600 halvings squared areas would underflow.
        Some(Refusal::TooSmall)
    } else {
        None
    }
}

fn widest(facets: &[Facet]) -> f64 {
    facets.iter().map(|facet| facet.area.length_squared()).fold(0.0, f64::max).sqrt()
}

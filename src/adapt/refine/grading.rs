//! Grading: keeping the change of size from cell to cell gradual.
//!
//! Refinement spreads to neighbours that would be left too large, and merges that would undo that wait.

use super::batch::Batch;
use super::job::{RefineJob, Strategy};
use super::plan::is_tetrahedron;
use crate::Mesh;
use crate::adapt::coarsen::mergeable;
use crate::adapt::limits::Standard;
use crate::adapt::options::Depth;
use crate::geometry::{Facet, cosine};
use crate::mesh::{CellId, CellMessage, Communicator, FaceId};
use glam::DVec3;
use rustc_hash::FxHashMap;

/// A level spreads across a face that its cut would tilt past its limit, which is at least this.
const GENTLE: f64 = 50.0;
/// Poor cells allow no more than this,
const STEEP: f64 = 62.0;
/// but at a tetrahedron it takes this much. Those lie every way, so a level that spread among them
/// would seldom stop, and other cuts of them mend most such faces.
const STEEP_AT_TETRAHEDRA: f64 = 68.0;
/// So much of the slant that a face has already counts. All of it would spread a level over a poor mesh.
const SLANT: f64 = 4.0;

/// Adds jobs until none is left beside a much larger cell, or across a face that its children would
/// meet at a slant. It begins with job `first`, and ends since no cell is added twice.
pub(crate) fn spread(
    batch: &mut Batch,
    comm: &dyn Communicator,
    standard: &mut Standard,
    first: usize,
) {
    let add = |batch: &mut Batch, cell: CellId| {
        // A neighbour that cannot be cut is left to the check that follows every cut.
        let _ = batch.add_neighbour(cell);
    };
    let mut next = first;
    while comm.any(next < batch.jobs.len()) {
        let mut across = Vec::new();
        while let Some(&job) = batch.jobs.get(next) {
            next += 1;
            if batch.is_directional && job.strategy.is_single() {
                continue;
            }
            for at in 0..batch.mesh.cells[job.cell].faces().len() {
                let face = batch.mesh.cells[job.cell].faces()[at];
                if let Some(other) = batch.mesh.adjacent(job.cell, face)
                    && batch.job_of(other).is_none()
                    && would_suffer(batch.mesh, standard, &job, face, other)
                {
                    if batch.mesh.is_own(other) { add(batch, other) } else { across.push(other) }
                }
            }
        }
        comm.hand_over(batch.mesh, &mut across);
        for cell in across {
            if batch.job_of(cell).is_none() {
                add(batch, cell);
            }
        }
    }
}

fn would_suffer(
    mesh: &Mesh,
    standard: &mut Standard,
    job: &RefineJob,
    face: FaceId,
    other: CellId,
) -> bool {
    let (own, beyond) = (&mesh.cells[job.cell], &mesh.cells[other]);
    if matches!(job.strategy, Strategy::Across(_)) || beyond.generation > own.generation {
        return false;
    }
    // Meshers leave jumps of a level, which one more level would make two.
    let children = f64::from(1 << (job.goal - own.generation));
    let jump = mesh.solid(other).volume * children / mesh.solid(job.cell).volume;
    if job.goal > beyond.generation + mesh.dimension
        || jump > 0.6 * f64::from(1 << (2 * mesh.dimension)) && jump > 1.5 * children
    {
        return true;
    }
    // A single cut runs on by itself, once its direction is known.
    let Some(target) = mesh.centre_across(job.cell, face).filter(|_| !job.strategy.is_single())
    else {
        return false;
    };
    let facet = mesh.facet(face);
    let span = (target - own.centre).project_onto(facet.area);
    let depth = (facet.centre - own.centre).project_onto(facet.area);
    // Each corner's child is centred halfway to it; along a layer, it stays at the cell's height.
    let span = if matches!(job.strategy, Strategy::Along(_)) { span } else { span - 0.5 * depth };
    let tilt = tilt(&facet, target - own.centre, 0.5 * radius(mesh, face, &facet), span.length());
    let most = if is_at_tetrahedron(mesh, face) { 90.0 } else { STEEP };
    is_steep(mesh, face, tilt) && tilt > most.min(standard.allowance(mesh, face).limit.degrees())
}

/// The angle at a face whose cells are `span` apart, once their centres are so far aside and ahead.
fn tilt(facet: &Facet, span: DVec3, aside: f64, ahead: f64) -> f64 {
    let slant = cosine(facet.area, span).abs().min(1.0).acos().to_degrees();
    aside.atan2(ahead).to_degrees() + slant.min(SLANT)
}

fn is_steep(mesh: &Mesh, face: FaceId, tilt: f64) -> bool {
    tilt > GENTLE && (tilt > STEEP_AT_TETRAHEDRA || !is_at_tetrahedron(mesh, face))
}

fn is_at_tetrahedron(mesh: &Mesh, face: FaceId) -> bool {
    mesh.faces[face].cells().any(|cell| is_tetrahedron(mesh, cell))
}

/// How far a face reaches from its centre, leaving out the thickness of a 2D mesh.
fn radius(mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
    let own = mesh.cells[mesh.faces[face].owner].faces().iter();
    let caps = own.filter(|&&cap| mesh.is_cap(&mesh.faces[cap])).map(|&cap| mesh.facet(cap).area);
    let spoke =
        |corner: DVec3| caps.clone().fold(corner - facet.centre, DVec3::reject_from).length();
    mesh.points(face).map(spoke).fold(0.0, f64::max)
}

/// Of the leaves that may merge, those whose parents would suffer beside no neighbour. `goals` has
/// the generations of the leaves that are about to be refined.
pub(crate) fn free_to_merge(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &[CellId],
    depth: Depth,
    mut goals: FxHashMap<CellId, u16>,
) -> Vec<CellId> {
    let copied = goals.iter().filter(|goal| mesh.is_copied(*goal.0));
    let messages = copied.map(|(&cell, &goal)| CellMessage::saying(cell, goal.into())).collect();
    goals.extend(
        comm.tell_copies(mesh, messages)
            .iter()
            .map(|message| (message.cell, message.words[0] as u16)),
    );
    let objects = |leaf: CellId, face: FaceId, [top, other]: [CellId; 2]| {
        let goal = mesh.adjacent(leaf, face).and_then(|leaf| goals.get(&leaf));
        let beyond = goal.copied().unwrap_or(mesh.cells[other].generation);
        parent_would_suffer(mesh, leaf, face, [mesh.cells[top].generation, beyond])
    };
    unopposed(mesh, comm, cells, depth, objects)
}

/// Whether a leaf's level must stay, given the generations that would meet at one of its faces.
pub(super) fn parent_would_suffer(
    mesh: &Mesh,
    leaf: CellId,
    face: FaceId,
    [own, beyond]: [u16; 2],
) -> bool {
    beyond > own + mesh.dimension || (beyond > own && is_slanted(mesh, leaf, face))
}

/// Of the leaves that may merge, those in families to which no face objects. A face of a leaf is asked
/// with the two cells that it would lie between, and again whenever the one beyond is held back.
pub(super) fn unopposed(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &[CellId],
    depth: Depth,
    mut objects: impl FnMut(CellId, FaceId, [CellId; 2]) -> bool,
) -> Vec<CellId> {
    // Parents come deepest first, so each leaf is left with its highest.
    let mut parents = mergeable(mesh, cells, depth);
    parents.extend(comm.ghosts_among(mesh, &parents));
    let under = |&parent: &CellId| mesh.leaves_under(parent).map(move |leaf| (leaf, parent));
    let mut tops: FxHashMap<CellId, CellId> = parents.iter().flat_map(under).collect();
    let hold = |top: CellId, tops: &mut FxHashMap<CellId, CellId>, open: &mut Vec<CellId>| {
        for held in mesh.leaves_under(top) {
            tops.remove(&held);
            open.extend(mesh.cells[held].faces().iter().filter_map(|&f| mesh.adjacent(held, f)));
        }
    };
    let mut open = cells.to_vec();
    while comm.any(!open.is_empty()) {
        let mut held = Vec::new();
        while let Some(leaf) = open.pop() {
            let Some(&top) = tops.get(&leaf).filter(|_| mesh.is_own(leaf)) else { continue };
            let objects = |&face: &FaceId| {
                let Some(other) = mesh.adjacent(leaf, face) else { return false };
                objects(leaf, face, [top, tops.get(&other).copied().unwrap_or(other)])
            };
            if mesh.cells[leaf].faces().iter().any(objects) {
                hold(top, &mut tops, &mut open);
                held.push(top);
            }
        }
        comm.ghosts_among(mesh, &held).into_iter().for_each(|top| hold(top, &mut tops, &mut open));
    }
    cells.iter().copied().filter(|cell| tops.contains_key(cell)).collect()
}

/// Whether the leaf's parent would meet the cell beyond this face at a slant.
fn is_slanted(mesh: &Mesh, leaf: CellId, face: FaceId) -> bool {
    let (facet, centre) = (mesh.facet(face), mesh.cells[leaf].centre);
    let span = mesh.centre_across(leaf, face).map_or(DVec3::ZERO, |there| there - centre);
    let ahead = 1.5 * span.project_onto(facet.area).length();
    is_steep(mesh, face, tilt(&facet, span, radius(mesh, face, &facet), ahead))
}

//! Merging a cell's children only if every face then stays within its limit on quality.

use super::merge::merge_all;
use crate::Mesh;
use crate::adapt::limits::{Defect, Standard};
use crate::adapt::movement::{Mobility, Optimiser, Pass};
use crate::adapt::options::Limits;
use crate::adapt::outcome::{Outcome, Refusal};
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, Communicator};
use rustc_hash::FxHashSet;

/// A face that a trial has left over its limit.
struct Objection {
    cells: Vec<CellId>,
    quality: FaceQuality,
    limit: FaceQuality,
    /// The merged cells that are to blame.
    suspects: Vec<CellId>,
}

/// Tries all of `parents`, takes that back if a face objects, and tries again without the families
/// that are to blame. If a whole mesh of one generation `is_uniform`, merging gives back an earlier mesh,
/// and no node moves.
pub(super) fn merge_within_limits(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    mut parents: Vec<CellId>,
    limits: Limits,
    is_uniform: bool,
) -> Outcome {
    let mut optimiser = Optimiser::new(Standard::new(limits), parents.len());
    optimiser.pins_ids = true;
    // The cells of the faces that were as bad before.
    let mut excused: FxHashSet<Vec<CellId>> = FxHashSet::default();
    let mut refused = Vec::new();
    loop {
        let merged: FxHashSet<CellId> =
            comm.ghosts_among(mesh, &parents).into_iter().chain(parents.iter().copied()).collect();
        let trial = mesh.transaction(|mesh| {
            let left = merge_and_relax(mesh, comm, &parents, &mut optimiser, is_uniform);
            let mut objections = objections(mesh, &mut optimiser.standard, &merged, &left);
            objections.retain(|objection| !excused.contains(&objection.cells));
            if comm.all(objections.is_empty()) { Ok(left) } else { Err(objections) }
        });
        let objections = match trial {
            Ok(left) => {
                let over_limit = optimiser.standard.report(mesh, &left);
                return Outcome {
                    over_limit,
                    ..Outcome::of(mesh, refused.into_iter().map(|cell| (cell, Refusal::BadQuality)))
                };
            }
            Err(objections) => objections,
        };
        let mut blamed = Vec::new();
        for Objection { cells, quality, limit, suspects } in objections {
            // A limit that the user gives excuses no merged cell.
            let may_inherit =
                optimiser.standard.is_default() || !cells.iter().any(|cell| merged.contains(cell));
            if may_inherit
                && !quality.is_invalid()
                && !quality.exceeds(&worst_face(mesh, &cells).max(limit))
            {
                excused.insert(cells);
            } else {
                blamed.extend(suspects);
            }
        }
        comm.hand_over(mesh, &mut blamed);
        // An ancestor cannot merge without the family that waits.
        let ancestors =
            |cell: CellId| std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
        let blamed: FxHashSet<CellId> = blamed.into_iter().flat_map(ancestors).collect();
        refused.extend(parents.extract_if(.., |parent| blamed.contains(parent)));
        optimiser.restart();
    }
}

/// Returns the defects that are left.
fn merge_and_relax(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    parents: &[CellId],
    optimiser: &mut Optimiser,
    is_uniform: bool,
) -> Vec<Defect> {
    merge_all(mesh, comm, parents).into_iter().for_each(|cell| mesh.touch(cell));
    let movable = |mesh: &Mesh, node| !mesh.is_imported(node) && mesh.may_move(node);
    let bounds = optimiser.standard.bounds();
    let is_due = |mesh: &Mesh, defect: &Defect| {
        !is_uniform && (defect.quality.exceeds(&bounds.0) || is_beside_finer(mesh, defect))
    };
    let left = optimiser.run(
        mesh,
        comm,
        &Mobility { movable: &movable, leave_surfaces: false },
        Pass::GRAVE,
        &is_due,
    );
    mesh.settle();
    left
}

fn is_beside_finer(mesh: &Mesh, defect: &Defect) -> bool {
    let is_finer =
        |cell: CellId, other: CellId| mesh.cells[other].generation > mesh.cells[cell].generation;
    let has_split_edge = |cell: CellId| {
        let made = mesh.nodes_of(cell).into_iter().filter(|&node| !mesh.is_imported(node));
        made.flat_map(|node| mesh.cells_round_from(cell, node)).any(|other| is_finer(cell, other))
    };
    let meets_finer = |cell: CellId| {
        mesh.cells[cell]
            .faces()
            .iter()
            .filter_map(|&face| mesh.adjacent(cell, face))
            .any(|other| is_finer(cell, other))
    };
    defect.cells(mesh).any(|cell| meets_finer(cell) || has_split_edge(cell))
}

/// The faults, and the faces over their limits that merging their finer neighbours may yet mend.
fn objections(
    mesh: &Mesh,
    standard: &mut Standard,
    merged: &FxHashSet<CellId>,
    left: &[Defect],
) -> Vec<Objection> {
    let mut defects = standard.faults(mesh, left);
    let may_wait = |defect: &&Defect| {
        let is_over = defect.face.is_some_and(|face| {
            let allowance = standard.allowance(mesh, face);
            allowance.is_over_limit(&defect.quality) && !allowance.is_over_ceiling(&defect.quality)
        });
        is_over && defect.is_judged_here(mesh) && is_beside_finer(mesh, defect)
    };
    defects.extend(left.iter().filter(may_wait));
    let objection = |defect: &Defect| Objection {
        cells: defect.cells(mesh).collect(),
        quality: defect.quality,
        limit: defect
            .face
            .map_or(FaceQuality::default(), |face| standard.allowance(mesh, face).limit),
        suspects: suspects(mesh, merged, defect),
    };
    defects.iter().map(objection).filter(|objection| !objection.suspects.is_empty()).collect()
}

/// The worst of each measure among the faces of the leaves under these cells.
fn worst_face(mesh: &Mesh, cells: &[CellId]) -> FaceQuality {
    let faces = cells
        .iter()
        .flat_map(|&cell| mesh.leaves_under(cell))
        .flat_map(|leaf| mesh.cells[leaf].faces());
    faces.map(|&face| mesh.face_quality(face)).fold(FaceQuality::default(), FaceQuality::max)
}

/// The merged cells that a defect lies in, or else those that touch its cells.
fn suspects(mesh: &Mesh, merged: &FxHashSet<CellId>, defect: &Defect) -> Vec<CellId> {
    let inside = defect.cells(mesh).filter(|cell| merged.contains(cell));
    if let Some(coarsest) = inside.min_by_key(|&cell| mesh.cells[cell].generation) {
        return vec![coarsest];
    }
    let nodes = defect.cells(mesh).flat_map(|cell| mesh.nodes_of(cell));
    nodes.flat_map(|node| mesh.cells_round(node)).filter(|cell| merged.contains(cell)).collect()
}

//! Moving the nodes that planes and chords have made, toward orthogonal faces and equal children.

use crate::adapt::cut::pays_in_bulk;
use crate::adapt::limits::{Bounds, Standard};
use crate::adapt::movement::{Effort, Mobility, Optimiser, Scope, mend_tetrahedra, relax};
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::job::RefineJob;
use crate::adapt::refine::schedule::sort_by_place;
use crate::mesh::{CellId, Communicator};
use rayon::prelude::*;
use smallvec::SmallVec;

const EFFORT: Effort = Effort { steps: 8, flatness: 2.0, reach: 1.5, balance: 2.0, steepness: 0.0 };
/// A large level has too many steep faces to leave them all to the optimiser.
const LARGE_EFFORT: Effort = Effort { steepness: 70.0, ..EFFORT };
/// A child under the first of these shares of its due volume is swelled toward the second. Small cells
/// limit the time step, and each level would make them smaller still.
const SMALL: [f64; 2] = [0.42, 0.55];

/// Cells with faces beyond `bounds` stay touched. Standard shapes are as good as their parents, and stay
/// as straight.
pub(super) fn smooth(
    batch: &mut Batch,
    comm: &dyn Communicator,
    jobs: &[usize],
    mobility: &Mobility,
    bounds: Bounds,
) {
    let scored = jobs
        .iter()
        .map(|&job| &batch.jobs[job])
        .filter(|job| job.scored && batch.options.move_nodes);
    let tops: Vec<CellId> = scored.map(|job| job.cell).collect();
    let effort = if pays_in_bulk(batch.mesh, tops.len()) { LARGE_EFFORT } else { EFFORT };
    let scope = Scope { movable: mobility.movable, bounds, leaves_mild: true };
    comm.in_turns(
        batch.mesh,
        tops,
        |_, &cell| cell,
        |mesh, mut tops| {
            sort_by_place(mesh, &mut tops, |&cell| cell);
            let cells: Vec<CellId> = tops.iter().flat_map(|&top| mesh.leaves_under(top)).collect();
            if !cells.is_empty() {
                // Patterns leave their children's centres rough, or unmeasured.
                mesh.settle().into_iter().for_each(|cell| mesh.touch(cell));
                relax(mesh, &cells, &scope, effort)
                    .iter()
                    .for_each(|defect| mesh.touch(defect.cell));
            }
        },
    );
}

/// Mends most of the steep faces that a level of many tetrahedra has made.
pub(super) fn smooth_tetrahedra(
    batch: &mut Batch,
    comm: &dyn Communicator,
    standard: &mut Standard,
    mobility: &Mobility,
) {
    let mesh = &*batch.mesh;
    let is_due = |job: &&RefineJob| job.is_tetrahedron && !job.scored && mesh.is_own(job.cell);
    let tops: Vec<CellId> = batch.jobs.iter().filter(is_due).map(|job| job.cell).collect();
    comm.in_turns(
        batch.mesh,
        tops,
        |_, &cell| cell,
        |mesh, mut tops| {
            if pays_in_bulk(mesh, tops.len() << 3) {
                sort_by_place(mesh, &mut tops, |&cell| cell);
                let children = tops.iter().flat_map(|&top| mesh.cells[top].children());
                let cells: Vec<CellId> = children.collect();
                mend_tetrahedra(mesh, &cells, standard, mobility.movable);
            }
        },
    );
}

/// Swells the cells that planes and chords have left much too small.
pub(super) fn enlarge(
    batch: &mut Batch,
    comm: &dyn Communicator,
    optimiser: &mut Optimiser,
    mobility: &Mobility,
) {
    let (mesh, mut small) = (&*batch.mesh, Vec::new());
    let is_due = |job: &&RefineJob| {
        job.scored && !job.layered && mesh.is_own(job.cell) && !mesh.cells[job.cell].is_leaf()
    };
    let tops: Vec<CellId> = batch.jobs.iter().filter(is_due).map(|job| job.cell).collect();
    let measure = |tops: &[CellId]| {
        let leaves: Vec<CellId> = tops.iter().flat_map(|&top| mesh.leaves_under(top)).collect();
        let mut volumes = mesh.volumes(&leaves).into_iter();
        let family = |&top: &CellId| mesh.leaves_under(top).zip(volumes.by_ref()).collect();
        tops.iter().map(family).collect::<Vec<SmallVec<[(CellId, f64); 8]>>>()
    };
    let families: Vec<_> = tops.par_chunks(32).flat_map_iter(measure).collect();
    for (&top, family) in tops.iter().zip(&families) {
        let mean = family.iter().map(|leaf| leaf.1).sum::<f64>() / family.len() as f64;
        for &(leaf, volume) in family.iter().filter(|leaf| leaf.1 < 0.8 * mean) {
            let is_root = mesh.cells[top].parent().is_none();
            let due = if is_root { mean } else { optimiser.standard.due_volume(mesh, leaf) };
            small.extend((volume < SMALL[0] * due).then_some((leaf, mean.min(SMALL[1] * due))));
        }
    }
    comm.in_turns(
        batch.mesh,
        small,
        |_, leaf| leaf.0,
        |mesh, small| optimiser.enlarge(mesh, &small, mobility),
    );
}

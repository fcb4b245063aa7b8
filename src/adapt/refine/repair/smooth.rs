//! Moving the nodes that planes and chords have made, toward orthogonal faces and equal children.

use crate::adapt::limits::Bounds;
use crate::adapt::movement::{Effort, Mobility, Scope, relax};
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::schedule::sort_by_place;
use crate::mesh::{CellId, Communicator};

const EFFORT: Effort = Effort { steps: 8, flatness: 2.0, reach: 1.5, balance: 1.0 };

pub fn env(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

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
    let scope = Scope { movable: mobility.movable, bounds };
    let effort = Effort {
        steps: env("STEPS", 8.0) as usize,
        flatness: env("FLAT", 2.0),
        reach: env("REACH", 1.5),
        balance: env("BAL", 1.0),
        ..EFFORT
    };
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

//! Moving the nodes that a batch of cuts has made.

use super::attribution::{standard, suspects};
use crate::Mesh;
use crate::adapt::limits::{Bounds, Defect, defects};
use crate::adapt::movement::{Effort, Scope, Snapper, polish, relax, strain};
use crate::adapt::refine::batch::Batch;
use crate::adapt::refine::schedule::sort_by_place;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, Communicator, FaceId, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

/// For cells cut by planes or chords, which gain most in the first few steps.
const QUICK: Effort = Effort { steps: 4, flatness: 2.0, reach: 1.5 };
/// For the few standard shapes that have come out bad.
const THOROUGH: Effort = Effort { steps: 24, flatness: 4.0, reach: 0.5 };

pub(crate) struct Smoother {
    pinned: FxHashSet<NodeId>,
    /// The faces that the last round left bad, with their angles then.
    tried: FxHashMap<FaceId, f64>,
    /// How many more nodes may be tried for valid faces, which bounds the time spent on a poor mesh.
    allowance: usize,
}

impl Smoother {
    pub fn new(batch: &Batch) -> Self {
        let pinned = batch.protected.iter().flat_map(|&cell| batch.mesh.nodes_of(cell)).collect();
        Self { pinned, tried: FxHashMap::default(), allowance: 8000 + batch.jobs.len() / 8 }
    }

    /// Moves the new nodes of these jobs, and returns the defects of all touched cells.
    pub fn run(
        &mut self,
        batch: &mut Batch,
        comm: &dyn Communicator,
        jobs: &[usize],
        snapper: &Snapper,
    ) -> Vec<Defect> {
        if batch.options.move_nodes {
            self.move_nodes(batch, comm, jobs, snapper);
        }
        let mut found = own_defects(batch.mesh);
        self.tried = found
            .iter()
            .filter_map(|defect| Some((defect.face?, defect.quality.one_minus_cos)))
            .collect();
        // No other cut mends a face that a surface has made poor.
        found.retain(|defect| {
            defect.face.is_none()
                || defect.quality.is_invalid()
                || !snapper.has_bent(batch.mesh, defect)
        });
        found
    }

    fn move_nodes(
        &mut self,
        batch: &mut Batch,
        comm: &dyn Communicator,
        jobs: &[usize],
        snapper: &Snapper,
    ) {
        let movable = |mesh: &Mesh, node| {
            mesh.is_fresh(node) && !self.pinned.contains(&node) && mesh.may_move(node)
        };
        let scope = Scope { movable: &movable, bounds: Bounds::GOOD };
        let relax = |batch: &mut Batch, tops: Vec<CellId>, effort| {
            let (mesh, mut found) = (&mut *batch.mesh, Vec::new());
            comm.in_turns(
                mesh,
                tops,
                |_, &cell| cell,
                |mesh, mut tops| {
                    sort_by_place(mesh, &mut tops, |&cell| cell);
                    let cells: Vec<CellId> =
                        tops.iter().flat_map(|&top| mesh.leaves_under(top)).collect();
                    found = relax(mesh, &cells, &scope, effort);
                    found.iter().for_each(|defect| mesh.touch(defect.cell));
                },
            );
            if !comm.is_serial() {
                found = own_defects(mesh);
                found.iter().for_each(|defect| mesh.touch(defect.cell));
            }
            found.retain(|defect| {
                defect.face.and_then(|f| self.tried.get(&f)) != Some(&defect.quality.one_minus_cos)
            });
            snapper.excuse(mesh, found)
        };
        // Standard shapes are as good as their parents, and stay as straight.
        let scored = jobs.iter().map(|&job| &batch.jobs[job]).filter(|job| job.scored);
        let tops = scored.map(|job| job.cell).collect();
        let mut found = relax(batch, tops, QUICK);
        let tops = distorted(batch, &found);
        if comm.any(!tops.is_empty()) {
            found = relax(batch, tops, THOROUGH);
        }
        let target = |defect: &Defect| {
            let bounds =
                Bounds(FaceQuality { tangled: false, ..standard(batch, defect, 62.0, 3.0).0 });
            Some((defect.face?, bounds, defect.quality)).filter(|_| !bounds.hold(&defect.quality))
        };
        let mut targets: Vec<_> = found.iter().filter_map(target).collect();
        targets.sort_by(|a, b| b.2.severity().total_cmp(&a.2.severity()));
        let bounds: FxHashMap<_, _> = targets.iter().map(|target| (target.0, target.1)).collect();
        let is_mended = |mesh: &Mesh, face| bounds[&face].hold(&mesh.face_quality(face));
        let own_side = |mesh: &Mesh, target: &(FaceId, _, _)| {
            let face = &mesh.faces[target.0];
            face.cells().find(|&cell| mesh.is_own(cell)).unwrap_or(face.owner)
        };
        comm.in_turns(batch.mesh, targets, own_side, |mesh, targets| {
            let invalid = targets.partition_point(|target| target.2.is_invalid());
            let mut faces: Vec<FaceId> = targets.iter().map(|target| target.0).collect();
            let valid = faces.split_off(invalid);
            polish(mesh, faces, &scope, &mut (60 * invalid), &strain, is_mended);
            polish(mesh, valid, &scope, &mut self.allowance, &strain, is_mended);
        });
    }
}

/// The defects of the touched cells, as far as they lie in own ones.
fn own_defects(mesh: &mut Mesh) -> Vec<Defect> {
    let touched = mesh.settle();
    defects(mesh, &touched, Bounds::GOOD)
        .into_iter()
        .filter_map(|defect| defect.as_own(mesh))
        .collect()
}

/// The standard shapes that have come out worse than they were. Layers have too little room.
fn distorted(batch: &Batch, found: &[Defect]) -> Vec<CellId> {
    let worse =
        found.iter().filter(|defect| !standard(batch, defect, 62.0, 3.0).hold(&defect.quality));
    let mut jobs: Vec<usize> = worse.flat_map(|defect| suspects(batch, defect)).collect();
    jobs.retain(|&job| !batch.jobs[job].scored && !batch.jobs[job].layered);
    jobs.sort_unstable();
    jobs.dedup();
    jobs.into_iter().map(|job| batch.jobs[job].cell).collect()
}

//! Taking back the cuts that leave a face over its ceiling: the worst that it may ever be.

use super::attribution::suspects;
use crate::adapt::coarsen::uncut;
use crate::adapt::limits::{Defect, Standard};
use crate::adapt::outcome::Refusal;
use crate::adapt::refine::batch::Batch;
use crate::geometry::FaceQuality;
use crate::mesh::{CellId, Communicator, FaceId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

#[derive(Default)]
pub(super) struct Refusals {
    /// The faces between uncut cells that have been judged without the cuts beside them, as they were then.
    uncut: FxHashMap<FaceId, FaceQuality>,
}

impl Refusals {
    /// Whether a face was as bad before the edit.
    pub fn was_there(&self, defect: &Defect) -> bool {
        let before = defect.face.and_then(|face| self.uncut.get(&face));
        before.is_some_and(|before| !defect.quality.exceeds(before))
    }

    /// Merges a cell for each fault among the defects. Returns whether any rank had one to merge.
    pub fn take_back(
        &mut self,
        batch: &mut Batch,
        comm: &dyn Communicator,
        standard: &mut Standard,
        defects: &[Defect],
    ) -> bool {
        let faults = standard.faults(batch.mesh, defects);
        let touched = batch.mesh.settle();
        let (mut cells, mut seen) = (Vec::new(), FxHashSet::default());
        for fault in &faults {
            let suspects: Vec<CellId> =
                suspects(batch, fault).iter().map(|&job| batch.jobs[job].cell).collect();
            if suspects.iter().any(|cell| seen.contains(cell))
                || self.is_inherited(batch, standard, fault)
            {
                continue;
            }
            // A cell that was not asked for goes first.
            let asked =
                |&cell: &CellId| batch.job_of(cell).is_some_and(|job| batch.jobs[job].is_asked);
            cells.extend(suspects.into_iter().min_by_key(asked).filter(|&cell| seen.insert(cell)));
        }
        touched.into_iter().for_each(|cell| batch.mesh.touch(cell));
        comm.hand_over(batch.mesh, &mut cells);
        seen.clear();
        cells.retain(|&cell| seen.insert(cell) && !batch.mesh.cells[cell].is_leaf());
        for job in cells.iter().filter_map(|&cell| batch.job_of(cell)).collect::<Vec<_>>() {
            batch.jobs[job].refusal = Some(Refusal::BadQuality);
        }
        let any = comm.any(!cells.is_empty());
        comm.in_turns(batch.mesh, cells, |_, &cell| cell, |mesh, cells| uncut(mesh, &cells));
        any
    }

    /// Whether the mesh had a face as bad here before the edit, as one that was edited under looser
    /// limits may. A limit that the user gives excuses no piece of a cut cell.
    fn is_inherited(&mut self, batch: &mut Batch, standard: &Standard, fault: &Defect) -> bool {
        // An invalid face is held to the imported one, by `Standard::faults`.
        let Some(face) = fault.face.filter(|_| !fault.quality.is_invalid()) else { return false };
        let cut_job = |cell: CellId| batch.job_of(cell).filter(|&job| batch.jobs[job].cell != cell);
        let cut = fault.cells(batch.mesh).filter_map(cut_job).map(|job| batch.jobs[job].before);
        if let Some(before) = cut.reduce(FaceQuality::max) {
            let ceiling = standard.least_ceiling(batch.mesh, face);
            return standard.is_default() && !fault.quality.exceeds(&before.max(ceiling));
        }
        if let Entry::Vacant(entry) = self.uncut.entry(face) {
            let mut tops: Vec<CellId> =
                suspects(batch, fault).iter().map(|&job| batch.jobs[job].cell).collect();
            let mut seen = FxHashSet::default();
            tops.retain(|&cell| seen.insert(cell));
            let before = batch.mesh.transaction(|mesh| {
                uncut(mesh, &tops);
                mesh.settle();
                Err::<(), _>(if mesh.faces.contains(face) {
                    mesh.face_quality(face)
                } else {
                    FaceQuality::default()
                })
            });
            let before =
                before.err().unwrap_or_default().max(standard.strictest(batch.mesh, face).limit);
            let (one_minus_cos, skew) = (before.one_minus_cos + 1e-9, before.skew + 1e-9);
            entry.insert(FaceQuality { one_minus_cos, skew, ..before });
        }
        self.was_there(fault)
    }
}

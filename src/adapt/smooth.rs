//! Moving the nodes that a batch of cuts has made.

use super::batch::Batch;
use super::blame::{standard, suspects};
use super::conform::Conformer;
use super::faults::{Bounds, Flaw, flaws, grade};
use super::movement::{Effort, Scope, polish, relax, strain};
use super::schedule::sort_by_place;
use super::tidy::settle;
use crate::Mesh;
use crate::geometry::Grade;
use crate::mesh::{CellId, FaceId, NodeId, Team};
use rustc_hash::{FxHashMap, FxHashSet};

/// For cells cut by planes or chords, which gain most in the first few steps.
const QUICK: Effort = Effort { steps: 4, flatness: 2.0, reach: 1.5 };
/// For the few standard shapes that have come out bad.
const THOROUGH: Effort = Effort { steps: 24, flatness: 4.0, reach: 0.5 };

pub(super) struct Smoother {
    pinned: FxHashSet<NodeId>,
    /// The faces that the last round left bad, with their angles then.
    tried: FxHashMap<FaceId, f64>,
    /// How many more nodes may be tried for valid faces, which bounds the time spent on a poor mesh.
    allowance: usize,
}

impl Smoother {
    pub fn new(batch: &Batch) -> Self {
        let pinned = batch.protected.iter().flat_map(|&cell| batch.mesh.nodes_of(cell)).collect();
        Self { pinned, tried: FxHashMap::default(), allowance: 8000 + batch.units.len() / 8 }
    }

    /// Moves the new nodes of these units, and returns the flaws of all touched cells.
    pub fn run(
        &mut self,
        batch: &mut Batch,
        team: &dyn Team,
        units: &[usize],
        conformer: &Conformer,
    ) -> Vec<Flaw> {
        if batch.options.move_nodes {
            self.move_nodes(batch, team, units, conformer);
        }
        let mut found = own_flaws(batch.mesh);
        self.tried = found.iter().filter_map(|flaw| Some((flaw.face?, flaw.grade.lean))).collect();
        // No other cut mends a face that a surface has made poor.
        found.retain(|flaw| {
            flaw.face.is_none() || flaw.grade.is_invalid() || !conformer.has_bent(batch.mesh, flaw)
        });
        found
    }

    fn move_nodes(
        &mut self,
        batch: &mut Batch,
        team: &dyn Team,
        units: &[usize],
        conformer: &Conformer,
    ) {
        let movable = |mesh: &Mesh, node| {
            mesh.is_fresh(node) && !self.pinned.contains(&node) && mesh.may_move(node)
        };
        let scope = Scope { movable: &movable, bounds: Bounds::GOOD };
        let relax = |batch: &mut Batch, tops: Vec<CellId>, effort| {
            let (mesh, mut found) = (&mut *batch.mesh, Vec::new());
            team.in_turns(
                mesh,
                tops,
                |_, &cell| cell,
                |mesh, mut tops| {
                    sort_by_place(mesh, &mut tops, |&cell| cell);
                    let cells: Vec<CellId> =
                        tops.iter().flat_map(|&top| mesh.leaves_under(top)).collect();
                    found = relax(mesh, &cells, &scope, effort);
                    found.iter().for_each(|flaw| mesh.touch(flaw.cell));
                },
            );
            if !team.is_alone() {
                found = own_flaws(mesh);
                found.iter().for_each(|flaw| mesh.touch(flaw.cell));
            }
            found.retain(|flaw| {
                flaw.face.and_then(|f| self.tried.get(&f)) != Some(&flaw.grade.lean)
            });
            conformer.excuse(mesh, found)
        };
        // Standard shapes are as good as their parents, and stay as straight.
        let scored = units.iter().map(|&unit| &batch.units[unit]).filter(|unit| unit.scored);
        let tops = scored.map(|unit| unit.cell).collect();
        let mut found = relax(batch, tops, QUICK);
        let tops = distorted(batch, &found);
        if team.any(!tops.is_empty()) {
            found = relax(batch, tops, THOROUGH);
        }
        let target = |flaw: &Flaw| {
            let bounds = Bounds(Grade { tangled: false, ..standard(batch, flaw, 62.0, 3.0).0 });
            Some((flaw.face?, bounds, flaw.grade)).filter(|_| !bounds.hold(&flaw.grade))
        };
        let mut targets: Vec<_> = found.iter().filter_map(target).collect();
        targets.sort_by(|a, b| b.2.severity().total_cmp(&a.2.severity()));
        let bounds: FxHashMap<_, _> = targets.iter().map(|target| (target.0, target.1)).collect();
        let is_mended = |mesh: &Mesh, face| bounds[&face].hold(&grade(mesh, face));
        let own_side = |mesh: &Mesh, target: &(FaceId, _, _)| {
            let face = &mesh.faces[target.0];
            face.cells().find(|&cell| mesh.is_own(cell)).unwrap_or(face.owner)
        };
        team.in_turns(batch.mesh, targets, own_side, |mesh, targets| {
            let invalid = targets.partition_point(|target| target.2.is_invalid());
            let mut faces: Vec<FaceId> = targets.iter().map(|target| target.0).collect();
            let valid = faces.split_off(invalid);
            polish(mesh, faces, &scope, &mut (60 * invalid), &strain, is_mended);
            polish(mesh, valid, &scope, &mut self.allowance, &strain, is_mended);
        });
    }
}

/// The flaws of the touched cells, as far as they lie in own ones.
fn own_flaws(mesh: &mut Mesh) -> Vec<Flaw> {
    let touched = settle(mesh);
    flaws(mesh, &touched, Bounds::GOOD).into_iter().filter_map(|flaw| flaw.as_own(mesh)).collect()
}

/// The standard shapes that have come out worse than they were. Layers have too little room.
fn distorted(batch: &Batch, found: &[Flaw]) -> Vec<CellId> {
    let worse = found.iter().filter(|flaw| !standard(batch, flaw, 62.0, 3.0).hold(&flaw.grade));
    let mut units: Vec<usize> = worse.flat_map(|flaw| suspects(batch, flaw)).collect();
    units.retain(|&unit| !batch.units[unit].scored && !batch.units[unit].layered);
    units.sort_unstable();
    units.dedup();
    units.into_iter().map(|unit| batch.units[unit].cell).collect()
}

//! Whether a move or a cut does harm, by comparing the cells round it before and after.

use super::ceilings::Ceilings;
use super::failures::{Checks, Failures, Kind, Slant};
use super::uncut::Uncut;
use crate::Mesh;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub(super) struct FaceState {
    pub face: FaceId,
    pub slant: Slant,
    pub failures: Failures,
}

/// Some leaves in the order given, and each of their faces once.
pub(super) struct Survey {
    pub cells: Vec<Failures>,
    pub faces: Vec<FaceState>,
}

impl Survey {
    fn of(mesh: &Mesh, cells: &[CellId], checks: Checks) -> Self {
        let mut seen = FxHashSet::with_capacity_and_hasher(8 * cells.len(), Default::default());
        let faces = cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).copied();
        let faces: Vec<FaceId> = faces.filter(|&f| seen.insert(f) && !mesh.is_on_halo(f)).collect();
        let measured: Vec<(f64, Failures)> =
            cells.par_iter().with_min_len(256).map(|&cell| checks.cell(mesh, cell)).collect();
        let mut volumes: FxHashMap<CellId, f64> =
            cells.iter().zip(&measured).map(|(&cell, measured)| (cell, measured.0)).collect();
        let sides = |face: FaceId| {
            let owner = mesh.faces[face].owner;
            mesh.adjacent(owner, face).map(|other| [owner, other])
        };
        for cell in faces.iter().filter_map(|&face| sides(face)).flatten() {
            volumes.entry(cell).or_insert_with(|| mesh.solid(cell).volume);
        }
        let state = |&face: &FaceId| {
            let volumes = sides(face).map(|sides| sides.map(|cell| volumes[&cell]));
            let (slant, failures) = checks.face(mesh, face, volumes);
            FaceState { face, slant, failures }
        };
        let faces = faces.par_iter().with_min_len(1024).map(state).collect();
        Self { cells: measured.into_iter().map(|measured| measured.1).collect(), faces }
    }

    pub fn total(&self) -> Failures {
        let all = self.faces.iter().map(|face| face.failures).chain(self.cells.iter().copied());
        all.fold(Failures::default(), |sum, failures| sum + failures)
    }

    pub fn by_face(&self) -> FxHashMap<FaceId, FaceState> {
        self.faces.iter().map(|state| (state.face, *state)).collect()
    }
}

/// The failures that this rank has mended, less those that it has added. No count stays below 0, so
/// the mesh never has more of a kind than it began with.
#[derive(Clone, Copy, Default)]
pub(super) struct Mended {
    pub leaves: Failures,
    /// The same for the imported cells, which coarsening gives back.
    pub imported: Failures,
}

pub(super) struct Guard {
    checks: Checks,
    pub ceilings: Ceilings,
    pub mended: Mended,
    /// Whether a face may pass its default limit, and the worst that the mesh began with, to mend an inverted one.
    pub is_rescuing: bool,
    uncut: Option<Uncut>,
}

impl Guard {
    pub fn new(checks: Checks, ceilings: Ceilings) -> Self {
        Self { checks, ceilings, mended: Mended::default(), is_rescuing: false, uncut: None }
    }

    /// Call it before the first cut. From then on a move must also do no harm to the mesh without cuts.
    pub fn expect_cuts(&mut self, mesh: &mut Mesh) {
        self.uncut = Some(Uncut::of(mesh));
    }

    pub fn before(&self, mesh: &Mesh, cells: &[CellId]) -> Survey {
        Survey::of(mesh, cells, self.checks.lenient())
    }

    pub fn after(&self, mesh: &Mesh, cells: &[CellId]) -> Survey {
        Survey::of(mesh, cells, self.checks)
    }

    /// Whether the face is under its ceiling or no worse than it was, and has no new short edge.
    pub fn admits(&self, mesh: &Mesh, then: Option<&FaceState>, now: &FaceState) -> bool {
        let ceiling = if self.is_rescuing {
            self.ceilings.in_rescue(mesh, now.face)
        } else {
            self.ceilings.at(mesh, now.face)
        };
        let short = |state: &FaceState| state.failures.of(Kind::ShortEdge);
        now.slant.is_within(then.map_or(ceiling, |then| ceiling.max(then.slant)))
            && short(now) <= then.map_or(0, short)
    }

    /// Books the move of some nodes from their `starts`, unless it takes a face too far, or adds more
    /// failures of a kind than were mended earlier.
    pub fn accept_move(
        &mut self,
        mesh: &Mesh,
        starts: &[(NodeId, DVec3)],
        surveys: [&Survey; 2],
    ) -> bool {
        let Some(added) = self
            .added(mesh, surveys)
            .filter(|added| added.is_within(&self.mended.leaves.positive()))
        else {
            return false;
        };
        let Some(uncut) = self.added_if_uncut(mesh, starts, added) else { return false };
        // Only the moves of imported nodes outlast coarsening.
        let lasting = if mesh.is_imported(starts[0].0) { uncut } else { Failures::default() };
        let is_covered = lasting.is_within(&self.mended.imported);
        if is_covered {
            let Mended { leaves, imported } = self.mended;
            self.mended = Mended { leaves: leaves - added, imported: imported - lasting };
        }
        is_covered
    }

    /// The failures that a move adds. None if it takes a face too far.
    fn added(&self, mesh: &Mesh, [then, now]: [&Survey; 2]) -> Option<Failures> {
        let mut faces = then.faces.iter().zip(&now.faces);
        faces.all(|(a, b)| self.admits(mesh, Some(a), b)).then(|| now.total() - then.total())
    }

    /// The same in the mesh without cuts, given what the move has `added` to the leaves.
    fn added_if_uncut(
        &mut self,
        mesh: &Mesh,
        starts: &[(NodeId, DVec3)],
        added: Failures,
    ) -> Option<Failures> {
        let Some(mut uncut) = self.uncut.take() else { return Some(added) };
        let cells = uncut.follow(mesh, starts);
        let then = self.before(uncut.mesh(), &cells);
        uncut.follow(mesh, &[(starts[0].0, mesh.at(starts[0].0))]);
        let now = self.after(uncut.mesh(), &cells);
        let is_rescuing = std::mem::take(&mut self.is_rescuing);
        let added = self.added(uncut.mesh(), [&then, &now]);
        (self.uncut, self.is_rescuing) = (Some(uncut), is_rescuing);
        added
    }
}

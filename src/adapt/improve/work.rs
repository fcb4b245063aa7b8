//! What the stages of `improve` share.

use super::budget::Budget;
use super::cost::{Rater, inversion};
use super::guard::{Guard, Mended};
use super::leeway::Leeway;
use super::polish::Polisher;
use super::standings::Standings;
use crate::Mesh;
use crate::mesh::{CellId, Communicator, NodeId};
use glam::DVec3;

pub(super) struct Work<'a> {
    pub mesh: &'a mut Mesh,
    pub comm: &'a dyn Communicator,
    pub rater: Rater<'a>,
    pub leeway: &'a Leeway,
    pub guard: Guard,
    pub budget: Budget,
    /// Up to date between stages.
    pub standings: Standings,
    /// How many cells were bad at first, on all ranks.
    pub first_bad: usize,
    /// Whether polishing has once left more than that.
    pub is_cautious: bool,
}

impl AsMut<Mesh> for Work<'_> {
    fn as_mut(&mut self) -> &mut Mesh {
        self.mesh
    }
}

impl Work<'_> {
    pub fn rate(&mut self) {
        self.standings.update(self.mesh, &self.rater);
    }

    /// The own leaves that are worked on.
    pub fn cells(&self) -> Vec<CellId> {
        let mut cells = self.mesh.own_leaf_ids();
        cells.retain(|&cell| self.leeway.includes(self.mesh, cell));
        cells
    }

    /// On all ranks.
    pub fn harm(&self) -> f64 {
        self.comm.sum(self.cells().into_iter().map(|cell| self.standings[cell].harm).sum())
    }

    /// On all ranks.
    pub fn count_bad(&self) -> usize {
        self.comm
            .count(self.mesh.own_leaf_ids().iter().filter(|&&c| self.standings[c].is_bad).count())
    }

    /// Worst first.
    pub fn bad_cells(&self) -> Vec<CellId> {
        let mut cells = self.cells();
        cells.retain(|&cell| self.standings[cell].is_bad);
        cells.sort_by(|&a, &b| self.standings[b].harm.total_cmp(&self.standings[a].harm));
        cells
    }

    pub fn invalid_cells(&self) -> Vec<CellId> {
        let mut cells = self.bad_cells();
        cells.retain(|&cell| self.standings[cell].worst.is_invalid());
        cells
    }

    pub fn inverted_cells(&self) -> Vec<CellId> {
        let mut cells = self.bad_cells();
        cells.retain(|&cell| inversion(self.standings[cell].worst) > 0.0);
        cells
    }

    /// Polishes those of these cells that have a bad face or one over `steep`, worst first, on this
    /// share of the budget.
    pub fn polish(&mut self, mut cells: Vec<CellId>, steep: f64, share: f64) {
        let standings = &self.standings;
        cells.retain(|&c| standings[c].harm > 0.0 || standings[c].worst.one_minus_cos > steep);
        cells.sort_by(|&a, &b| standings[b].rating.total_cmp(&standings[a].rating));
        self.with_polisher(cells, share, |polisher, mesh, cells| {
            polisher.rater.steep = steep;
            polisher.polish(mesh, cells);
        });
    }

    /// Runs `edit` on these cells in turns, on this share of the budget.
    pub fn with_polisher(
        &mut self,
        cells: Vec<CellId>,
        share: f64,
        edit: impl Fn(&mut Polisher, &mut Mesh, &[CellId]),
    ) {
        if self.comm.all(cells.is_empty()) {
            return;
        }
        let checkpoint = self.checkpoint();
        self.budget.open(self.comm, share, cells.len());
        let Self { mesh, comm, rater, leeway, guard, budget, .. } = self;
        let mut polisher =
            Polisher { rater: *rater, leeway, guard, budget, is_cautious: self.is_cautious };
        comm.in_turns(
            *mesh,
            cells.clone(),
            |_, &cell| cell,
            |mesh, cells| edit(&mut polisher, mesh, &cells),
        );
        self.rate();
        if !self.is_cautious && self.count_bad() > self.first_bad {
            self.restore(checkpoint);
            self.is_cautious = true;
            self.with_polisher(cells, share, edit);
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let places = self.mesh.nodes.ids().map(|node| (node, self.mesh.at(node))).collect();
        Checkpoint { places, mended: self.guard.mended }
    }

    /// Takes back the moves since a checkpoint. All ranks must do so, and none may have cut a cell.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        for (node, position) in checkpoint.places {
            if self.mesh.at(node) != position {
                self.mesh.nodes[node].position = position;
            }
        }
        // A walk round a node may miss some ghosts, so all cells are measured again.
        self.mesh.leaf_ids().into_iter().for_each(|cell| self.mesh.touch(cell));
        self.guard.mended = checkpoint.mended;
        self.rate();
    }
}

pub(super) struct Checkpoint {
    places: Vec<(NodeId, DVec3)>,
    mended: Mended,
}

pub(super) fn neighbours(mesh: &Mesh, cell: CellId) -> impl Iterator<Item = CellId> {
    mesh.cells[cell].faces().iter().filter_map(move |&face| mesh.adjacent(cell, face))
}

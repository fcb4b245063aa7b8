//! The limit on how long `improve` works. It counts faces measured and not seconds, so that results repeat.

use crate::mesh::Communicator;

/// Enough for a small mesh to get all the attention that it can use.
const BASE: f64 = 8e6;
const PER_CELL: f64 = 100.0;
/// A mesh with an inverted face is of no use, so cutting such cells is worth more time.
const PER_INVERTED_CELL: f64 = 3e5;
const MOST_FOR_INVERTED_CELLS: f64 = 5.0 * BASE;

pub(super) struct Budget {
    /// What this rank may still spend in the present stage.
    left: usize,
    /// What all ranks together have kept for later stages.
    kept: f64,
}

impl Budget {
    /// For a mesh with this many cells on all ranks.
    pub fn new(cells: usize) -> Self {
        Self { left: 0, kept: BASE + PER_CELL * cells as f64 }
    }

    /// Adds the allowance for this many cells with an inverted face, on all ranks.
    pub fn extend(&mut self, inverted: usize) {
        self.kept += (PER_INVERTED_CELL * inverted as f64).min(MOST_FOR_INVERTED_CELLS);
    }

    /// Begins a stage that may use this share of all that is left. Ranks share it by their `need`.
    pub fn open(&mut self, comm: &dyn Communicator, share: f64, need: usize) {
        let (all, needs) = (self.kept + comm.sum(self.left as f64), comm.count(need).max(1));
        let part = (all * share).floor();
        self.left = (part * need as f64 / needs as f64) as usize;
        self.kept = all - comm.sum(self.left as f64);
    }

    pub fn spend(&mut self, faces: usize) {
        self.left = self.left.saturating_sub(faces);
    }

    pub fn is_spent(&self) -> bool {
        self.left == 0
    }
}

//! Making up for the failures that a cut adds, by mending as many of the same kinds near it.
//!
//! A cut splits faces of its neighbours, and checkMesh calls a cell with two faces in one plane concave.

use super::failures::Failures;
use super::polish::{Polisher, TOLERABLE, is_within};
use crate::Mesh;
use crate::adapt::movement::Star;
use crate::mesh::CellId;
use glam::DVec3;
use rustc_hash::FxHashSet;

/// The lengths of the steps that are tried, as shares of a node's shortest edge.
const STEPS: [f64; 2] = [0.03, 0.2];

impl Polisher<'_> {
    /// Tries small steps of the nodes of these cells, until nothing is owed.
    pub fn repay(&mut self, mesh: &mut Mesh, cells: &[CellId]) {
        let mut seen = FxHashSet::default();
        for &cell in cells {
            if self.debt() == Failures::default() {
                return;
            }
            if !self.guard.before(mesh, &[cell]).total().overlaps(&self.debt()) {
                continue;
            }
            for node in mesh.nodes_of(cell).into_iter().filter(|&node| seen.insert(node)) {
                if let Some(mut star) = self.star(mesh, cell, node)
                    && self.step_to_repay(mesh, &mut star)
                {
                    break;
                }
            }
        }
    }

    fn debt(&self) -> Failures {
        (Failures::default() - self.guard.mended.leaves).positive()
    }

    fn step_to_repay(&mut self, mesh: &mut Mesh, star: &mut Star) -> bool {
        let then = self.guard.before(mesh, &star.cells);
        let most = star.worst(mesh).0.max(TOLERABLE);
        let directions: Vec<DVec3> = star.freedom.directions().flat_map(|d| [d, -d]).collect();
        for step in STEPS.into_iter().flat_map(|share| directions.iter().map(move |&d| d * share)) {
            self.budget.spend(3 * star.faces.len());
            if self.place(mesh, star, step * star.shortest) && is_within(star.worst(mesh).0, most) {
                let now = self.guard.after(mesh, &star.cells);
                if (then.total() - now.total()).overlaps(&self.debt())
                    && self.guard.accept_move(mesh, &star.nodes, [&then, &now])
                {
                    star.commit(mesh);
                    return true;
                }
            }
        }
        star.place(mesh, DVec3::ZERO);
        false
    }
}

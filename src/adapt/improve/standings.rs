//! Each cell's rating and faults, worked out again only where the mesh has changed.

use super::cost::{Rater, Standing};
use crate::Mesh;
use crate::mesh::{CellId, Id};
use rayon::prelude::*;
use std::ops::Index;

/// By slot, each leaf's standing and the fingerprint of the shape that it is of.
#[derive(Default)]
pub(super) struct Standings(Vec<(u64, Standing)>);

impl Standings {
    /// Takes in every change, whichever rank made it.
    pub fn update(&mut self, mesh: &mut Mesh, rater: &Rater) {
        mesh.settle();
        self.update_some(mesh, rater, &mesh.leaf_ids());
    }

    pub fn update_some(&mut self, mesh: &Mesh, rater: &Rater, cells: &[CellId]) {
        self.0.resize(mesh.cells.span().max(self.0.len()), Default::default());
        let rate = |&cell: &CellId| {
            let print = fingerprint(mesh, cell);
            (self.0[cell.index()].0 != print).then(|| (cell, (print, rater.standing(mesh, cell))))
        };
        let changed: Vec<_> = cells.par_iter().with_min_len(256).filter_map(rate).collect();
        changed.into_iter().for_each(|(cell, entry)| self.0[cell.index()] = entry);
    }
}

impl Index<CellId> for Standings {
    type Output = Standing;

    fn index(&self, cell: CellId) -> &Standing {
        &self.0[cell.index()].1
    }
}

/// A hash of all that a standing depends on: the leaf's points and the centres on both sides of its
/// faces. It is never 0.
fn fingerprint(mesh: &Mesh, cell: CellId) -> u64 {
    let mix = |state: u64, point: glam::DVec3| {
        let [x, y, z] = point.to_array().map(f64::to_bits);
        let word = state ^ x ^ y.rotate_left(21) ^ z.rotate_left(42);
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let faces = mesh.cells[cell].faces().iter();
    let beyond = |face| mesh.adjacent(cell, face).map(|other| mesh.cells[other].centre);
    let points = faces.flat_map(|&face| mesh.points(face).chain(beyond(face)));
    points.fold(mix(1, mesh.cells[cell].centre), mix) | 1
}

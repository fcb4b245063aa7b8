//! Cutting a cell that no move mends.

use super::candidates::planes;
use super::cost::Standing;
use super::failures::{Failures, Kind};
use super::polish::Polisher;
use super::work::{Work, neighbours};
use crate::Mesh;
use crate::adapt::refine::cut_once;
use crate::mesh::CellId;
use rustc_hash::FxHashSet;

/// What finding and making a cut takes from the budget, for each face of the cell.
const PRICE: usize = 40;

/// Keeps the first cut that helps once it is polished, and that the guard allows.
pub(super) fn split(work: &mut Work, cell: CellId) -> bool {
    let Work { mesh, rater, leeway, guard, budget, standings, .. } = work;
    let changed = reach(mesh, cell);
    let near = with_neighbours(mesh, &changed);
    let (then, standing) = (guard.before(mesh, &changed), standings[cell]);
    let (faces_then, mended) = (then.by_face(), guard.mended);
    let before = Sum::of(near.iter().map(|&cell| standings[cell]));
    let price = PRICE * mesh.cells[cell].faces().len() + 2 * then.faces.len();
    for plane in planes(mesh, cell, rater) {
        budget.spend(price);
        let try_cut = |mesh: &mut Mesh| {
            cut_once(mesh, cell, plane).map_err(drop)?;
            mesh.settle();
            let (changed, children) = (leaves(mesh, &changed), leaves(mesh, &[cell]));
            guard.mended.leaves =
                mended.leaves + then.total() - guard.after(mesh, &changed).total();
            // checkMesh calls a cell with a split face concave, which polishing seldom changes.
            if guard.mended.leaves.of(Kind::ConcaveCell) < 0 && !standing.worst.is_invalid() {
                return Err(());
            }
            let mut polisher =
                Polisher { rater: *rater, leeway, guard, budget, is_cautious: false };
            polisher.polish(mesh, &children);
            let mut near = leaves(mesh, &near);
            if standing.worst.is_invalid() {
                polisher.repay(mesh, &near);
            }
            let moved = mesh.settle();
            let known = near.len();
            near = with_more(near, with_neighbours(mesh, &moved));
            let before = before.and(Sum::of(near[known..].iter().map(|&cell| standings[cell])));
            let after = Sum::of(near.iter().map(|&cell| rater.standing(mesh, cell)));
            budget.spend(8 * near.len());
            let helps = after.harm < before.harm - 0.1 * standing.harm
                && (after.rating <= before.rating || guard.is_rescuing)
                && (after.bad <= before.bad || standing.worst.is_invalid());
            let is_kept = helps && Failures::default().is_within(&guard.mended.leaves) && {
                let now = guard.after(mesh, &changed);
                now.faces.iter().all(|now| guard.admits(mesh, faces_then.get(&now.face), now))
            };
            if is_kept { Ok(near) } else { Err(()) }
        };
        match mesh.transaction(try_cut) {
            Ok(near) => {
                standings.update_some(mesh, rater, &near);
                return true;
            }
            Err(()) => guard.mended = mended,
        }
    }
    false
}

/// What the standings of some cells come to.
#[derive(Clone, Copy, Default)]
struct Sum {
    harm: f64,
    rating: f64,
    bad: usize,
}

impl Sum {
    fn of(standings: impl Iterator<Item = Standing>) -> Self {
        let one =
            |one: Standing| Self { harm: one.harm, rating: one.rating, bad: one.is_bad.into() };
        standings.map(one).fold(Self::default(), Self::and)
    }

    fn and(self, other: Self) -> Self {
        let rating = self.rating.max(other.rating);
        Self { harm: self.harm + other.harm, rating, bad: self.bad + other.bad }
    }
}

/// The leaves whose faces a cut of this one may change: those round its nodes, and round their images
/// on cyclic patches.
fn reach(mesh: &Mesh, cell: CellId) -> Vec<CellId> {
    let (mut nodes, mut cells, mut next) = (mesh.nodes_of(cell), vec![cell], 0);
    while let Some(&node) = nodes.get(next) {
        for other in mesh.cells_round(node) {
            if !cells.contains(&other) {
                cells.push(other);
            }
            for &face in mesh.cells[other].faces() {
                if let Some(twin) = mesh.boundary_data(face).twin
                    && mesh.faces[face].ring.contains(&node)
                    && !nodes.contains(&mesh.image(face, twin, node))
                {
                    nodes.push(mesh.image(face, twin, node));
                }
            }
        }
        next += 1;
    }
    cells
}

fn with_neighbours(mesh: &Mesh, cells: &[CellId]) -> Vec<CellId> {
    with_more(cells.to_vec(), cells.iter().flat_map(|&cell| neighbours(mesh, cell)))
}

/// `cells`, and then those of `more` that are not among them.
fn with_more(mut cells: Vec<CellId>, more: impl IntoIterator<Item = CellId>) -> Vec<CellId> {
    let mut seen: FxHashSet<CellId> = cells.iter().copied().collect();
    cells.extend(more.into_iter().filter(|&cell| seen.insert(cell)));
    cells
}

fn leaves(mesh: &Mesh, cells: &[CellId]) -> Vec<CellId> {
    cells.iter().flat_map(|&cell| mesh.leaves_under(cell)).collect()
}

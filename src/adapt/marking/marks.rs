//! From an indicator to the cells that are split and merged.

use super::indicators::indicator;
use super::rules::{AdaptOptions, Rule, Signal};
use crate::adapt::selection::leaf_ids;
use crate::mesh::{CellId, CellMessage, Communicator};
use crate::{Error, Mesh, Result};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Marks {
    pub refine: Vec<CellId>,
    pub coarsen: Vec<CellId>,
    /// The generation that each cell to be refined will reach.
    pub goals: FxHashMap<CellId, u16>,
}

/// The generations between which cells are adapted, and the step.
#[derive(Clone, Copy)]
struct Generations {
    least: usize,
    most: usize,
    step: usize,
}

impl Generations {
    fn can_split(self, mesh: &Mesh, cell: CellId) -> bool {
        usize::from(mesh.cells[cell].generation) + self.step <= self.most
    }

    fn can_merge(self, mesh: &Mesh, cell: CellId) -> bool {
        usize::from(mesh.cells[cell].generation) > self.least
    }
}

impl Marks {
    pub fn of(
        mesh: &Mesh,
        comm: &dyn Communicator,
        signal: Signal,
        options: &AdaptOptions,
        protected: &[CellId],
    ) -> Result<Self> {
        let generations = |level: usize| level.saturating_mul(mesh.dimension());
        let step = options.refine.step.generations(mesh);
        let most = options.max_level.map_or(usize::MAX, generations);
        let limits = Generations { least: generations(options.min_level), most, step: step.into() };
        let (mut high, mut coarsen) = match signal {
            Signal::Marks { refine, coarsen } => {
                (comm.agreed(leaf_ids(mesh, refine))?, comm.agreed(leaf_ids(mesh, coarsen))?)
            }
            _ => {
                let cells = mesh.own_leaf_ids();
                let values = comm.agreed(indicator(mesh, &cells, signal))?;
                let (above, below) = thresholds(mesh, comm, &cells, &values, options.rule, limits)?;
                let those = |test: &dyn Fn(f64) -> bool| {
                    cells
                        .iter()
                        .zip(&values)
                        .filter(|(_, value)| test(**value))
                        .map(|(&cell, _)| cell)
                        .collect()
                };
                (those(&|value| value > above), those(&|value| value < below))
            }
        };
        // A cell that is as fine as it may be still has its buffer.
        let want = |cell: CellId| {
            mesh.cells[cell].generation + if limits.can_split(mesh, cell) { step } else { 0 }
        };
        let mut wants: FxHashMap<CellId, u16> =
            high.iter().map(|&cell| (cell, want(cell))).collect();
        let mut front: Vec<(CellId, u16)> = high.iter().map(|&cell| (cell, want(cell))).collect();
        for _ in 0..options.buffer {
            if comm.all(front.is_empty()) {
                break;
            }
            let beside = |(cell, want): (CellId, u16)| {
                let others =
                    mesh.cells[cell].faces().iter().filter_map(move |&f| mesh.adjacent(cell, f));
                others.map(move |other| (other, want))
            };
            let mut reached: Vec<_> = front.drain(..).flat_map(beside).collect();
            let ghosts = reached.extract_if(.., |step| !mesh.is_own(step.0));
            let messages =
                ghosts.map(|(cell, want)| CellMessage::saying(cell, want.into())).collect();
            let told = comm.tell_owners(mesh, messages);
            for (other, want) in reached
                .into_iter()
                .chain(told.iter().map(|message| (message.cell, message.words[0] as u16)))
            {
                if wants.get(&other).is_none_or(|&known| known < want) {
                    high.extend(wants.insert(other, want).is_none().then_some(other));
                    front.push((other, want));
                }
            }
        }
        high.retain(|&cell| {
            mesh.cells[cell].generation < wants[&cell] && limits.can_split(mesh, cell)
        });
        let protected: FxHashSet<CellId> = protected.iter().copied().collect();
        coarsen.retain(|cell| {
            limits.can_merge(mesh, *cell) && !wants.contains_key(cell) && !protected.contains(cell)
        });
        let goals = high.iter().map(|&cell| (cell, mesh.cells[cell].generation + step)).collect();
        Ok(Self { refine: high, coarsen, goals })
    }
}

/// The values above which cells are split, and below which they may merge.
fn thresholds(
    mesh: &Mesh,
    comm: &dyn Communicator,
    cells: &[CellId],
    values: &[f64],
    rule: Rule,
    limits: Generations,
) -> Result<(f64, f64)> {
    let sorted = |test: fn(Generations, &Mesh, CellId) -> bool| {
        let those = cells.iter().zip(values).filter(|(cell, _)| test(limits, mesh, **cell));
        let mut values: Vec<f64> = those.map(|(_, &value)| value).collect();
        values.par_sort_unstable_by(f64::total_cmp);
        values
    };
    let count_if = |sorted: &[f64], test: &dyn Fn(f64) -> bool| {
        comm.count(sorted.partition_point(|&value| test(value)))
    };
    let total = comm.count(values.len());
    match rule {
        Rule::Thresholds { refine, coarsen } if coarsen <= refine => Ok((refine, coarsen)),
        Rule::Fractions { refine, coarsen }
            if refine >= 0.0 && coarsen >= 0.0 && refine + coarsen <= 1.0 =>
        {
            let (all, count) =
                (sorted(|_, _, _| true), |share: f64| (share * total as f64) as usize);
            let nth = |place: usize| least(|x| count_if(&all, &|value| value <= x) > place);
            let above = total.checked_sub(count(refine) + 1).map_or(f64::MIN, nth);
            // If all of the highest tie, they go together, or a symmetric case would never be refined.
            let is_tied = count(refine) > 0 && nth(total - 1) == above && nth(0) < above;
            let above = if is_tied { above.next_down() } else { above };
            // Cells that tie with the last of the lowest go with it, as in a region of no change.
            let below = count(coarsen).checked_sub(1).map_or(f64::MIN, |last| nth(last).next_up());
            Ok((above, below))
        }
        Rule::Budget { cells: budget } => {
            let (splits, merges, children) = (
                sorted(Generations::can_split),
                sorted(Generations::can_merge),
                (1 << limits.step) as f64,
            );
            let below = |threshold: f64| (threshold - 0.75 * threshold.abs()).next_up();
            let splittable = comm.count(splits.len());
            let size = |threshold: f64| {
                let split = splittable - count_if(&splits, &|value| value <= threshold);
                let merged = count_if(&merges, &|value| value < below(threshold));
                total as f64 + (children - 1.0) * (split as f64 - merged as f64 / children)
            };
            let highest = comm.max(values.iter().copied().fold(f64::MIN, f64::max));
            let enough = least(|threshold| size(threshold) <= budget as f64);
            let threshold = comm.min(
                values.iter().copied().filter(|&value| value >= enough).fold(highest, f64::min),
            );
            Ok((threshold, below(threshold)))
        }
        _ => Err(Error::Argument(format!(
            "{rule:?} is no rule: merging must lie below splitting, and fractions add up to 1 at most"
        ))),
    }
}

/// The least number from which on a test holds. Bisection needs no rank to see all values.
fn least(holds: impl Fn(f64) -> bool) -> f64 {
    // Numbers sort as these integers do.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let number = |place: i64| f64::from_bits(flip(place) as u64);
    let [mut low, mut high] = [f64::MIN, f64::MAX].map(|end| flip(end.to_bits() as i64));
    while low < high {
        let middle = (low >> 1) + (high >> 1) + (low & high & 1);
        if holds(number(middle)) { high = middle } else { low = middle + 1 }
    }
    number(low)
}

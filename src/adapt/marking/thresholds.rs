//! Turning fractions or a budget into the indicator's thresholds for splitting and for merging.

use crate::adapt::ranking::least;
use crate::mesh::Communicator;
use rayon::prelude::*;

/// The values of this rank, in rising order. Every call counts those of all ranks.
pub(super) struct Sorted<'a> {
    comm: &'a dyn Communicator,
    values: Vec<f64>,
    pub total: usize,
}

impl<'a> Sorted<'a> {
    pub fn new(comm: &'a dyn Communicator, values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.par_sort_unstable_by(f64::total_cmp);
        Self { comm, total: comm.count(values.len()), values }
    }

    pub fn below(&self, bar: f64) -> usize {
        self.comm.count(self.values.partition_point(|&value| value < bar))
    }

    pub fn above(&self, bar: f64) -> usize {
        self.total - self.comm.count(self.values.partition_point(|&value| value <= bar))
    }

    fn nth(&self, place: usize) -> f64 {
        least(|bar| self.total - self.above(bar) > place)
    }

    /// The value that this share of the cells is above.
    pub fn top(&self, share: f64) -> f64 {
        let count = (share * self.total as f64) as usize;
        let bar = self.total.checked_sub(count + 1).map_or(f64::MIN, |place| self.nth(place));
        // If all of the highest tie, they go together, or a symmetric case would never be refined.
        let is_tied = count > 0 && self.nth(self.total - 1) == bar && self.nth(0) < bar;
        if is_tied { bar.next_down() } else { bar }
    }

    /// The value that this share is below. Cells that tie with the last of them go with it, as in a
    /// region of no change.
    pub fn bottom(&self, share: f64) -> f64 {
        let count = (share * self.total as f64) as usize;
        count.checked_sub(1).map_or(f64::MIN, |last| self.nth(last).next_up())
    }
}

/// The lowest bar that keeps `cells` within a budget, if the `splits` above it get so many children,
/// and the `merges` below `merge_bar` of it become parents again.
pub(super) fn within_budget(
    [splits, merges]: [&Sorted; 2],
    merge_bar: impl Fn(f64) -> f64,
    children: usize,
    [cells, budget]: [usize; 2],
) -> f64 {
    let children = children as f64;
    least(|bar| {
        let families = splits.above(bar) as f64 - merges.below(merge_bar(bar)) as f64 / children;
        cells as f64 + (children - 1.0) * families <= budget as f64
    })
}

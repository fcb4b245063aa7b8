//! Lists of lists in two arrays.

use std::ops::Index;

/// Compressed rows of indices: row `i`, or `csr[i]`, is `items()[starts()[i]..starts()[i + 1]]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Csr {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Csr {
    /// Lou's two passes over pairs of row and item: count, then store. Rows keep the pairs' order.
    pub(super) fn from_pairs(rows: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; rows + 1];
        pairs.clone().for_each(|(row, _)| starts[row as usize + 1] += 1);
        accumulate(&mut starts);
        let mut items = vec![0; starts[rows] as usize];
        pairs.for_each(|(row, item)| {
            items[starts[row as usize] as usize] = item;
            starts[row as usize] += 1;
        });
        starts.rotate_right(1);
        starts[0] = 0;
        Self { starts, items }
    }

    /// Has `fill` put each row into an empty list, on all cores.
    pub(super) fn from_rows(rows: usize, fill: &(dyn Fn(usize, &mut Vec<u32>) + Sync)) -> Self {
        use rayon::prelude::*;
        const BATCH: usize = 4096;
        let mut starts = vec![0u32; rows + 1];
        let batch = |(batch, lengths): (usize, &mut [u32])| {
            let (mut items, mut row) = (Vec::new(), Vec::new());
            for (at, length) in lengths.iter_mut().enumerate() {
                row.clear();
                fill(batch * BATCH + at, &mut row);
                *length = row.len() as u32;
                items.extend_from_slice(&row);
            }
            items
        };
        let batches: Vec<_> = starts[1..].par_chunks_mut(BATCH).enumerate().map(batch).collect();
        accumulate(&mut starts);
        Self { starts, items: batches.concat() }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where each row starts, and then where the last one ends.
    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// All rows, one after another.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// The rows in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|row| &self[row])
    }
}

fn accumulate(counts: &mut [u32]) {
    for at in 1..counts.len() {
        counts[at] = counts[at].checked_add(counts[at - 1]).expect("fewer than 2³² entries");
    }
}

impl Index<usize> for Csr {
    type Output = [u32];

    #[inline]
    fn index(&self, row: usize) -> &[u32] {
        &self.items[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

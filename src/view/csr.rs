//! Lists of lists in two arrays.

use super::array::Array;
use std::ops::{Index, Range};
use std::sync::OnceLock;

/// Compressed rows of indices: row `i`, or `csr[i]`, is `items()[starts()[i]..starts()[i + 1]]`.
/// Rows that are all of one length store no starts, unless those are asked for.
#[derive(Clone, Debug)]
pub struct Csr {
    starts: OnceLock<Vec<u32>>,
    /// The length of every row, or 0.
    width: usize,
    rows: usize,
    items: Array<u32>,
}

impl PartialEq for Csr {
    fn eq(&self, other: &Self) -> bool {
        self.rows().eq(other.rows())
    }
}

impl Eq for Csr {}

impl Csr {
    pub(super) fn new(starts: Vec<u32>, items: Array<u32>) -> Self {
        let (rows, first) = (starts.len() - 1, starts.get(1).copied().unwrap_or(0));
        let is_even = first > 0 && starts.windows(2).all(|ends| ends[1] - ends[0] == first);
        let (starts, width) =
            if is_even { (OnceLock::new(), first as usize) } else { (starts.into(), 0) };
        Self { starts, width, rows, items }
    }

    /// The bytes that it holds.
    pub fn heap_bytes(&self) -> usize {
        self.items.bytes() + 4 * self.starts.get().map_or(0, Vec::capacity)
    }

    /// Where a row lies among the items.
    #[inline]
    pub(super) fn places(&self, row: usize) -> Range<usize> {
        match self.starts.get() {
            Some(starts) => starts[row] as usize..starts[row + 1] as usize,
            None => row * self.width..(row + 1) * self.width,
        }
    }

    /// Where a run of one or more rows lies among the items.
    pub(super) fn span(&self, rows: Range<usize>) -> Range<usize> {
        self.places(rows.start).start..self.places(rows.end - 1).end
    }

    /// Appends the starts that a run of rows has when it is moved to `first`.
    pub(super) fn append_starts(&self, rows: Range<usize>, first: u32, out: &mut Vec<u32>) {
        match self.starts.get().map(|starts| &starts[rows.clone()]) {
            Some(starts) => out.extend(starts.iter().map(|start| start - starts[0] + first)),
            None => out.extend((0..rows.len() as u32).map(|row| first + row * self.width as u32)),
        }
    }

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
        Self::new(starts, items.into())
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
        Self::new(starts, batches.concat().into())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where each row starts, and then where the last one ends.
    pub fn starts(&self) -> &[u32] {
        self.starts.get_or_init(|| (0..=self.rows).map(|row| (row * self.width) as u32).collect())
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
        &self.items[self.places(row)]
    }
}

//! Marking the cells and faces that have changed, so that a view can be refreshed from those alone.

use rayon::prelude::*;
use std::ops::{Deref, Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A stamp is one byte. When they run out, the older half of the bookmarks is forgotten.
const MAX_BOOKMARKS: u8 = u8::MAX;
const UNNAMED: u64 = 0;

/// Names the rows as they once were. Only they and their clones know it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bookmark(u64);

/// A vector that stamps each row as it is written. Until the first bookmark it stores no stamps.
#[derive(Debug)]
pub(super) struct Stamped<T> {
    rows: Vec<T>,
    /// For each row, how many of `passed` lay before its last change.
    stamps: Vec<u8>,
    /// The bookmarks that edits have left behind, oldest first.
    passed: Vec<Bookmark>,
    /// The bookmark of the present state, if it has one. Readers set it.
    present: AtomicU64,
}

impl<T> Stamped<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        let rows = Vec::with_capacity(capacity);
        Self { rows, stamps: Vec::new(), passed: Vec::new(), present: UNNAMED.into() }
    }

    pub fn heap_bytes(&self) -> usize {
        self.rows.capacity() * size_of::<T>() + self.stamps.capacity()
    }

    pub fn bookmark(&self) -> Bookmark {
        static NEXT: AtomicU64 = AtomicU64::new(UNNAMED + 1);
        let name = NEXT.fetch_add(1, Relaxed);
        let earlier = self.present.compare_exchange(UNNAMED, name, Relaxed, Relaxed).err();
        Bookmark(earlier.unwrap_or(name))
    }

    /// The rows written or added since, in order, unless the bookmark is unknown or forgotten.
    pub fn changed_since(&self, bookmark: Bookmark) -> Option<Vec<usize>> {
        const BLOCK: usize = 64;
        let mut changed = Vec::new();
        if bookmark.0 == self.present.load(Relaxed) {
            return Some(changed);
        }
        let age = self.passed.iter().position(|&passed| passed == bookmark)? as u8;
        for (block, stamps) in self.stamps.chunks(BLOCK).enumerate() {
            if stamps.iter().fold(0, |latest, &stamp| stamp.max(latest)) > age {
                let rows = stamps.iter().zip(block * BLOCK..);
                changed.extend(rows.filter(|row| *row.0 > age).map(|row| row.1));
            }
        }
        Some(changed)
    }

    #[inline]
    fn is_stamping(&mut self) -> bool {
        *self.present.get_mut() != UNNAMED || !self.passed.is_empty()
    }

    /// Counts a row as changed.
    #[inline]
    pub fn stamp(&mut self, at: usize) {
        if self.is_stamping() {
            self.write_stamp(at);
        }
    }

    #[inline(never)]
    fn write_stamp(&mut self, at: usize) {
        let present = std::mem::replace(self.present.get_mut(), UNNAMED);
        if present != UNNAMED {
            if self.passed.len() == usize::from(MAX_BOOKMARKS) {
                const FORGOTTEN: u8 = MAX_BOOKMARKS / 2;
                self.passed.drain(..usize::from(FORGOTTEN));
                self.stamps.iter_mut().for_each(|stamp| *stamp = stamp.saturating_sub(FORGOTTEN));
            }
            self.passed.push(Bookmark(present));
        }
        if self.stamps.len() <= at {
            self.stamps.resize(self.rows.len().max(at + 1), 0);
        }
        self.stamps[at] = self.passed.len() as u8;
    }

    /// Lends all rows, for work on all cores. Only those at `places` may be changed.
    pub fn lend(&mut self, places: impl Iterator<Item = usize>) -> &mut [T] {
        if self.is_stamping() {
            places.for_each(|at| self.write_stamp(at));
        }
        &mut self.rows
    }

    #[inline]
    pub fn push(&mut self, row: T) {
        self.rows.push(row);
        self.stamp(self.rows.len() - 1);
    }

    pub fn par_extend(&mut self, rows: impl ParallelIterator<Item = T>)
    where
        T: Send,
    {
        let first = self.rows.len();
        self.rows.par_extend(rows);
        self.lend(first..self.rows.len());
    }
}

impl<T: Clone> Clone for Stamped<T> {
    fn clone(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            stamps: self.stamps.clone(),
            passed: self.passed.clone(),
            present: self.present.load(Relaxed).into(),
        }
    }
}

impl<T> Deref for Stamped<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.rows
    }
}

impl<T> Index<usize> for Stamped<T> {
    type Output = T;

    #[inline]
    fn index(&self, at: usize) -> &T {
        &self.rows[at]
    }
}

impl<T> IndexMut<usize> for Stamped<T> {
    #[inline]
    fn index_mut(&mut self, at: usize) -> &mut T {
        self.stamp(at);
        &mut self.rows[at]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bookmark_knows_what_followed_it_until_it_is_forgotten() {
        let mut rows = Stamped::with_capacity(0);
        rows.par_extend((0..600).into_par_iter());
        let mut bookmarks = Vec::new();
        for at in 0..600 {
            bookmarks.push(rows.bookmark());
            rows[at] += 1;
        }
        for (at, &bookmark) in bookmarks.iter().enumerate() {
            match rows.changed_since(bookmark) {
                Some(changed) => assert_eq!(changed, Vec::from_iter(at..600)),
                None => assert!(at < 600 - 128),
            }
        }
    }

    #[test]
    fn a_clone_shares_only_the_bookmarks_from_before_it() {
        let mut rows = Stamped::with_capacity(0);
        let shared = rows.bookmark();
        rows.push('a');
        let mut clone = rows.clone();
        rows.push('b');
        assert_eq!(clone.changed_since(rows.bookmark()), None);
        clone[0] = 'c';
        assert_eq!(clone.changed_since(shared), Some(vec![0]));
        assert_eq!(rows.changed_since(shared), Some(vec![0, 1]));
    }
}

//! Making a new array from stretches of an old one and stretches of new values.

use crate::view::array::Array;
use bytemuck::Pod;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub is_kept: bool,
    start: u32,
    end: u32,
}

impl Run {
    /// Where it lies in the old list if it is kept, and otherwise in the fresh one.
    pub fn places(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug)]
pub(in crate::view) struct Splice<I> {
    pub(super) runs: Vec<Run>,
    /// The entities that the old list cannot supply, in order.
    pub fresh: Vec<I>,
    pub(super) len: usize,
}

impl<I> Splice<I> {
    pub(super) fn new() -> Self {
        Self { runs: Vec::new(), fresh: Vec::new(), len: 0 }
    }

    #[inline]
    fn push(&mut self, is_kept: bool, places: Range<usize>) {
        let (start, end) = (places.start as u32, places.end as u32);
        self.len += places.len();
        match self.runs.last_mut() {
            Some(last) if last.is_kept == is_kept && last.end == start => last.end = end,
            _ if start < end => self.runs.push(Run { is_kept, start, end }),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn keep(&mut self, places: Range<usize>) {
        self.push(true, places);
    }

    pub(super) fn add(&mut self, entity: I) {
        self.push(false, self.fresh.len()..self.fresh.len() + 1);
        self.fresh.push(entity);
    }

    /// Keeps the entity if it has a place in the old list.
    #[inline]
    pub(super) fn keep_or_add(&mut self, place: Option<usize>, entity: impl FnOnce() -> I) {
        match place {
            Some(at) => self.keep(at..at + 1),
            None => self.add(entity()),
        }
    }

    /// For each entry, its place in the old list if it is kept.
    pub fn sources(&self) -> impl Iterator<Item = Option<usize>> {
        self.runs.iter().flat_map(|run| run.places().map(|at| run.is_kept.then_some(at)))
    }

    /// The new list.
    pub(super) fn list(&self, old: &[I]) -> Vec<I>
    where
        I: Copy,
    {
        let mut list = Vec::with_capacity(self.len);
        for run in &self.runs {
            list.extend_from_slice(&if run.is_kept { old } else { &self.fresh }[run.places()]);
        }
        list
    }

    /// The new array, from an array of the old list and one of the fresh.
    pub fn join<T: Pod>(&self, old: &[T], fresh: &[T]) -> Array<T> {
        self.join_by(old, fresh, <[T]>::copy_from_slice)
    }

    /// The same for numbers that `renumber` brings up to date.
    pub(super) fn join_renumbered(
        &self,
        old: &[u32],
        fresh: &[u32],
        renumber: &[u32],
    ) -> Array<u32> {
        self.join_by(old, fresh, |new, old| write_renumbered(new, old, renumber))
    }

    fn join_by<T: Pod>(&self, old: &[T], fresh: &[T], keep: impl Fn(&mut [T], &[T])) -> Array<T> {
        let (mut joined, mut end) = (Array::zeroed(self.len), 0);
        for run in &self.runs {
            let part = &mut joined[end..][..run.places().len()];
            end += part.len();
            if run.is_kept {
                keep(part, &old[run.places()]);
            } else {
                part.copy_from_slice(&fresh[run.places()]);
            }
        }
        joined
    }

    /// This list and then `next`, whose old list follows `old_len` entries of this one's.
    pub(super) fn followed_by(&self, next: &Self, old_len: usize) -> Self
    where
        I: Copy,
    {
        let fresh = [&self.fresh[..], &next.fresh].concat();
        let mut both = Self { runs: self.runs.clone(), fresh, len: self.len };
        for run in &next.runs {
            let offset = if run.is_kept { old_len } else { self.fresh.len() };
            both.push(run.is_kept, run.places().start + offset..run.places().end + offset);
        }
        both
    }
}

pub(super) fn write_renumbered(new: &mut [u32], old: &[u32], renumber: &[u32]) {
    new.iter_mut().zip(old).for_each(|(new, &old)| *new = renumber[old as usize]);
}

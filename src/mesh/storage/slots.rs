//! An array whose entries have checked keys, and whose changes can be recorded and undone.

use super::key_bits::{FIRST, join, split};
use super::keys::Id;
use super::stamped::{Bookmark, Stamped};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use slotmap::SlotMap;
use std::ops::{Index, IndexMut};

/// As in `slotmap`, a version is odd while its slot is filled.
#[inline]
fn is_filled(version: u32) -> bool {
    version & 1 == 1
}

#[derive(Clone, Debug)]
enum Undo<I, T> {
    Changed(I, T),
    Inserted(I),
}

/// The edits of an open transaction.
#[derive(Clone, Debug)]
struct Journal<I, T> {
    steps: Vec<Undo<I, T>>,
    /// These slots keep their rows and their keys, so that a rollback can bring them back to life.
    removed: Vec<I>,
}

/// The rows that a run of edits has touched, as they were before it, in the order of those edits.
#[derive(Clone, Debug)]
pub(crate) struct Originals<I, T> {
    /// Each with its version.
    rows: Vec<(I, T, u32)>,
    /// The slots that were empty.
    filled: Vec<I>,
    seen: FxHashSet<usize>,
}

impl<I: Id, T> Originals<I, T> {
    /// The slots that held a row before, and have been touched since.
    pub fn old(&self) -> impl Iterator<Item = I> {
        self.rows.iter().map(|row| row.0)
    }
}

/// The keys that slots had at one time.
#[derive(Clone, Debug)]
pub(crate) struct Keys {
    /// The slots before this one, and those past the versions, were in their first use.
    first: usize,
    versions: Vec<u32>,
}

impl Keys {
    pub fn of<I: Id>(&self, id: I) -> I::Key {
        join(id, *self.versions.get(id.index().wrapping_sub(self.first)).unwrap_or(&FIRST))
    }
}

/// Slots that are taken, but not filled yet.
pub(crate) struct Reserved<I> {
    reused: Vec<I>,
    first: usize,
    count: usize,
}

impl<I: Id> Reserved<I> {
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn id(&self, at: usize) -> I {
        match at.checked_sub(self.reused.len()) {
            Some(past) => I::new(self.first + past),
            None => self.reused[at],
        }
    }
}

/// A slot map whose rows can also be reached by slot number, and whose edits can be undone.
#[derive(Clone, Debug)]
pub(crate) struct Slots<I: Id, T> {
    /// Has the first `keyed` slots. The others have never been vacated, and get keys once one is reused.
    keys: SlotMap<I::Key, ()>,
    keyed: usize,
    /// Slots that `keys` still takes for filled. It is told when a slot is next needed.
    vacated: Vec<I>,
    rows: Stamped<T>,
    /// Stops at the last slot ever vacated, so a mesh that only grows pays nothing for it.
    versions: Vec<u32>,
    live: usize,
    journal: Option<Journal<I, T>>,
    originals: Option<Box<Originals<I, T>>>,
}

impl<I: Id, T: Clone> Slots<I, T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            keys: SlotMap::with_key(),
            keyed: 0,
            vacated: Vec::new(),
            rows: Stamped::with_capacity(capacity),
            versions: Vec::new(),
            live: 0,
            journal: None,
            originals: None,
        }
    }

    /// How many rows are alive.
    pub fn len(&self) -> usize {
        self.live
    }

    /// The bytes of the arrays, but not of what rows keep elsewhere.
    pub fn heap_bytes(&self) -> usize {
        self.rows.heap_bytes()
            + self.keys.capacity() * 8
            + (self.versions.capacity() + self.vacated.capacity()) * 4
    }

    /// One more than the highest slot number: the length of an array indexed by slot.
    pub fn span(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    fn version(&self, id: I) -> u32 {
        self.versions.get(id.index()).copied().unwrap_or(FIRST)
    }

    fn set_version(&mut self, id: I, version: u32) {
        if self.versions.len() <= id.index() {
            self.versions.resize(id.index() + 1, FIRST);
        }
        self.versions[id.index()] = version;
        self.stamp(id);
    }

    /// Names the present state, for `changed_since`.
    pub fn bookmark(&self) -> Bookmark {
        self.rows.bookmark()
    }

    /// The slots written, filled or vacated since, unless the record does not go back that far.
    pub fn changed_since(&self, bookmark: Bookmark) -> Option<impl Iterator<Item = I>> {
        Some(self.rows.changed_since(bookmark)?.into_iter().map(I::new))
    }

    /// Counts a slot as changed, for what is kept outside its row.
    pub fn stamp(&mut self, id: I) {
        self.rows.stamp(id.index());
    }

    #[inline]
    pub fn contains(&self, id: I) -> bool {
        id.index() < self.rows.len() && is_filled(self.version(id))
    }

    pub fn key(&self, id: I) -> I::Key {
        join(id, self.version(id))
    }

    pub fn keys(&self) -> Keys {
        let first = self.versions.iter().take_while(|&&version| version == FIRST).count();
        Keys { first, versions: self.versions[first..].to_vec() }
    }

    /// The slot that `key` names, unless its row has been removed.
    pub fn resolve(&self, key: I::Key) -> Option<I> {
        let (id, version) = split::<I>(key);
        (self.contains(id) && self.version(id) == version).then_some(id)
    }

    pub fn ids(&self) -> impl Iterator<Item = I> {
        (0..self.rows.len()).map(I::new).filter(|&id| is_filled(self.version(id)))
    }

    /// Fills a slot. Until something is removed, slots are handed out in order from 0.
    #[inline]
    pub fn insert(&mut self, row: T) -> I {
        let id = if let Some(id) = self.reuse() {
            self.rows[id.index()] = row;
            id
        } else {
            self.rows.push(row);
            I::new(self.rows.len() - 1)
        };
        self.live += 1;
        self.note_insertion(id);
        id
    }

    #[inline]
    fn reuse(&mut self) -> Option<I> {
        if !self.vacated.is_empty() {
            self.release();
        }
        (self.keys.len() < self.keyed).then(|| {
            let (id, version) = split::<I>(self.keys.insert(()));
            self.set_version(id, version);
            id
        })
    }

    #[cold]
    fn release(&mut self) {
        // Rows are only appended while no key is free, so these get theirs in order.
        while self.keyed < self.rows.len() {
            self.keys.insert(());
            self.keyed += 1;
        }
        for id in std::mem::take(&mut self.vacated) {
            self.keys.remove(join(id, self.version(id).wrapping_sub(1)));
        }
    }

    fn is_recording(&self) -> bool {
        self.originals.is_some() || self.journal.is_some()
    }

    #[inline]
    fn note_insertion(&mut self, id: I) {
        if let Some(originals) = &mut self.originals
            && originals.seen.insert(id.index())
        {
            originals.filled.push(id);
        }
        if let Some(journal) = &mut self.journal {
            journal.steps.push(Undo::Inserted(id));
        }
    }

    /// Takes slots that rows can name before they exist. No other insertion may come before `fill`.
    pub fn reserve(&mut self, count: usize) -> Reserved<I> {
        let reused = std::iter::from_fn(|| self.reuse()).take(count).collect();
        Reserved { reused, first: self.rows.len(), count }
    }

    /// Makes the row of each reserved slot, on all cores.
    pub fn fill(&mut self, slots: &Reserved<I>, row: impl Fn(usize) -> T + Sync + Send)
    where
        T: Send,
    {
        self.fill_with(slots, (), |(), at| row(at));
    }

    /// The same, with a copy of `state` for each run of rows, to keep what they have in common.
    pub fn fill_with<S: Copy + Send + Sync>(
        &mut self,
        slots: &Reserved<I>,
        state: S,
        row: impl Fn(&mut S, usize) -> T + Sync + Send,
    ) where
        T: Send,
    {
        debug_assert_eq!(slots.first, self.rows.len());
        let mut own = state;
        slots
            .reused
            .iter()
            .enumerate()
            .for_each(|(at, id)| self.rows[id.index()] = row(&mut own, at));
        let rest = (slots.reused.len()..slots.count).into_par_iter();
        self.rows.par_extend(rest.with_min_len(4096).map_with(state, row));
        self.live += slots.count;
        if self.is_recording() {
            (0..slots.count).for_each(|at| self.note_insertion(slots.id(at)));
        }
    }

    /// Inserts rows, made on all cores.
    pub fn append(&mut self, count: usize, row: impl Fn(usize) -> T + Sync + Send)
    where
        T: Send,
    {
        let slots = self.reserve(count);
        self.fill(&slots, row);
    }

    /// Edits each row whose slot has a place other than `u32::MAX`, on all cores.
    pub fn edit_placed(&mut self, places: &[u32], edit: impl Fn(usize, &mut T) + Sync + Send)
    where
        T: Send,
    {
        let placed = places.iter().enumerate().filter(|(_, place)| **place != u32::MAX);
        if self.is_recording() {
            return placed.for_each(|(at, &place)| edit(place as usize, &mut self[I::new(at)]));
        }
        let rows = self.rows.lend(placed.map(|(at, _)| at));
        let rows = rows.par_iter_mut().zip(places).with_min_len(2048);
        rows.filter(|row| *row.1 != u32::MAX).for_each(|(row, &place)| edit(place as usize, row));
    }

    pub fn remove(&mut self, id: I) {
        self.remove_all(&[id]);
    }

    #[inline]
    pub fn remove_all(&mut self, ids: &[I]) {
        if self.originals.is_some() {
            ids.iter().for_each(|&id| self.keep_original(id));
        }
        let end = ids.iter().map(|id| id.index() + 1).fold(self.versions.len(), usize::max);
        self.versions.resize(end, FIRST);
        for id in ids {
            let version = &mut self.versions[id.index()];
            debug_assert!(is_filled(*version), "a row is removed twice");
            *version = version.wrapping_add(1);
        }
        self.rows.lend(ids.iter().map(|id| id.index()));
        self.live -= ids.len();
        let list = self.journal.as_mut().map_or(&mut self.vacated, |journal| &mut journal.removed);
        list.extend_from_slice(ids);
    }

    /// Starts keeping originals, until `unwatch`.
    pub fn watch(&mut self) {
        let seen = FxHashSet::default();
        self.originals = Some(Box::new(Originals { rows: Vec::new(), filled: Vec::new(), seen }));
    }

    pub fn unwatch(&mut self) -> Originals<I, T> {
        *self.originals.take().expect("the slots are being watched")
    }

    /// The touched slots that are alive, each with whether it holds the entity that it held before.
    pub fn survivors(&self, originals: &Originals<I, T>) -> Vec<(I, bool)> {
        let old = originals.rows.iter().map(|&(id, _, version)| (id, self.version(id) == version));
        old.chain(originals.filled.iter().map(|&id| (id, false)))
            .filter(|row| self.contains(row.0))
            .collect()
    }

    /// Exchanges the touched rows for their originals. Doing it twice changes nothing.
    pub fn swap(&mut self, originals: &mut Originals<I, T>) {
        for (id, row, version) in &mut originals.rows {
            std::mem::swap(&mut self.rows[id.index()], row);
            let now = self.version(*id);
            if now != *version {
                self.set_version(*id, std::mem::replace(version, now));
            }
        }
    }

    #[cold]
    fn keep_original(&mut self, id: I) {
        let version = self.version(id);
        if let Some(originals) = &mut self.originals
            && originals.seen.insert(id.index())
        {
            originals.rows.push((id, self.rows[id.index()].clone(), version));
        }
    }

    /// Starts recording edits, until `commit` or `roll_back`.
    pub fn begin(&mut self) {
        self.journal = Some(Journal { steps: Vec::new(), removed: Vec::new() });
    }

    pub fn commit(&mut self) {
        match self.journal.take() {
            Some(journal) if self.vacated.is_empty() => self.vacated = journal.removed,
            Some(journal) => self.vacated.extend(journal.removed),
            None => {}
        }
    }

    pub fn roll_back(&mut self) {
        let Some(Journal { steps, removed }) = self.journal.take() else { return };
        self.live += removed.len();
        removed.into_iter().for_each(|id| self.set_version(id, self.version(id).wrapping_sub(1)));
        for undo in steps.into_iter().rev() {
            match undo {
                Undo::Changed(id, row) => self.rows[id.index()] = row,
                Undo::Inserted(id) => self.remove(id),
            }
        }
    }
}

impl<I: Id, T> Index<I> for Slots<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        debug_assert!(
            self.versions.get(id.index()).is_none_or(|&v| is_filled(v)),
            "a link to a removed row"
        );
        &self.rows[id.index()]
    }
}

impl<I: Id, T: Clone> IndexMut<I> for Slots<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        debug_assert!(self.contains(id), "a link to a removed row");
        if self.originals.is_some() {
            self.keep_original(id);
        }
        let row = &mut self.rows[id.index()];
        if let Some(journal) = &mut self.journal {
            record(&mut journal.steps, id, row);
        }
        row
    }
}

#[cold]
fn record<I, T: Clone>(journal: &mut Vec<Undo<I, T>>, id: I, row: &T) {
    journal.push(Undo::Changed(id, row.clone()));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::NodeId;

    #[test]
    fn a_reused_slot_does_not_answer_to_the_old_key() {
        let mut slots = Slots::<NodeId, char>::with_capacity(0);
        let (a, b) = (slots.insert('a'), slots.insert('b'));
        assert_eq!((a, b), (NodeId(0), NodeId(1)));
        let old = slots.key(a);
        slots.remove(a);
        assert_eq!(slots.insert('c'), a);
        assert_eq!(slots.resolve(old), None);
        assert_eq!(slots.resolve(slots.key(a)), Some(a));
        assert_eq!(slots.resolve(slots.key(b)), Some(b));
    }

    #[test]
    fn reserved_slots_fill_the_gaps_first_and_answer_to_their_keys() {
        let mut slots = Slots::<NodeId, usize>::with_capacity(0);
        slots.append(3, |at| at);
        let old = slots.key(NodeId(1));
        slots.remove(NodeId(1));
        let reserved = slots.reserve(3);
        slots.fill(&reserved, |at| 10 + at);
        assert_eq!(slots.ids().map(|id| slots[id]).collect::<Vec<_>>(), [0, 10, 2, 11, 12]);
        assert!(slots.ids().all(|id| slots.resolve(slots.key(id)) == Some(id)));
        assert_eq!([old, Default::default()].map(|key| slots.resolve(key)), [None; 2]);
        let last = slots.key(reserved.id(2));
        slots.remove(reserved.id(2));
        assert_eq!((slots.insert(7), slots.resolve(last), slots.len()), (NodeId(4), None, 5));
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "a link to a removed row")]
    fn following_a_stale_link_is_caught() {
        let mut slots = Slots::<NodeId, char>::with_capacity(0);
        let a = slots.insert('a');
        slots.remove(a);
        let _ = slots[a];
    }

    #[test]
    fn a_rollback_restores_rows_and_keys() {
        let mut slots = Slots::<NodeId, char>::with_capacity(0);
        let (a, b) = (slots.insert('a'), slots.insert('b'));
        let key = slots.key(b);
        slots.begin();
        slots[a] = 'x';
        slots.remove(b);
        slots.insert('y');
        slots.roll_back();
        assert_eq!(slots.ids().map(|id| slots[id]).collect::<String>(), "ab");
        assert_eq!((slots.resolve(key), slots.len()), (Some(b), 2));
    }
}

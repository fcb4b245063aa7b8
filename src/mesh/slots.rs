//! Generational storage: 8-byte checked keys for callers, 4-byte links inside.

use rustc_hash::FxHashSet;
use slotmap::{Key, KeyData, SlotMap};
use std::ops::{Index, IndexMut};

/// A slot's number. Only the mesh's own links, which it keeps alive, may be held as one.
pub(crate) trait Id: Copy + Ord {
    type Key: Key;
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! handles {
    ($(#[$doc:meta])* $key:ident, $id:ident) => {
        slotmap::new_key_type! { $(#[$doc])* pub struct $key; }

        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub u32);

        impl Id for $id {
            type Key = $key;
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

handles!(
    /// A flow node: a control volume, or the ancestor of some.
    CellKey, CellId
);
handles!(
    /// A face between two flow nodes, or between one and a patch.
    FaceKey, FaceId
);
handles!(
    /// A construction node: a point that faces are built on.
    NodeKey, NodeId
);

/// The version of a slot that has been filled once.
const FIRST: u32 = 1;
const VACANT: u32 = 0;

#[derive(Clone, Debug)]
enum Undo<I, T> {
    Changed(I, T),
    Inserted(I),
    Removed(I, u32),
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

/// A slot map whose rows can also be reached by slot number, and whose edits can be undone.
#[derive(Clone, Debug)]
pub(crate) struct Slots<I: Id, T> {
    keys: SlotMap<I::Key, ()>,
    rows: Vec<T>,
    /// Stops at the last slot ever vacated, so a mesh that only grows pays nothing for it.
    versions: Vec<u32>,
    live: usize,
    journal: Option<Vec<Undo<I, T>>>,
    originals: Option<Box<Originals<I, T>>>,
}

impl<I: Id, T: Clone> Slots<I, T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            keys: SlotMap::with_capacity_and_key(capacity),
            rows: Vec::with_capacity(capacity),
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
        self.rows.capacity() * size_of::<T>()
            + self.keys.capacity() * 8
            + self.versions.capacity() * 4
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
    }

    #[inline]
    pub fn contains(&self, id: I) -> bool {
        id.index() < self.rows.len() && self.version(id) != VACANT
    }

    pub fn key(&self, id: I) -> I::Key {
        join(id, self.version(id))
    }

    /// The slot that `key` names, unless its row has been removed.
    pub fn resolve(&self, key: I::Key) -> Option<I> {
        self.keys.contains_key(key).then(|| split::<I>(key).0)
    }

    pub fn ids(&self) -> impl Iterator<Item = I> {
        (0..self.rows.len()).map(I::new).filter(|&id| self.version(id) != VACANT)
    }

    /// Fills a slot. Until something is removed, slots are handed out in order from 0.
    #[inline]
    pub fn insert(&mut self, row: T) -> I {
        let (id, version) = split::<I>(self.keys.insert(()));
        if id.index() == self.rows.len() {
            self.rows.push(row);
        } else {
            self.rows[id.index()] = row;
            self.set_version(id, version);
        }
        self.live += 1;
        if let Some(originals) = &mut self.originals
            && originals.seen.insert(id.index())
        {
            originals.filled.push(id);
        }
        if let Some(journal) = &mut self.journal {
            journal.push(Undo::Inserted(id));
        }
        id
    }

    pub fn remove(&mut self, id: I) {
        self.keep_original(id);
        let version = self.version(id);
        self.set_version(id, VACANT);
        self.live -= 1;
        match &mut self.journal {
            // The key stays taken, so that a rollback can bring it back to life.
            Some(journal) => journal.push(Undo::Removed(id, version)),
            None => drop(self.keys.remove(join(id, version))),
        }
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
        self.journal = Some(Vec::new());
    }

    pub fn commit(&mut self) {
        for undo in self.journal.take().into_iter().flatten() {
            if let Undo::Removed(id, version) = undo {
                self.keys.remove(join(id, version));
            }
        }
    }

    pub fn roll_back(&mut self) {
        for undo in self.journal.take().into_iter().flatten().rev() {
            match undo {
                Undo::Changed(id, row) => self.rows[id.index()] = row,
                Undo::Inserted(id) => self.remove(id),
                Undo::Removed(id, version) => {
                    self.set_version(id, version);
                    self.live += 1;
                }
            }
        }
    }
}

// A key holds its version above its slot, and `slotmap` keeps slot 0 for itself.
#[inline]
fn split<I: Id>(key: I::Key) -> (I, u32) {
    let bits = key.data().as_ffi();
    (I::new(bits as u32 as usize - 1), (bits >> 32) as u32)
}

fn join<I: Id>(id: I, version: u32) -> I::Key {
    KeyData::from_ffi(u64::from(version) << 32 | (id.index() as u64 + 1)).into()
}

impl<I: Id, T> Index<I> for Slots<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.rows[id.index()]
    }
}

impl<I: Id, T: Clone> IndexMut<I> for Slots<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        if self.originals.is_some() {
            self.keep_original(id);
        }
        let row = &mut self.rows[id.index()];
        if let Some(journal) = &mut self.journal {
            record(journal, id, row);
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

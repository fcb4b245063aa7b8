//! A list whose items are found by name.

use rustc_hash::FxHashMap;
use std::ops::{Deref, DerefMut};

/// Items in the order in which their names first came.
#[derive(Clone, Debug)]
pub(crate) struct Named<T> {
    items: Vec<T>,
    places: FxHashMap<String, usize>,
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { items: Vec::new(), places: FxHashMap::default() }
    }
}

impl<T> Named<T> {
    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    /// The place of the item of this name, which `new` makes if there is none.
    pub fn place_or_add(&mut self, name: &str, new: impl FnOnce() -> T) -> usize {
        self.place(name).unwrap_or_else(|| {
            self.places.insert(name.into(), self.items.len());
            self.items.push(new());
            self.items.len() - 1
        })
    }

    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Named<(String, Vec<T>)> {
    /// Adds to the group of this name, or starts it.
    pub fn extend_group(&mut self, name: &str, members: impl IntoIterator<Item = T>) {
        let at = self.place_or_add(name, || (name.into(), Vec::new()));
        self.items[at].1.extend(members);
    }
}

impl<T> Deref for Named<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Named<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

//! Storage for a view's large arrays.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use memmap2::MmapMut;
use std::fmt;
use std::ops::{Deref, DerefMut};

/// Numbers that lie on huge pages if they are many, whatever the program's allocator. With small
/// pages, the faults take ten times as long as copying an array.
pub(super) enum Array<T> {
    Heap(Vec<T>),
    Mapped(MmapMut),
}

impl<T: Pod> Array<T> {
    pub fn zeroed(len: usize) -> Self {
        huge_pages(len * size_of::<T>()).map_or_else(|| vec![T::zeroed(); len].into(), Self::Mapped)
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Heap(items) => items.capacity() * size_of::<T>(),
            Self::Mapped(bytes) => bytes.len(),
        }
    }
}

#[cfg(target_os = "linux")]
fn huge_pages(bytes: usize) -> Option<MmapMut> {
    const LARGE: usize = 4 << 20;
    let pages = (bytes >= LARGE).then(|| MmapMut::map_anon(bytes))?.ok()?;
    pages.advise(memmap2::Advice::HugePage).is_ok().then_some(pages)
}

#[cfg(not(target_os = "linux"))]
fn huge_pages(_: usize) -> Option<MmapMut> {
    None
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        Self::Heap(items)
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped(bytes) => cast_slice(bytes),
        }
    }
}

impl<T: Pod> DerefMut for Array<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped(bytes) => cast_slice_mut(bytes),
        }
    }
}

impl<T: Pod> Clone for Array<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T: Pod + fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self[..].fmt(out)
    }
}

#[test]
fn small_and_large_arrays_start_at_zero_and_keep_their_length() {
    for len in [0, 3, 200_001] {
        let mut array = Array::<[f64; 3]>::zeroed(len);
        assert_eq!(array[..], vec![[0.0; 3]; len]);
        array.fill([1.0, 2.0, 3.0]);
        assert_eq!(array.clone()[..], vec![[1.0, 2.0, 3.0]; len]);
    }
}

//! Room for a view's large arrays.

pub(super) fn room<T>(count: usize) -> Vec<T> {
    Vec::with_capacity(count)
}

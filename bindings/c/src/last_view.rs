//! Refreshing a mesh's next view from its last.

use polycleave::view;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A mesh's last view, for as long as the caller keeps it.
#[derive(Default)]
pub(crate) struct LastView(Mutex<Weak<view::View>>);

impl LastView {
    /// A view for the library's own use, which leaves the caller's as the last.
    pub(crate) fn current(&self, mesh: &polycleave::Mesh) -> Arc<view::View> {
        let last = self.0.lock().unwrap_or_else(PoisonError::into_inner).upgrade();
        match last {
            Some(last) if last.is_current(mesh) => last,
            Some(last) => Arc::new(last.refreshed(mesh)),
            None => Arc::new(view::View::of(mesh)),
        }
    }

    /// The caller holds the mesh's lock, so no other thread waits for this one.
    pub(crate) fn next(&self, mesh: &polycleave::Mesh) -> Arc<view::View> {
        let view = self.current(mesh);
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&view);
        view
    }
}

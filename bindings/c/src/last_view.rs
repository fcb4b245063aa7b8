//! Refreshing a mesh's next view from its last.

use polycleave::view;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A mesh's last view, for as long as the caller keeps it.
#[derive(Default)]
pub(crate) struct LastView(Mutex<Weak<view::View>>);

impl LastView {
    /// The caller holds the mesh's lock, so no other thread waits for this one.
    pub(crate) fn next(&self, mesh: &polycleave::Mesh) -> Arc<view::View> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let view = Arc::new(match last.upgrade() {
            Some(last) => last.refreshed(mesh),
            None => view::View::of(mesh),
        });
        *last = Arc::downgrade(&view);
        view
    }
}

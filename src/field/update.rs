//! A field's values after an edit, before they are stored.

/// New values, held back until all old ones have been read, since slots are reused.
#[derive(Default)]
pub(super) struct Update {
    pub slots: Vec<usize>,
    pub values: Vec<f64>,
}

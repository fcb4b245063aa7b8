//! Names and dictionary entries, borrowed from the mesh or the file where they can be.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Borrowed from the file, so that a wrong length allocates nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

pub(super) type Entries<'a> = Vec<(Text<'a>, Text<'a>)>;

pub(super) fn text(text: &str) -> Text<'_> {
    Text(text.into())
}

pub(super) fn borrowed(entries: &[(String, String)]) -> Entries<'_> {
    entries.iter().map(|(key, value)| (text(key), text(value))).collect()
}

pub(super) fn owned(entries: Entries) -> Vec<(String, String)> {
    entries.into_iter().map(|(key, value)| (key.0.into(), value.0.into())).collect()
}

//! Exit statuses.

pub(super) const DONE: u8 = 0;

pub(super) const FAILS_CHECK: u8 = 1;

pub(super) const UNUSABLE: u8 = 2;

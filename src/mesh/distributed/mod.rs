//! A mesh as one rank's part of a larger one.

mod attach;
pub(super) mod communicator;
mod ownership;
#[cfg(feature = "parallel")]
mod resize_imported;

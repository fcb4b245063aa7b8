//! Mending what a batch of cuts has left bad.

mod attribution;
mod retry;
mod smooth;

pub(crate) use retry::repair;

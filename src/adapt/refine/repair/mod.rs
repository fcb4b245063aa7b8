//! Bringing what a batch of cuts has left within the limits.

mod attribution;
mod driver;
mod refuse;
mod retry;
mod smooth;
mod trial;

pub(crate) use driver::repair;

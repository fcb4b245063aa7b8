//! Repairing the faces that a batch of cuts has left over their limits on quality.

mod attribution;
mod driver;
mod refuse;
mod retry;
mod smooth;
mod trial;

pub(crate) use driver::repair;

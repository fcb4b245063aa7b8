//! Bringing faces within their limits, by moving the nodes round them on a private copy.
//!
//! `nodes` chooses what may move, `region` copies the cells round those, `energy` measures how far the
//! copy is from its limits, and `descent` lowers that. `driver` does so for many faces, and
//! `rings` gives each a cheaper try first.

mod aims;
mod descent;
mod driver;
mod energy;
mod metric;
mod nodes;
mod region;
mod rings;

mod terms;
#[cfg(test)]
mod tests;

pub(crate) use driver::{Optimiser, Pass};
pub(crate) use nodes::Mobility;

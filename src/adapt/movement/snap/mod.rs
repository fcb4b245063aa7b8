//! Putting new boundary nodes on their surfaces.

mod guard;
mod site;
mod snapper;

pub(crate) use snapper::Snapper;

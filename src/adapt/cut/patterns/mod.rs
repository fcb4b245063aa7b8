//! The ordinary ways to cut hexahedra, tetrahedra, pyramids and prisms.

mod chord;
mod hex;
mod layer;
mod simplex;
mod sweep;
mod tetrahedra;

pub(crate) use chord::{Wish, best_chord};
pub(crate) use hex::{cut_in_eight, cut_together, pays_in_bulk};
pub(crate) use simplex::{pyramid, tetrahedron};
pub(crate) use sweep::Tiling;
pub(crate) use tetrahedra::cut_tetrahedra;

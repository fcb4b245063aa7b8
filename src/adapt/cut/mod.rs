//! Cutting one cell: draft a pattern or a plane on a copy of its surface, judge it, and apply it.

mod directional;
mod draft;
mod family;
mod patterns;
mod plane;
mod propose;
mod request;

pub(crate) use directional::Halving;
pub(crate) use draft::Cut;
pub(crate) use family::{Drafter, Family, PlaneLevel};
pub(crate) use patterns::{cut_in_eight, cut_tetrahedra, cut_together, pays_in_bulk};
pub(crate) use request::{Declined, Request};

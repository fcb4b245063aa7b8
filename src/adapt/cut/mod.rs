//! Cutting one cell: propose loops on a copy of its surface, score them, and apply the best.

mod apply;
mod assess;
mod chord;
mod column;
mod draft;
mod lanes;
mod layer;
mod propose;
mod score;
mod search;
mod shape;
mod shell;
mod simplex;
mod slice;
mod sweep;
mod trace;

pub(super) use draft::Cut;
pub(super) use propose::{Declined, Request};

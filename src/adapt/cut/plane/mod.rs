//! Cutting any polyhedron by a plane.

mod candidates;
mod score;
mod search;
mod slice;

pub(crate) use score::measure;
pub(crate) use search::{GOOD, Slicer, choose_plane, penalty};
pub(crate) use slice::{Crossing, LEAST_PART, Plane, Slice, parallel_side};

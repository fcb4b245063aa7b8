//! Cutting any polyhedron by a plane.

mod score;
mod search;
mod slice;

pub(crate) use search::{GOOD, penalty};
pub(crate) use slice::{Crossing, Plane, Slice};

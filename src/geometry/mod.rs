//! Pure functions of points: fans, cells, and the measures between them.

mod axes;
mod facet;
mod grade;
mod measures;
mod solid;

pub(crate) use axes::longest_axis;
pub(crate) use facet::Facet;
pub(crate) use grade::Grade;
pub(crate) use measures::{boundary_skewness, cosine, skewness};
pub(crate) use solid::{Solid, aspect_ratio};

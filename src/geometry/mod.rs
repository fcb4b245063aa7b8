//! Pure functions of points: fans, cells, and the measures between them.

mod facet;
mod measures;
mod solid;

pub(crate) use facet::Facet;
pub(crate) use measures::{boundary_skewness, cosine, skewness};
pub(crate) use solid::{Solid, aspect_ratio};

//! Pure functions of points: fans, cells, and the measures between them.

mod axes;
mod face_quality;
mod facet;
mod measures;
mod moments;
mod round;
mod solid;
mod swept;
mod wide;

pub(crate) use axes::{longest_axis, outer, principal_axes};
pub(crate) use face_quality::{FaceQuality, best_base, clearance};
pub(crate) use facet::{Facet, patch_middle};
pub(crate) use measures::{boundary_skewness, cosine, skewness};
pub(crate) use moments::{cone_moments, cone_second_moments};
pub(crate) use round::{is_compact, is_head_on, is_in_sight};
pub(crate) use solid::{Solid, aspect_ratio};
pub(crate) use swept::swept_volume;
pub(crate) use wide::{Facets, MOST_LANES, Wide};

//! The limits on non-orthogonality and skewness that an edit must keep, and finding faces that break them.

mod allowance;
mod defects;
mod imported;
mod standard;

pub(crate) use allowance::Allowance;
pub(crate) use defects::{
    Bounds, Defect, MANY_DEFECTS, MOST_ASPECT_RATIO, defects, flatness, flatness_quality,
};
pub(crate) use standard::{Standard, new_faults};

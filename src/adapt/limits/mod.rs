//! The quality that an edit must keep, and what breaks it.

mod defects;
mod imported;

pub(crate) use defects::{Bounds, Defect, defects, flatness, flatness_quality};
pub(crate) use imported::{faults_among, new_faults};

//! The quality that an edit must keep, and what breaks it.

mod defects;

pub(crate) use defects::{
    Bounds, Defect, defects, faults_among, flatness, flatness_quality, new_faults, quality,
    quality_with,
};

//! The time folders of a case.

use super::case::{CONSTANT, names_in};
use crate::{Result, io::file_error};
use std::path::Path;

/// The time that a folder's name stands for.
pub(super) fn value(name: &str) -> Option<f64> {
    name.parse().ok().filter(|time: &f64| time.is_finite())
}

/// The time folders, earliest first.
pub(super) fn all(case: &Path) -> Vec<String> {
    let mut all = names_in(case, |name| value(name).is_some() && case.join(name).is_dir());
    all.sort_by(|a, b| value(a).partial_cmp(&value(b)).expect("times are finite"));
    all
}

pub(super) fn listed(names: &[String]) -> String {
    match names {
        [first, _, _, _, _, .., last] => format!("{first} to {last}"),
        _ => names.join(", "),
    }
}

/// The folder of the time that is wanted, or else of the latest. Minus infinity means `constant`.
pub(super) fn choose(case: &Path, wanted: Option<f64>) -> Result<Option<String>> {
    let mut all = all(case);
    let Some(wanted) = wanted else { return Ok(all.pop()) };
    if wanted == f64::NEG_INFINITY {
        return Ok(None);
    }
    all.iter().find(|name| value(name) == Some(wanted)).cloned().map(Some).ok_or_else(|| {
        let known = if all.is_empty() { "none".into() } else { listed(&all) };
        file_error(case, format!("there is no time {wanted}: the case has {known}"))
    })
}

/// Where OpenFOAM looks for a file at this time, in turn: that time, the earlier ones, and `constant`.
pub(super) fn instances(case: &Path, time: Option<&str>) -> Vec<String> {
    let until = time.and_then(value);
    let earlier = all(case).into_iter().rev().filter(|name| value(name) <= until);
    earlier.chain([CONSTANT.into()]).collect()
}

//! What a case's dictionaries say of how it runs and is written.

use super::{dictionary::lookup, includes, parser::Parser, times};
use crate::io::{Input, WriteOptions};
use std::path::Path;

/// Those of a dictionary, as far as they can be read.
pub(super) fn entries(path: &Path) -> Option<Vec<(String, String)>> {
    let input = Input::load(&includes::existing(path)?).ok()?;
    Some(Parser::open(&input).ok()?.entries())
}

fn control(case: &Path) -> Option<Vec<(String, String)>> {
    entries(&case.join("system/controlDict"))
}

/// The options, with what they leave open taken from the `controlDict` that the output will have.
pub(super) fn followed(options: &WriteOptions, case: &Path, source: Option<&Path>) -> WriteOptions {
    let entries = control(case).or_else(|| control(source?)).unwrap_or_default();
    let ascii =
        options.ascii || !options.binary && lookup(&entries, "writeFormat") == Some("ascii");
    let is_on = |word| ["on", "yes", "true", "compressed"].contains(&word);
    // OpenFOAM does not compress binary files either.
    let is_asked = ascii && lookup(&entries, "writeCompression").is_some_and(is_on);
    WriteOptions { ascii, gzip: options.gzip || !options.no_gzip && is_asked, ..options.clone() }
}

/// A warning, if `controlDict` starts a solver at another time.
pub(super) fn late_start(case: &Path, time: &str) -> Option<String> {
    let entries = control(case).filter(|all| lookup(all, "startFrom") == Some("startTime"))?;
    let start = times::value(lookup(&entries, "startTime")?)?;
    (Some(start) != times::value(time)).then(|| {
        format!(
            "controlDict starts at {start}, but the fields are at {time}: set startFrom latestTime"
        )
    })
}

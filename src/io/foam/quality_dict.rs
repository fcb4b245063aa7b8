//! The limits in a `meshQualityDict`.

use super::entries::{EXPAND, Entries, Entry};
use super::includes::etc_folders;
use crate::Result;
use crate::adapt::Limits;
use crate::io::file_error;
use std::path::{Path, PathBuf};

const APPLIED: [&str; 3] = ["maxNonOrtho", "maxInternalSkewness", "maxBoundarySkewness"];

/// The entries of OpenFOAM's `etc/caseDicts/meshQualityDict`.
const STANDARD: &str = "maxNonOrtho 65; maxBoundarySkewness 20; maxInternalSkewness 4; \
    maxConcave 80; minVol 1e-13; minTetQuality 1e-15; minArea -1; minTwist 0.02; \
    minDeterminant 0.001; minFaceWeight 0.05; minVolRatio 0.01; minTriangleTwist -1;";

/// What [`read_quality_dict`] has found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct QualityDict {
    /// From `maxNonOrtho`, `maxInternalSkewness` and `maxBoundarySkewness`.
    pub limits: Limits,
    /// The names of the other entries, such as `minVol` and `relaxed`, in the file's order.
    pub not_applied: Vec<String>,
    /// Lines for the user. One of them names the entries that are not applied.
    pub warnings: Vec<String>,
}

/// Reads the limits in OpenFOAM's `meshQualityDict`, or in the `meshQualityControls` of a
/// `snappyHexMeshDict`.
///
/// A limit that the file turns off, by an angle of 180 or a negative skewness, becomes the loosest
/// there is: 90 degrees, or infinity. Includes and macros are followed, but no code is run.
/// `#includeEtc` searches where OpenFOAM does, by `WM_PROJECT_DIR`. If it does not find one of
/// OpenFOAM's standard files of limits, their usual values are taken, with a warning.
pub fn read_quality_dict(path: impl AsRef<Path>) -> Result<QualityDict> {
    read(path.as_ref(), etc_folders())
}

fn stand_in(name: &str) -> Option<&'static str> {
    match name.strip_prefix("caseDicts/")?.trim_end_matches(".cfg") {
        "meshQualityDict" | "mesh/generation/meshQualityDict" => Some(STANDARD),
        "mesh/generation/snappyHexMeshDict" => {
            Some("meshQualityControls { #include \"<system>/meshQualityDict\" }")
        }
        _ => None,
    }
}

fn read(path: &Path, etc: Vec<PathBuf>) -> Result<QualityDict> {
    let entries = Entries::read(path, etc, stand_in)?;
    let scope = entries.get(&["meshQualityControls".into()]).map_or(&[][..], |entry| &entry.keys);
    let mut dict = QualityDict::default();
    for entry in &entries.list {
        let Some([key]) = entry.keys.strip_prefix(scope) else { continue };
        match key.as_str() {
            "maxNonOrtho" => dict.limits.max_non_orthogonality = Some(angle(key, entry)?),
            "maxInternalSkewness" => dict.limits.max_skewness = Some(skewness(key, entry)?),
            "maxBoundarySkewness" => {
                dict.limits.max_boundary_skewness = Some(skewness(key, entry)?);
            }
            _ => {
                check_hides_no_limit(key, entry)?;
                dict.not_applied.push(key.clone());
            }
        }
    }
    let is_standard = |key: &String| STANDARD.split(' ').any(|word| word == key);
    if dict.limits == Limits::default() && !dict.not_applied.iter().any(is_standard) {
        let cause = format!("this is no meshQualityDict: it has none of {}", APPLIED.join(", "));
        return Err(file_error(path, cause));
    }
    let path = path.display();
    dict.warnings.extend(entries.stood_in.iter().map(|name| {
        let text = stand_in(name).unwrap_or_default();
        let limits = text.split(" maxConcave").next().unwrap_or(text);
        format!(
            "{path}: cannot find OpenFOAM's \"{name}\" by WM_PROJECT_DIR, so its usual content is \
             assumed: {limits}"
        )
    }));
    if !dict.not_applied.is_empty() {
        let names = dict.not_applied.join(", ");
        dict.warnings.push(format!("{path}: these entries are not applied: {names}"));
    }
    Ok(dict)
}

fn check_hides_no_limit(key: &str, entry: &Entry) -> Result<()> {
    if key.starts_with('$') {
        return Err(entry.error(format!("{key} names no dictionary before it")));
    }
    let lines = entry.text.as_deref().unwrap_or_default().lines();
    let mut words = lines.flat_map(|line| line.split("//").take(1)).flat_map(str::split_whitespace);
    match words.find(|word| APPLIED.contains(word)) {
        Some(limit) => Err(entry.error(format!("expected ';' between {key} and {limit}"))),
        None => Ok(()),
    }
}

fn number(key: &str, entry: &Entry) -> Result<f64> {
    if entry.is_conditional {
        return Err(entry.error(format!("{key} depends on an #if: {EXPAND}")));
    }
    let Some(text) = entry.text.as_deref() else {
        return Err(entry.error(format!("{key} is a dictionary, not a number")));
    };
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
        let cause = match text.chars().next() {
            Some('#') => format!("which takes OpenFOAM to work out: {EXPAND}"),
            Some('$') => "which names no entry before it".into(),
            _ if text.contains('\n') => "not a number: is a ';' missing?".into(),
            _ => "not a number".into(),
        };
        let shown: String = text.chars().take(40).collect();
        entry.error(format!("{key} is '{}', {cause}", shown.escape_debug()))
    })
}

fn angle(key: &str, entry: &Entry) -> Result<f64> {
    match number(key, entry)? {
        degrees if degrees > 0.0 => Ok(degrees.min(90.0)),
        other => Err(entry.error(format!("{key} is {other}, but must be above 0, or 180 for off"))),
    }
}

fn skewness(key: &str, entry: &Entry) -> Result<f64> {
    match number(key, entry)? {
        0.0 => Err(entry.error(format!("{key} is 0, but must be above 0, or negative for off"))),
        limit => Ok(if limit < 0.0 { f64::INFINITY } else { limit }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standard_file_is_read_if_it_is_found_and_assumed_if_not() {
        let folder = tempfile::tempdir().unwrap();
        let (etc, path) = (folder.path().join("etc"), folder.path().join("dict"));
        std::fs::create_dir_all(etc.join("caseDicts")).unwrap();
        std::fs::write(etc.join("caseDicts/meshQualityDict"), "maxNonOrtho 61;").unwrap();
        let text = "#includeEtc \"caseDicts/meshQualityDict\"\nmaxInternalSkewness 3;";
        std::fs::write(&path, text).unwrap();

        let found = read(&path, vec![folder.path().into(), etc]).unwrap();
        assert_eq!((found.limits.max_non_orthogonality, found.warnings.len()), (Some(61.0), 0));

        let assumed = read(&path, Vec::new()).unwrap();
        let expected = Limits {
            max_non_orthogonality: Some(65.0),
            max_skewness: Some(3.0),
            max_boundary_skewness: Some(20.0),
            as_elements: false,
        };
        assert_eq!(assumed.limits, expected);
        assert!(assumed.warnings[0].contains("usual content is assumed: maxNonOrtho 65;"));
    }
}

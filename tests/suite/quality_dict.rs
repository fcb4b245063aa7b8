//! Reading the limits in OpenFOAM's dictionaries.

use polycleave::io::{self, QualityDict};
use std::fs;

/// Reads the first of these files, which are put in a case's `system` folder.
fn read(files: &[(&str, &str)]) -> Result<QualityDict, String> {
    let case = tempfile::tempdir().unwrap();
    let system = case.path().join("system");
    fs::create_dir(&system).unwrap();
    files.iter().for_each(|(name, text)| fs::write(system.join(name), text).unwrap());
    io::read_quality_dict(system.join(files[0].0)).map_err(|error| error.to_string())
}

fn limits(QualityDict { limits, .. }: &QualityDict) -> [Option<f64>; 3] {
    [limits.max_non_orthogonality, limits.max_skewness, limits.max_boundary_skewness]
}

#[test]
fn the_limits_are_read_and_the_other_entries_named() {
    let text = "FoamFile { version 2.0; format ascii; class dictionary; object meshQualityDict; }\n\
        maxNonOrtho 65; minVol 1e-13; maxBoundarySkewness 20; maxInternalSkewness 4;\n\
        relaxed { maxNonOrtho 75; }\nminVol -1E30;";
    let dict = read(&[("dict", text)]).unwrap();
    assert_eq!(limits(&dict), [65.0, 4.0, 20.0].map(Some));
    assert_eq!(dict.not_applied, ["minVol", "relaxed"]);
    assert!(dict.warnings[0].ends_with("not applied: minVol, relaxed"));
}

#[test]
fn a_limit_that_is_off_is_the_loosest() {
    let text = "maxNonOrtho 180; maxInternalSkewness -1; maxBoundarySkewness -1;";
    let expected = [90.0, f64::INFINITY, f64::INFINITY].map(Some);
    assert_eq!(limits(&read(&[("dict", text)]).unwrap()), expected);
}

#[test]
fn a_limit_can_be_spelt_in_many_ways() {
    for text in [
        "\u{feff}// maxNonOrtho 1;\r\nmaxNonOrtho\t/* was 65 */ 5.5e1 ; // at last\r\n",
        "maxNonOrtho 70; \"maxNonOrtho\" 55;;",
        "maxNonOrtho 70;\n#include \"other\"",
        "#include \"<system>/other\";\n#includeIfPresent \"absent\"",
        "#includeEtc \"caseDicts/meshQualityDict\"\nmaxNonOrtho 55;",
        "angle 55; maxNonOrtho $angle; angle 70;",
        "mine { angle 55; } maxNonOrtho ${mine.angle};",
        "mine { angle 55; } meshQualityControls { maxNonOrtho $../mine/angle; }",
        "angle 55; meshQualityControls { angle 70; maxNonOrtho $:angle; }",
        "mine { maxNonOrtho 55; } meshQualityControls { $mine; relaxed { maxNonOrtho 75; } }",
        "geometry { a.stl { level (1 2); } } meshQualityControls { #include \"other\" }",
        "meshQualityControls { maxNonOrtho 55; } meshQualityControls { minVol 0; }",
        "maxNonOrtho 55; #default maxNonOrtho 70;",
        "maxNonOrtho 70; #remove (maxNonOrtho)\n#default maxNonOrtho 55;",
        "maxNonOrtho 55;\n#if $fine\nminVol #calc \"1e-3 / 2\";\n#endif",
    ] {
        let dict = read(&[("dict", text), ("other", "maxNonOrtho 55;")]);
        assert_eq!(dict.map(|dict| limits(&dict)[0]), Ok(Some(55.0)), "{text}");
    }
}

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    for (text, words) in [
        ("\nmaxNonOrtho 6,5;", "dict: line 2: maxNonOrtho is '6,5', not a number"),
        ("maxNonOrtho -5;", "dict: line 1: maxNonOrtho is -5, but must be above 0"),
        ("maxInternalSkewness 0;", "or negative for off"),
        ("maxNonOrtho 65\nminVol 0;", "is a ';' missing?"),
        ("minVol 0\nmaxNonOrtho 65;", "line 1: expected ';' between minVol and maxNonOrtho"),
        ("maxNonOrtho $angle;", "names no entry"),
        ("$defaults;", "names no dictionary"),
        ("maxNonOrtho #eval{ 60 + 5 };", "foamDictionary -expand"),
        ("#if 1\nmaxNonOrtho 60;\n#endif", "line 2: maxNonOrtho depends on an #if"),
        ("#include \"other\"", "other: line 3: maxNonOrtho is 'high'"),
        ("\n#include \"absent\"", "dict: line 2: cannot find \"absent\""),
        ("#includeEtc \"caseDicts/absent\"", "WM_PROJECT_DIR"),
        ("#include \"dict\"", "include itself"),
        ("relaxed { maxNonOrtho 75;", "expected '}'"),
        ("application simpleFoam;", "no meshQualityDict"),
    ] {
        let error = read(&[("dict", text), ("other", "\n\nmaxNonOrtho high;")]).unwrap_err();
        assert!(error.contains(words), "{text}: {error}");
    }
}

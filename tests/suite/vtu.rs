//! Writing VTU files. `tests/acceptance` has VTK itself read them.

use crate::meshes::{self, Spec};
use approx::assert_abs_diff_eq;
use polycleave::io::{WriteOptions, write_vtu};
use polycleave::{Mesh, Result};

fn written(mesh: &Mesh, fields: &[(&str, &[f64])], ascii: bool) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("out.vtu"), WriteOptions::default());
    options.ascii = ascii;
    write_vtu(mesh, &path, fields, &options).map(|_| std::fs::read(path).unwrap())
}

/// An array's values, from text or from the appended bytes.
fn array(file: &[u8], name: &str) -> Vec<f64> {
    let text = String::from_utf8_lossy(file);
    let Some((before, after)) = text.split_once(&format!("Name=\"{name}\"")) else { return vec![] };
    let (tag, body) = after.split_once('>').unwrap();
    let Some((_, offset)) = tag.split_once("offset=\"") else {
        return body.split_whitespace().map_while(|word| word.parse().ok()).collect();
    };
    let offset: usize = offset.trim_end_matches(['"', '/']).parse().unwrap();
    let (size, raw) = file[text.find("\n_").unwrap() + 2 + offset..].split_first_chunk().unwrap();
    let raw = &raw[..u64::from_le_bytes(*size) as usize];
    match before.rsplit('"').nth(1).unwrap() {
        "UInt8" => raw.iter().map(|&byte| byte.into()).collect(),
        "Int32" => raw.as_chunks().0.iter().map(|&b| i32::from_le_bytes(b).into()).collect(),
        "Int64" => raw.as_chunks().0.iter().map(|&b| i64::from_le_bytes(b) as f64).collect(),
        _ => raw.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect(),
    }
}

#[test]
fn text_and_binary_hold_the_same_arrays() {
    for (name, generate) in meshes::ALL {
        let mesh = generate(Spec::default());
        let [text, raw] = [true, false].map(|ascii| written(&mesh, &[], ascii).unwrap());
        for part in ["Points", "connectivity", "offsets", "types", "faces", "faceoffsets", "zone"] {
            assert_eq!(array(&text, part), array(&raw, part), "{part} of {name}");
        }
        assert_eq!(array(&raw, "level"), vec![0.0; mesh.cell_count()]);
    }
}

#[test]
fn standard_shapes_get_their_own_types() {
    let types = |mesh: Mesh| {
        let mut types = array(&written(&mesh, &[], false).unwrap(), "types");
        types.sort_by(f64::total_cmp);
        types.dedup();
        types
    };
    assert_eq!(types(meshes::mixed(Spec::default())), [10.0, 12.0, 13.0, 14.0]);
    assert_eq!(types(meshes::triangles(Spec::default())), [5.0]);
    assert!(types(meshes::voronoi(Spec::default())).contains(&42.0));
}

#[test]
fn polygons_are_flat_and_anticlockwise() {
    let file = written(&meshes::polygons(Spec::default()), &[], false).unwrap();
    let [points, nodes, ends] =
        ["Points", "connectivity", "offsets"].map(|name| array(&file, name));
    assert!(points.chunks(3).all(|point| point[2] == 0.0));
    let (mut start, mut area) = (0, 0.0);
    for end in ends.into_iter().map(|end| end as usize) {
        let ring = nodes[start..end].iter().map(|&node| &points[3 * node as usize..]);
        let edges = ring.clone().zip(ring.cycle().skip(1));
        area += edges.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum::<f64>();
        start = end;
    }
    assert_abs_diff_eq!(area, 1.0, epsilon = 1e-12);
}

#[test]
fn fields_are_checked_and_their_names_escaped() {
    let mesh = meshes::triangles(Spec { n: 1, ..Spec::default() });
    let file = written(&mesh, &[("<a & \"b\">", &[0.1, -3e300])], true).unwrap();
    assert_eq!(array(&file, "&lt;a &amp; &quot;b&quot;&gt;"), [0.1, -3e300]);
    let refusal = |fields| written(&mesh, fields, false).unwrap_err().to_string();
    assert_eq!(refusal(&[("p", &[1.0])]), "field \"p\" has 1 values for 2 cells");
    assert!(refusal(&[("p", &[1.0; 2]), ("p", &[2.0; 2])]).contains("twice"));
    assert!(refusal(&[("p\0", &[1.0; 2])]).contains("printable"));
}

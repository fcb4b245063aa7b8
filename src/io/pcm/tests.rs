//! Saving and loading, checked against every field of the mesh.

use super::{Document, binary, column::Column};
use crate::io::{self, Input, WriteOptions};
use crate::mesh::{CellId, FaceEdge, FaceId, NodeId, Ring};
use crate::{Mesh, view::Numbering};
use approx::assert_abs_diff_eq;
use glam::DVec3;
use std::path::{Path, PathBuf};

pub(in crate::io) fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

/// Cuts a convex leaf where a coordinate has this value. The upper child comes first.
fn cut(mesh: &mut Mesh, cell: CellId, axis: usize, value: f64) {
    let height = |mesh: &Mesh, node: NodeId| mesh.at(node)[axis] - value;
    let edges = |mesh: &Mesh| -> Vec<FaceEdge> {
        let of = |&face: &FaceId| {
            let ring = mesh.faces[face].ring.clone();
            (0..ring.len()).map(move |i| FaceEdge {
                face,
                from: ring[i],
                to: ring[(i + 1) % ring.len()],
            })
        };
        mesh.cells[cell].faces().iter().flat_map(of).collect()
    };
    while let Some(edge) =
        edges(mesh).into_iter().find(|e| height(mesh, e.from) * height(mesh, e.to) < 0.0)
    {
        let (from, to) = (height(mesh, edge.from), height(mesh, edge.to));
        mesh.split_edge(edge, from / (from - to));
    }
    let reaches = |mesh: &Mesh, face: FaceId, side: f64| {
        mesh.faces[face].ring.iter().any(|&node| height(mesh, node) * side > 0.0)
    };
    for face in mesh.cells[cell].faces().to_vec() {
        if reaches(mesh, face, 1.0) && reaches(mesh, face, -1.0) {
            let on: Ring =
                mesh.faces[face].ring.iter().copied().filter(|&n| height(mesh, n) == 0.0).collect();
            mesh.split_face(face, on[0], on[1]);
        }
    }
    let level = |e: &FaceEdge| {
        reaches(mesh, e.face, 1.0) && [e.from, e.to].map(|n| height(mesh, n)) == [0.0; 2]
    };
    let upward = |e: FaceEdge| {
        if mesh.faces[e.face].owner == cell { (e.from, e.to) } else { (e.to, e.from) }
    };
    let steps: Vec<(NodeId, NodeId)> = edges(mesh).into_iter().filter(level).map(upward).collect();
    let next = |node: &NodeId| steps.iter().find(|step| step.0 == *node).map(|step| step.1);
    let wall: Ring = std::iter::successors(Some(steps[0].0), next).take(steps.len()).collect();
    let side = |&face: &FaceId| (face, usize::from(reaches(mesh, face, -1.0)));
    let pieces: Vec<(FaceId, usize)> = mesh.cells[cell].faces().iter().map(side).collect();
    mesh.divide(cell, 1, &[DVec3::ZERO; 2], pieces.into_iter(), [(wall, [1, 0])].into_iter());
}

/// The sample duct after three cuts: it has turned faces, split twins, ranks and bulges.
pub(in crate::io) fn refined_duct() -> Mesh {
    let mut mesh = io::read(sample("duct")).unwrap();
    cut(&mut mesh, CellId(1), 1, 0.25);
    cut(&mut mesh, CellId(0), 0, 0.25);
    cut(&mut mesh, CellId(2), 0, 1.5);
    mesh.take_touched();
    mesh.validate().unwrap();
    assert!(mesh.boundary_faces.values().any(|boundary| boundary.bulge != 0.0));
    mesh
}

/// Every field, by walking the tree: neither slots nor the schema play a part.
pub(in crate::io) fn describe(mesh: &Mesh) -> Vec<String> {
    let mut lines = vec![format!(
        "{:?}",
        (mesh.imported, mesh.leaves, mesh.dimension, mesh.extrusion, &mesh.patches, &mesh.zones)
    )];
    let mut cuts = Vec::new();
    let points = |face: FaceId| mesh.points(face).collect::<Vec<_>>();
    for id in (0..mesh.imported.cells as u32).flat_map(|root| mesh.family(CellId(root))) {
        let cell = &mesh.cells[id];
        lines.push(format!(
            "{:?}",
            (cell.generation, cell.children().len(), cell.is_leaf().then_some(cell.centre))
        ));
        for &number in cell.faces() {
            let (face, boundary) = (&mesh.faces[number], mesh.boundary_data(number));
            let origin = if (face.origin as usize) < mesh.imported.faces {
                Ok(face.origin)
            } else {
                cuts.push(face.origin);
                Err(cuts.iter().position(|&origin| origin == face.origin))
            };
            let imported: Vec<_> =
                face.ring.iter().filter(|&&node| mesh.is_imported(node)).collect();
            let sides = (face.owner == id, face.beyond.patch(), boundary.twin.map(points));
            lines.push(format!(
                "{:?}",
                (points(number), imported, sides, origin, face.rank, boundary.bulge)
            ));
        }
    }
    lines
}

fn bytes(document: &Document) -> Vec<u8> {
    let mut bytes = Vec::new();
    binary::pack(binary::MAGIC, &binary::sections(document).unwrap(), &mut bytes).unwrap();
    bytes
}

fn saved(mesh: &Mesh) -> Vec<u8> {
    bytes(&Document::of(mesh, &Numbering::of(mesh)))
}

fn load(bytes: Vec<u8>) -> crate::Result<(Mesh, Vec<String>)> {
    let mut warnings = Vec::new();
    Ok((super::read(&Input { path: "test.pcm".into(), bytes }, &mut warnings)?, warnings))
}

#[test]
fn both_twins_hold_the_whole_mesh() {
    let (mesh, folder) = (refined_duct(), tempfile::tempdir().unwrap());
    for (name, ascii) in [("a.pcm", false), ("b.pcm", true), ("c.pcm.gz", false)] {
        let path = folder.path().join(name);
        io::write(&mesh, &path, &WriteOptions { ascii, ..Default::default() }).unwrap();
        let loaded = io::read(&path).unwrap();
        assert_eq!(describe(&loaded), describe(&mesh));
        assert_eq!(saved(&loaded), saved(&mesh));
        assert!(loaded.faces.ids().all(|face| loaded.faces[face].origin < loaded.next_origin));
    }
}

#[test]
fn files_of_version_1_open() {
    for name in ["duct-v1.pcm", "duct-v1-text.pcm", "duct-v1"] {
        let mesh = io::read(sample(name)).unwrap();
        mesh.validate().unwrap();
        let generations: Vec<u16> =
            mesh.leaf_ids().iter().map(|&cell| mesh.cells[cell].generation).collect();
        assert_eq!(generations, [1, 1, 2, 2, 1], "{name}");
        assert_eq!((mesh.imported.cells, mesh.patches[0].partner), (2, Some(1)));
        assert_eq!(mesh.zones, io::read(sample("duct")).unwrap().zones);
        assert_abs_diff_eq!(
            mesh.volume(),
            io::read(sample("duct")).unwrap().volume(),
            epsilon = 1e-14
        );
    }
}

#[test]
fn the_labels_of_cuts_leave_no_trace() {
    let (mesh, mut relabelled) = (refined_duct(), refined_duct());
    for face in
        mesh.faces.ids().filter(|&face| mesh.faces[face].origin as usize >= mesh.imported.faces)
    {
        relabelled.faces[face].origin = u32::MAX - mesh.faces[face].origin;
    }
    assert_eq!(saved(&relabelled), saved(&mesh));
}

#[test]
fn every_damaged_byte_and_every_truncation_is_an_error() {
    let good = saved(&refined_duct());
    for at in 0..good.len() {
        let mut bad = good.clone();
        bad[at] ^= 0x10;
        assert!(load(bad).is_err() && load(good[..at].to_vec()).is_err(), "byte {at}");
    }
}

#[test]
fn damage_under_a_right_checksum_is_an_error_or_a_mesh() {
    let (good, mut refused) = (saved(&refined_duct()), 0);
    let end = good.len() - 4;
    for at in 0..end {
        for value in [0, 1, 2, 0x7f, 0x80, 0xfc, 0xfd, 0xff, good[at].wrapping_add(1)] {
            let mut bad = good.clone();
            bad[at] = value;
            let sum = crc32fast::hash(&bad[..end]);
            bad[end..].copy_from_slice(&sum.to_le_bytes());
            match load(bad) {
                Ok((mesh, _)) => assert!(load(saved(&mesh)).is_ok(), "byte {at}"),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > end);
}

#[test]
fn a_huge_ring_is_refused_before_it_is_checked() {
    let mesh = refined_duct();
    let mut document = Document::of(&mesh, &Numbering::of(&mesh));
    let (leaves, more) = (&mut document.mesh, 100_000);
    let first = leaves.points.len() as u32;
    leaves.points.resize((first + more) as usize, [0.0; 3]);
    leaves.rings = (first..first + more).chain(leaves.rings.iter()).collect();
    let sizes = leaves.ring_sizes.iter().enumerate();
    leaves.ring_sizes =
        sizes.map(|(face, size)| if face == 0 { size + more } else { size }).collect::<Column>();
    assert!(load(bytes(&document)).unwrap_err().to_string().contains("tens of thousands"));
}

#[test]
fn a_later_section_is_passed_over_and_a_later_version_refused() {
    let mesh = refined_duct();
    let mut sections =
        binary::sections(&Document::of(&mesh, &Numbering::of(&mesh))).unwrap().to_vec();
    sections.insert(1, ("future", vec![1, 2, 3]));
    let mut bytes = Vec::new();
    binary::pack(binary::MAGIC, &sections, &mut bytes).unwrap();
    let (loaded, warnings) = load(bytes.clone()).unwrap();
    assert_eq!(describe(&loaded), describe(&mesh));
    assert!(warnings[0].contains("future"));
    bytes[binary::MAGIC.len()] = 2;
    assert!(load(bytes).unwrap_err().to_string().contains("version 2"));
}

#[test]
fn the_text_twin_survives_new_line_ends_but_not_a_changed_number() {
    let text = std::fs::read_to_string(sample("duct-v1-text.pcm")).unwrap();
    assert!(load(text.replace('\n', "\r\n  ").into()).is_ok());
    assert!(
        load(text.replace("1.25", "1.26").into()).unwrap_err().to_string().contains("checksum")
    );
}

#[test]
fn fields_come_back_exactly_and_are_not_trusted() {
    use crate::field::{Kind, Location};
    let (mut mesh, folder) = (refined_duct(), tempfile::tempdir().unwrap());
    let numbering = Numbering::of(&mesh);
    for (name, location, kind) in [
        ("U", Location::Cell, Kind::Vector),
        ("phi", Location::Face, Kind::Flux),
        ("U/wall/value", Location::Patch(2), Kind::Tensor),
        ("height", Location::Node, Kind::Scalar),
    ] {
        let count = numbering.slots(&mesh, location).len() * kind.components();
        let values: Vec<f64> = (0..count).map(|i| (i as f64).sin() * 1e-300).collect();
        mesh.set_field(name, location, kind, &values).unwrap();
    }
    mesh.fields[0].entries.push(("dimensions".into(), "[0 1 -1 0 0 0 0]".into()));
    let path = folder.path().join("a.pcm");
    for ascii in [false, true] {
        io::write(&mesh, &path, &WriteOptions { ascii, force: true, ..Default::default() })
            .unwrap();
        let loaded = io::read(&path).unwrap();
        assert_eq!(loaded.fields.len(), 4);
        for (a, b) in loaded.fields.iter().zip(&mesh.fields) {
            assert_eq!((a.location, a.kind, &a.entries), (b.location, b.kind, &b.entries));
            assert_eq!(loaded.field_values(&a.name).unwrap(), mesh.field_values(&b.name).unwrap());
        }
        assert_eq!(saved(&loaded), saved(&mesh));
    }
    let text = std::fs::read_to_string(path).unwrap().replace("\"checksums\"", "\"unused\"");
    for (right, wrong, cause) in [
        ("\"vector\"", "\"scalar\"", "\"U\" has 15 numbers"),
        ("\"vector\"", "\"flux\"", "\"U\" cannot be"),
        ("\"scalar\"", "\"label\"", "\"height\" holds labels"),
        ("\"patch\":2", "\"patch\":99", "that the mesh lacks"),
        ("\"phi\"", "\"U\"", "twice"),
    ] {
        let error = load(text.replace(right, wrong).into()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_file_with_fields_flow_nodes_and_a_surface_opens() {
    for name in ["fields-v1.pcm", "fields-v1-text.pcm"] {
        let (mesh, warnings) = load(std::fs::read(sample(name)).unwrap()).unwrap();
        mesh.validate().unwrap();
        assert!(warnings.is_empty() && mesh.is_node_centred() && mesh.surface_of(0).is_some());
        assert_eq!((mesh.cell_count(), mesh.fields().len()), (4, 8));
        assert_eq!(mesh.field_values("p").unwrap(), [0.5, 1.5, 2.5, 3.5]);
        assert_eq!(mesh.field_integral("p").unwrap(), [2.0]);
    }
}

//! The node-centred mesh and its flow nodes.

use crate::meshes::{self, ALL, Spec};
use crate::support::{assert_sound, bytes, level, refine_all};
use approx::{abs_diff_eq, assert_abs_diff_eq, relative_eq};
use glam::{DVec3, dvec3};
use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::build::{Builder, GridOptions, Shape, dual, grid};
use polycleave::{Across, CellKey, Mesh, io};
use std::collections::BTreeSet;

fn position(mesh: &Mesh, cell: CellKey) -> DVec3 {
    mesh.cell_position(cell).unwrap().into()
}

fn positions(mesh: &Mesh) -> Vec<DVec3> {
    mesh.cells().into_iter().map(|cell| position(mesh, cell)).collect()
}

/// The distinct points' first `dimension` coordinates.
fn set(points: impl IntoIterator<Item = DVec3>, dimension: usize) -> BTreeSet<Vec<u64>> {
    points.into_iter().map(|p| p.to_array().map(f64::to_bits)[..dimension].to_vec()).collect()
}

fn nodes(mesh: &Mesh) -> Vec<DVec3> {
    let faces = mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap());
    let nodes = faces.flat_map(|face| mesh.face_nodes(face).unwrap());
    nodes.map(|node| mesh.node_position(node).unwrap().into()).collect()
}

#[test]
fn every_mesh_has_a_sound_dual_with_a_cell_for_each_node() {
    for (name, generate) in ALL {
        for (scale, refined) in [(1.0, false), (1e-6, false), (1e6, true)] {
            let mut primal = generate(Spec { scale, ..Spec::default() });
            if refined {
                let some = &primal.cells()[..2];
                adapt::refine(&mut primal, some, &level()).unwrap();
            }
            let (mesh, dimension) = (dual(&primal).unwrap(), primal.dimension());
            mesh.validate().unwrap();
            assert!(mesh.is_node_centred());
            assert_eq!((mesh.dimension(), mesh.patches()), (dimension, primal.patches()), "{name}");
            let wanted = set(nodes(&primal), dimension);
            assert_eq!(mesh.cell_count(), wanted.len(), "{name}");
            if *name == "curved_layers" {
                continue;
            }
            assert!(
                relative_eq!(mesh.volume(), primal.volume(), epsilon = 0.0, max_relative = 1e-12),
                "{name}"
            );
            if !refined && !name.starts_with("dual") {
                assert_sound(&mesh, name);
            }
            if !refined && ["hexahedra", "prisms", "triangles", "periodic_box"].contains(name) {
                assert_eq!(set(positions(&mesh), dimension), wanted, "{name}");
            }
        }
    }
}

#[test]
fn children_have_their_flow_nodes_by_the_papers_rules() {
    let mut mesh = dual(&grid(&GridOptions::new([2; 3])).unwrap()).unwrap();
    for _ in 0..2 {
        for cell in mesh.cells() {
            // In a box, each side that a cell touches draws its centre onto that side.
            let mut wanted = DVec3::from(mesh.cell_centre(cell).unwrap());
            let faces = mesh.cell_faces(cell).unwrap();
            for &face in &faces {
                if let Across::Patch(patch) = mesh.face_sides(face).unwrap().1 {
                    wanted[patch / 2] = (patch % 2) as f64;
                    assert!(mesh.face_is_open(face).unwrap());
                    assert_eq!(mesh.face_base(face).unwrap(), position(&mesh, cell).to_array());
                } else {
                    assert!(!mesh.face_is_open(face).unwrap());
                }
            }
            assert!(
                abs_diff_eq!(position(&mesh, cell).distance(wanted), 0.0, epsilon = 1e-14),
                "{wanted}"
            );
        }
        assert_eq!(refine_all(&mut mesh, &level()).refused(), []);
    }
}

#[test]
fn flow_nodes_survive_files_and_come_back_with_coarsening() {
    let folder = tempfile::tempdir().unwrap();
    let mut mesh = meshes::dual_tetrahedra(Spec::default());
    let (first, places) = (bytes(&mesh), positions(&mesh));
    refine_all(&mut mesh, &level());
    for (name, ascii) in [("a.pcm", false), ("b.pcm", true), ("c", false), ("d", true)] {
        let (path, mut options) = (folder.path().join(name), io::WriteOptions::default());
        options.ascii = ascii;
        io::write(&mesh, &path, &options).unwrap();
        let mut read = io::read(&path).unwrap();
        assert_eq!(positions(&read), positions(&mesh), "{name}");
        let (cells, mut all) = (read.cells(), CoarsenOptions::default());
        all.depth = Depth::All;
        adapt::coarsen(&mut read, &cells, &all).unwrap();
        assert!(positions(&read) == places && bytes(&read) == first, "{name}");
    }
}

#[test]
fn cells_that_only_touch_at_a_node_get_a_volume_each() {
    let points = [[0., 0.], [1., 0.], [0., 1.], [-1., 0.], [0., -1.]].map(|[x, y]| [x, y, 0.]);
    let mut builder = Builder::new(points);
    builder.cell(Shape::Polygon, &[0, 1, 2]).unwrap();
    builder.cell(Shape::Polygon, &[0, 3, 4]).unwrap();
    let mesh = dual(&builder.build().unwrap().mesh).unwrap();
    assert_sound(&mesh, "bow tie");
    assert_eq!(mesh.cell_count(), 6);
    assert_abs_diff_eq!(mesh.volume(), 1.0, epsilon = 1e-15);
}

#[test]
fn a_lopsided_concave_corner_is_mended_and_kept() {
    let (xs, ys) = ([-1.0, 0.0, 0.2], [-1.0, 0.0, 1.0]);
    let mut builder = Builder::new(ys.iter().flat_map(|&y| xs.map(|x| [x, y, 0.0])));
    for low in [0, 1, 3] {
        builder.cell(Shape::Polygon, &[low, low + 1, low + 4, low + 3]).unwrap();
    }
    let mesh = dual(&builder.build().unwrap().mesh).unwrap();
    assert_sound(&mesh, "step");
    assert_abs_diff_eq!(mesh.volume(), 2.2, epsilon = 1e-14);
    assert!(positions(&mesh).iter().any(|p| p.with_z(0.0) == dvec3(0.0, 0.0, 0.0)));
}

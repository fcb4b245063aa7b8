//! Moving meshes and the geometric conservation law.

use crate::meshes::{self, ALL, Random, Spec};
use crate::support::{bytes, level};
use approx::{abs_diff_eq, assert_abs_diff_eq, relative_eq};
use glam::{DQuat, DVec3, dvec3};
use polycleave::adapt::{self, CoarsenOptions, Depth};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::{CellKey, Mesh, NodeKey, motion};
use std::collections::BTreeSet;
use std::f64::consts::TAU;

fn is_flat(mesh: &Mesh) -> bool {
    mesh.dimension() == 2
}

pub fn nodes(mesh: &Mesh) -> BTreeSet<NodeKey> {
    let faces = mesh.cells().into_iter().flat_map(|cell| mesh.cell_faces(cell).unwrap());
    faces.flat_map(|face| mesh.face_nodes(face).unwrap()).collect()
}

/// A velocity for each node in file order, which a field of the nodes' numbers gives away.
pub fn velocities(mesh: &Mesh, mut at: impl FnMut(DVec3) -> DVec3) -> Vec<f64> {
    let place = |node| DVec3::from(mesh.node_position(node).unwrap());
    let shown: Vec<_> =
        nodes(mesh).into_iter().filter(|&n| !is_flat(mesh) || place(n).z == 0.0).collect();
    let (mut copy, mut values) = (mesh.clone(), vec![0.0; 3 * shown.len()]);
    let numbers: Vec<f64> = (0..shown.len()).map(|number| number as f64).collect();
    copy.set_field("number", Location::Node, Kind::Label, &numbers).unwrap();
    for node in shown {
        let number = copy.node_value("number", node).unwrap()[0] as usize;
        let velocity = at(place(node));
        let velocity = if is_flat(mesh) { velocity.with_z(0.0) } else { velocity };
        velocity.write_to_slice(&mut values[3 * number..]);
    }
    values
}

/// Each cell's sum of its faces' outward swept volumes.
fn gains(mesh: &Mesh, swept: &[f64]) -> Vec<f64> {
    let mut mesh = mesh.clone();
    mesh.set_field("swept", Location::Face, Kind::Flux, swept).unwrap();
    let gain = |cell: CellKey| {
        let outward = |face| {
            let side = if mesh.face_sides(face).unwrap().0 == cell { 1.0 } else { -1.0 };
            side * mesh.face_value("swept", face).unwrap()[0]
        };
        mesh.cell_faces(cell).unwrap().into_iter().map(outward).sum()
    };
    mesh.cells().into_iter().map(gain).collect()
}

fn volumes(mesh: &Mesh) -> Vec<f64> {
    mesh.cells().into_iter().map(|cell| mesh.cell_volume(cell).unwrap()).collect()
}

pub fn refine_some(mesh: &mut Mesh) {
    let cells: Vec<_> = mesh.cells().into_iter().step_by(3).collect();
    adapt::refine(mesh, &cells, &level()).unwrap();
}

pub fn coarsen_all(mesh: &mut Mesh) {
    let mut options = CoarsenOptions::default();
    options.depth = Depth::All;
    adapt::coarsen(mesh, &mesh.cells(), &options).unwrap();
}

#[test]
fn a_uniform_field_stays_uniform_under_random_motion_and_the_mesh_still_coarsens() {
    for (name, generate) in ALL {
        let (mut mesh, mut random) = (generate(Spec::default()), Random(7));
        let imported = (mesh.cell_count(), nodes(&mesh));
        refine_some(&mut mesh);
        let density = vec![2.5; mesh.cell_count()];
        mesh.set_field("density", Location::Cell, Kind::Scalar, &density).unwrap();
        for _ in 0..3 {
            let velocities = velocities(&mesh, |p| match name.starts_with("periodic") {
                true => 20.0 * dvec3((TAU * p.y).sin(), (TAU * p.x).cos(), (TAU * p.x).sin()),
                false => 0.1 * DVec3::from([(); 3].map(|()| random.unit() - 0.5)) + 50.0 * p,
            });
            let before = volumes(&mesh);
            let swept = motion::advance(&mut mesh, &velocities, 1e-3).expect(name);
            assert_ne!(volumes(&mesh), before, "{name}");
            for ((old, new), gain) in before.iter().zip(volumes(&mesh)).zip(gains(&mesh, &swept)) {
                let updated = (2.5 * old + 2.5 * gain) / new;
                assert!(
                    relative_eq!(updated, 2.5, epsilon = 0.0, max_relative = 1e-12),
                    "{name}: {updated}"
                );
            }
        }
        assert_eq!(mesh.field_values("density").unwrap(), density, "{name}");
        refine_some(&mut mesh);
        coarsen_all(&mut mesh);
        mesh.validate().unwrap();
        assert_eq!((mesh.cell_count(), nodes(&mesh)), imported, "{name}");
    }
}

#[test]
fn rigid_motion_sweeps_nothing_in_all_and_carries_flow_nodes() {
    let place = |p: DVec3| DQuat::from_rotation_z(0.7) * p + dvec3(0.3, -2.0, 0.0);
    for (name, generate) in ALL.iter().filter(|kind| !kind.0.starts_with("periodic")) {
        let mut mesh = generate(Spec::default());
        let (old, velocities) = (mesh.clone(), velocities(&mesh, |p| place(p) - p));
        let swept = motion::advance(&mut mesh, &velocities, 1.0).unwrap();
        assert!(swept.iter().any(|volume| volume.abs() > 1e-3), "{name}");
        assert!(
            gains(&mesh, &swept).iter().all(|&gain| abs_diff_eq!(gain, 0.0, epsilon = 1e-14)),
            "{name}"
        );
        for cell in mesh.cells() {
            let [from, to] = [&old, &mesh].map(|m| DVec3::from(m.cell_position(cell).unwrap()));
            assert!(abs_diff_eq!(place(from).distance(to), 0.0, epsilon = 1e-12), "{name}");
        }
    }
}

#[test]
fn a_piston_sweeps_its_area_times_its_stroke() {
    for options in [GridOptions::new([2; 3]), GridOptions::planar([2; 2])] {
        let mut mesh = grid(&options).unwrap();
        mesh.fit_surface("xmax").unwrap();
        mesh.fit_surface("ymin").unwrap();
        let velocities = velocities(&mesh, |p| dvec3(-p.x, 0.0, 0.0));
        mesh.set_field("w", Location::Node, Kind::Vector, &velocities).unwrap();
        let mut swept = motion::advance_by_field(&mut mesh, "w", 0.5).unwrap();
        let faces = mesh.cell_count() / 2;
        swept.retain(|&volume| volume.abs() > 1e-16);
        assert_eq!(swept.len(), 2 * faces);
        for (volumes, stroke) in swept.chunks(faces).zip([-0.25, -0.5]) {
            for volume in volumes.iter() {
                assert_abs_diff_eq!(volume * faces as f64, stroke, epsilon = 1e-15);
            }
        }
        assert_abs_diff_eq!(mesh.volume(), 0.5, epsilon = 1e-15);
        assert!(mesh.surface_of(1).is_none() && mesh.surface_of(2).is_some());
    }
}

#[test]
fn a_bad_move_is_refused_and_changes_nothing() {
    let refused = |mut mesh: Mesh, velocities: &[f64], dt: f64, cause: &str| {
        let before = bytes(&mesh);
        let error = motion::advance(&mut mesh, velocities, dt).unwrap_err().to_string();
        assert!(error.contains(cause) && bytes(&mesh) == before, "{error}");
    };
    let [cube, square, periodic] =
        [meshes::hexahedra, meshes::quadrilaterals, meshes::periodic_box]
            .map(|generate| generate(Spec::default()));
    let squeeze = velocities(&cube, |p| dvec3(-p.x, 0.0, 0.0));
    refused(cube.clone(), &squeeze[1..], 0.1, "191 numbers");
    refused(cube.clone(), &[f64::NAN; 192], 0.1, "NaN at entry 0");
    refused(cube.clone(), &squeeze, f64::NAN, "time step");
    refused(cube.clone(), &[1e300; 192], 1e300, "infinitely far");
    refused(cube.clone(), &squeeze, 1.0, "invert cell 0");
    refused(cube.clone(), &squeeze, 1.5, "invert cell 0");
    refused(periodic, &squeeze, 0.1, "cyclic patch xmin");
    refused(square, &[0.0, 0.0, 1.0].repeat(16), 0.1, "plane");
    assert!(motion::advance_by_field(&mut cube.clone(), "w", 0.1).is_err());
}

#[test]
fn front_and_back_of_a_slab_move_alike_in_their_planes() {
    let folder = tempfile::tempdir().unwrap();
    let case = folder.path().join("case");
    let square = meshes::quadrilaterals(Spec { n: 1, ..Spec::default() });
    polycleave::io::write(&square, &case, &Default::default()).unwrap();
    let mut slab = polycleave::io::read(case).unwrap();
    let mut lean = [0.0; 24];
    lean[0] = 1.0;
    for wrong in [&lean[..], &[0.0, 0.0, 1.0].repeat(8)] {
        let error = motion::advance(&mut slab, wrong, 0.1).unwrap_err();
        assert!(error.to_string().contains("plane"), "{error}");
    }
    motion::advance(&mut slab, &[1.0, 2.0, 0.0].repeat(8), 0.1).unwrap();
}

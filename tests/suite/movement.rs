//! Moving nodes: the paper's steps, the optimiser in `refine`, and `improve`.

use crate::meshes::{self, ALL, Spec};
use crate::support::{
    assert_sound, block, bytes, cells_where, level, refine_all, rings, steepest, worst,
};
use approx::{abs_diff_eq, assert_abs_diff_eq, relative_eq};
use glam::DVec3;
use polycleave::adapt::{self, ImproveOptions, Refusal};
use polycleave::quality::{self, Measure};
use polycleave::{FaceKey, Mesh};

/// Unit cubes, 4 by 4 by 4, with the nodes of the face at x = 2, y and z from 1 to 2, shifted in x.
fn with_face_at(shift: impl Fn(f64, f64) -> f64) -> (Mesh, FaceKey) {
    let inside = |t: f64| t == 1.0 || t == 2.0;
    let place = |[x, y, z]: [f64; 3]| {
        [if x == 2.0 && inside(y) && inside(z) { x + shift(y, z) } else { x }, y, z]
    };
    let mesh = block([4; 3], place).build().unwrap().mesh;
    let faces = mesh.cell_faces(mesh.cells()[1 + 4 + 16]).unwrap();
    let face = faces.into_iter().find(|&face| mesh.face_base(face).unwrap()[0] > 1.8).unwrap();
    (mesh, face)
}

fn points(mesh: &Mesh, face: FaceKey) -> Vec<DVec3> {
    let nodes = mesh.face_nodes(face).unwrap().into_iter();
    nodes.map(|node| mesh.node_position(node).unwrap().into()).collect()
}

#[test]
fn rotating_a_face_turns_its_normal_onto_the_line_between_its_flow_nodes() {
    let (mut mesh, face) = with_face_at(|y, _| 0.4 * (y - 1.5));
    let centres = [21, 22].map(|cell| DVec3::from(mesh.cell_position(mesh.cells()[cell]).unwrap()));
    let before = points(&mesh, face);
    adapt::rotate_face(&mut mesh, face).unwrap();
    let after = points(&mesh, face);
    let normal = (after[2] - after[0]).cross(after[3] - after[1]).normalize();
    assert_abs_diff_eq!(
        normal.cross((centres[1] - centres[0]).normalize()).length(),
        0.0,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        after[0].distance(after[2]),
        before[0].distance(before[2]),
        epsilon = 1e-12
    );
}

#[test]
fn flattening_a_saddle_drops_its_nodes_onto_its_plane() {
    let (mut mesh, face) = with_face_at(|y, z| if y == z { 0.1 } else { -0.1 });
    adapt::flatten_face(&mut mesh, face).unwrap();
    assert!(points(&mesh, face).iter().all(|point| abs_diff_eq!(point.x, 2.0, epsilon = 1e-14)));
}

#[test]
fn projecting_a_stray_node_again_and_again_flattens_all_its_faces() {
    let (mut mesh, face) = with_face_at(|y, z| if y + z == 4.0 { 0.3 } else { 0.0 });
    let stray = points(&mesh, face).iter().position(|point| point.x > 2.0).unwrap();
    let node = mesh.face_nodes(face).unwrap()[stray];
    assert!(worst(&mesh, Measure::Planarity) > 1e-3);
    (0..30).for_each(|_| adapt::project_node(&mut mesh, node).unwrap());
    assert!(worst(&mesh, Measure::Planarity) < 1e-8);
}

#[test]
fn each_step_keeps_the_domain_or_changes_nothing() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec::default());
        let volume = mesh.volume();
        for face in mesh.cell_faces(mesh.cells()[1]).unwrap() {
            let before = bytes(&mesh);
            if adapt::rotate_face(&mut mesh, face).is_err() {
                assert!(bytes(&mesh) == before, "{name}");
            }
            let _ = adapt::flatten_face(&mut mesh, face);
            let node = mesh.face_nodes(face).unwrap()[0];
            let _ = adapt::project_node(&mut mesh, node);
            assert_sound(&mesh, name);
            assert!(
                relative_eq!(mesh.volume(), volume, epsilon = 0.0, max_relative = 1e-12),
                "{name}"
            );
        }
    }
}

#[test]
fn movement_lowers_the_mean_angle_of_cut_polyhedra_and_polygons() {
    for (generate, gain) in [(meshes::voronoi as meshes::Generator, 0.7), (meshes::polygons, 0.8)] {
        let mean = |move_nodes: bool| {
            let (mut mesh, mut options) = (generate(Spec { n: 5, ..Spec::default() }), level());
            options.move_nodes = move_nodes;
            refine_all(&mut mesh, &options);
            quality::measure(&mesh, &Default::default())
                .statistics(Measure::NonOrthogonality)
                .mean()
        };
        assert!(mean(true) < gain * mean(false), "{} {}", mean(true), mean(false));
    }
}

fn strict() -> ImproveOptions {
    let mut options = ImproveOptions::default();
    options.quality.limit = 0.15;
    options
}

#[test]
fn improve_never_makes_the_worst_face_worse_and_lists_what_is_left() {
    for (name, generate) in ALL {
        let mut mesh = generate(Spec { offset: [30.0, -20.0, 10.0], ..Spec::default() });
        let measures = |mesh: &Mesh| [steepest(mesh), worst(mesh, Measure::Skewness)];
        let (before, volume, cells) = (measures(&mesh), mesh.volume(), mesh.cell_count());
        let outcome = adapt::improve(&mut mesh, &strict()).unwrap();
        assert_sound(&mesh, name);
        assert!(
            measures(&mesh).iter().zip(before).all(|(a, b)| *a <= b + 1e-5),
            "{name} {before:?} {:?}",
            measures(&mesh)
        );
        assert!(relative_eq!(mesh.volume(), volume, epsilon = 0.0, max_relative = 1e-12), "{name}");
        assert!(mesh.cell_count() <= cells + cells / 10, "{name}");
        let left = quality::measure(&mesh, &strict().quality).above_limit();
        assert_eq!(outcome.refused().len(), left, "{name}");
    }
}

fn shaken([x, y, z]: [f64; 3]) -> [f64; 3] {
    let shake = |t: f64, seed: f64| {
        if t == 0.0 || t == 6.0 { t } else { t + 0.3 * (seed * (x + 7.0 * y + 49.0 * z)).sin() }
    };
    [if x == 3.0 { x } else { shake(x, 1.7) }, shake(y, 2.9), shake(z, 4.3)]
}

#[test]
fn improve_straightens_a_shaken_box_and_keeps_its_zones_and_protected_cells() {
    let mut builder = block([6; 3], shaken);
    builder.cell_zone("left", &(0..216).filter(|cell| cell % 6 < 3).collect::<Vec<_>>()).unwrap();
    let mut mesh = builder.build().unwrap().mesh;
    let (mut guarded, mut options) = (mesh.clone(), strict());
    assert!(steepest(&mesh) > 30.0);
    adapt::improve(&mut mesh, &options).unwrap();
    assert!(steepest(&mesh) < 10.0, "{}", steepest(&mesh));
    let left = cells_where(&mesh, "x < 3").into_iter().map(|cell| mesh.cell_volume(cell).unwrap());
    assert_abs_diff_eq!(left.sum::<f64>(), 108.0, epsilon = 1e-11);

    let cell = quality::measure(&guarded, &options.quality).worst_cells()[0].cell;
    let shape = rings(&guarded, cell);
    options.protect = vec![cell];
    let outcome = adapt::improve(&mut guarded, &options).unwrap();
    assert!(rings(&guarded, cell) == shape);
    assert!(
        outcome.refused().iter().all(|&(left, why)| (left == cell) == (why == Refusal::Protected))
    );
}

#[test]
fn improve_keeps_the_thickness_of_layers() {
    let place = |point: [f64; 3]| {
        let [x, y, _] = shaken([point[0], point[1], 1.0]);
        [x + 0.004 * (5.0 * point[2] + x).sin() * (x * (6.0 - x)).min(1.0), y, 0.02 * point[2]]
    };
    let mut mesh = block([6; 3], place).build().unwrap().mesh;
    let (before, mut options) = (bytes(&mesh), strict());
    options.split = false;
    adapt::improve(&mut mesh, &options).unwrap();
    assert!(bytes(&mesh) != before);
    for point in mesh.cells().into_iter().flat_map(|cell| rings(&mesh, cell)).flatten() {
        let layer = f64::from_bits(point[2]) / 0.02;
        assert_abs_diff_eq!(layer, layer.round(), epsilon = 0.01);
    }
}

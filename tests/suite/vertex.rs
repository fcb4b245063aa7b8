//! The vertex-based solver.

use approx::{abs_diff_eq, assert_abs_diff_eq, assert_relative_eq};
use polycleave::build::{self, Builder, CylinderOptions, GridOptions, Shape};
use polycleave::field::Location;
use polycleave::flow::{Model, Options, Solution, Stepping, Stop, Walls, solve_planar};
use polycleave::{Boundary, Mesh, io};
use std::f64::consts::PI;

const AIR: Model = Model::Compressible { mach: 0.3 };

fn cylinder(round: usize) -> Mesh {
    let mut options = CylinderOptions::default();
    (options.cells, options.radius) = ([round, round / 2], 20.0);
    let mut mesh = build::cylinder(&options).unwrap();
    mesh.set_boundary("farfield", Boundary::FarField).unwrap();
    mesh
}

/// Triangles over a wall that turns up by 10° at x = 0.
fn ramp(n: usize) -> Mesh {
    let node = |i: usize, j: usize| i + j * (n + 1);
    let point = |k: usize| {
        let [x, t] = [k % (n + 1), k / (n + 1)].map(|k| k as f64 / n as f64);
        [x - 0.25, t + (1.0 - t) * (x - 0.25).max(0.0) * 10f64.to_radians().tan(), 0.0]
    };
    let mut builder = Builder::new((0..(n + 1) * (n + 1)).map(point));
    for (i, j) in (0..n * n).map(|k| (k % n, k / n)) {
        for third in [node(i + 1, j), node(i, j + 1)] {
            builder.cell(Shape::Polygon, &[node(i, j), third, node(i + 1, j + 1)]).unwrap();
        }
    }
    builder.patch("ramp", "wall", &(0..n).map(|i| [i, i + 1]).collect::<Vec<_>>()).unwrap();
    let mut mesh = builder.build().unwrap().mesh;
    mesh.set_boundary("defaultFaces", Boundary::FarField).unwrap();
    mesh
}

fn converged(mesh: &Mesh, options: &Options, walls: Walls) -> Solution {
    let solution = solve_planar(mesh, options, walls, &mut |_| {}).unwrap();
    assert_eq!(*solution.stop(), Stop::Converged);
    solution
}

#[test]
fn a_uniform_stream_stays_on_any_polygons() {
    for mut mesh in [cylinder(16), build::dual(&cylinder(16)).unwrap(), ramp(4)] {
        for patch in mesh.patches().to_vec() {
            mesh.set_boundary(patch.name(), Boundary::FarField).unwrap();
        }
        let solution = converged(&mesh, &Options::new(AIR), Walls::Spline);
        assert_eq!(solution.iterations(), 0);
        assert_relative_eq!(
            solution.volumes().iter().sum::<f64>(),
            mesh.volume(),
            epsilon = 0.0,
            max_relative = 1e-12
        );
    }
}

#[test]
fn splines_follow_a_circle_and_keep_a_shallow_corner() {
    let mut options = Options::new(AIR);
    options.iterations = Some(0);
    let gain = |mesh: &Mesh| {
        let solution = solve_planar(mesh, &options, Walls::Spline, &mut |_| {}).unwrap();
        solution.volumes().iter().sum::<f64>() - mesh.volume()
    };
    // With each edge's middle on the circle, the hole has twice the sides.
    let hole = |sides: f64| sides / 8.0 * (2.0 * PI / sides).sin();
    assert_abs_diff_eq!(gain(&cylinder(32)) / (hole(32.0) - hole(64.0)), 1.0, epsilon = 2e-3);
    assert_abs_diff_eq!(gain(&ramp(8)), 0.0, epsilon = 1e-12);
}

#[test]
fn the_cylinders_pressure_nears_the_exact_one() {
    let error = |round| {
        let solution =
            converged(&cylinder(round), &Options::new(Model::Incompressible), Walls::Spline);
        let wall = solution.positions().iter().zip(solution.cp()).take(round);
        let squares = wall.map(|(at, cp)| (cp - (1.0 - 16.0 * at[1] * at[1])).powi(2));
        (squares.sum::<f64>() / round as f64).sqrt()
    };
    let (coarse, fine) = (error(48), error(96));
    assert!(fine < 0.05 && fine < coarse / 3.0, "{coarse} {fine}");
}

#[test]
fn both_steppings_give_the_oblique_shocks_pressure() {
    let mut options = Options::new(Model::Compressible { mach: 2.0 });
    for stepping in [Stepping::Implicit, Stepping::Explicit] {
        options.stepping = stepping;
        let solution = converged(&ramp(24), &options, Walls::Spline);
        let ratio = 1.4 * solution.pressure()[20];
        assert!(abs_diff_eq!(ratio / 1.7066, 1.0, epsilon = 0.01), "{stepping:?}: {ratio}");
    }
}

#[test]
fn a_slab_has_its_polygons_forces_and_takes_node_fields() {
    let (flat, folder) = (cylinder(16), tempfile::tempdir().unwrap());
    io::write(&flat, folder.path().join("case"), &Default::default()).unwrap();
    let mut slab = io::read(folder.path().join("case")).unwrap();
    let [a, b] = [&flat, &slab].map(|mesh| converged(mesh, &Options::new(AIR), Walls::Spline));
    assert_abs_diff_eq!(a.cd() / b.cd(), 1.0, epsilon = 1e-3);
    assert!(b.surface().iter().all(|point| slab.patches()[point.patch].name() == "cylinder"));
    b.store(&mut slab).unwrap();
    assert_eq!(slab.field("Mach").unwrap().location(), Location::Node);
}

#[test]
fn solids_and_patches_without_a_condition_are_refused() {
    let error = |mesh: Mesh| {
        solve_planar(&mesh, &Options::new(AIR), Walls::Spline, &mut |_| {}).unwrap_err().to_string()
    };
    assert!(error(build::grid(&GridOptions::new([2, 2, 2])).unwrap()).contains("needs a 2D mesh"));
    assert!(error(build::cylinder(&Default::default()).unwrap()).contains("farfield"));
}

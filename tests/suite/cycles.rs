//! `adapt` in a solver's loop.

use crate::meshes::{self, Spec};
use crate::support::{assert_sound, bytes, outline, steepest};
use approx::assert_abs_diff_eq;
use polycleave::adapt::{AdaptOptions, Rule, Signal, adapt};
use polycleave::field::{Kind, Location};
use polycleave::view::View;
use polycleave::{Mesh, io};

fn at_cells(mesh: &Mesh, value: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
    mesh.cells().into_iter().map(|cell| value(mesh.cell_centroid(cell).unwrap())).collect()
}

fn with(rule: Rule, max_level: usize) -> AdaptOptions {
    let mut options = AdaptOptions::default();
    (options.rule, options.max_level) = (rule, Some(max_level));
    options
}

/// The front enters at step 0, and is long gone at step 12.
fn follow_front(mesh: &mut Mesh, step: usize) {
    let near =
        at_cells(mesh, |[x, y, _]| f64::from((x + 0.3 * y - 0.2 * step as f64).abs() < 0.12));
    let levels = if mesh.dimension() == 3 { 1 } else { 3 };
    adapt(
        mesh,
        Signal::Values(&near),
        &with(Rule::Thresholds { refine: 0.5, coarsen: 0.5 }, levels),
    )
    .unwrap();
}

#[test]
fn a_front_that_has_passed_leaves_the_first_mesh_and_no_slots_behind() {
    for generate in [meshes::voronoi, meshes::mixed, meshes::polygons, meshes::periodic_box] {
        let mut mesh = generate(Spec { n: 4, ..Spec::default() });
        let (first, count, mut sizes) = (bytes(&mesh), mesh.cell_count(), Vec::new());
        for _ in 0..3 {
            let mut most = 0;
            for step in 0..12 {
                follow_front(&mut mesh, step);
                most = most.max(mesh.cell_count());
            }
            assert!(most > 3 * count / 2);
            assert!(bytes(&mesh) == first);
            sizes.push(mesh.heap_bytes());
        }
        assert!(sizes[2] <= sizes[1], "{sizes:?}");
    }
}

#[test]
fn a_run_with_fields_that_is_saved_and_loaded_midway_ends_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for generate in [meshes::voronoi, meshes::polygons] {
        let mut mesh = generate(Spec { n: 4, ..Spec::default() });
        let values = at_cells(&mesh, |[x, y, z]| (5.0 * x).sin() + y * z);
        mesh.set_field("T", Location::Cell, Kind::Scalar, &values).unwrap();
        let view = View::of(&mesh);
        let fluxes: Vec<f64> = view.face_centres().iter().map(|c| c[0] * c[1]).collect();
        mesh.set_field("phi", Location::Face, Kind::Flux, &fluxes).unwrap();
        let heights: Vec<f64> = view.points().iter().map(|p| p[0] * p[1]).collect();
        mesh.set_field("h", Location::Node, Kind::Scalar, &heights).unwrap();
        (0..3).for_each(|step| follow_front(&mut mesh, step));
        let path = folder.path().join(format!("{}.pcm", mesh.dimension()));
        io::write(&mesh, &path, &Default::default()).unwrap();
        let mut loaded = io::read(&path).unwrap();
        for step in 3..6 {
            follow_front(&mut mesh, step);
            follow_front(&mut loaded, step);
        }
        assert_eq!(loaded.field_values("T").unwrap(), mesh.field_values("T").unwrap());
        assert!(bytes(&loaded) == bytes(&mesh));
    }
}

fn square_with_step() -> Mesh {
    let mut mesh =
        polycleave::build::grid(&polycleave::build::GridOptions::planar([10, 10])).unwrap();
    let step = at_cells(&mesh, |[x, ..]| f64::from(x > 0.5));
    mesh.set_field("p", Location::Cell, Kind::Scalar, &step).unwrap();
    mesh
}

#[test]
fn rules_buffers_and_limits_pick_the_cells_that_they_say() {
    let by_value = Rule::Thresholds { refine: 0.4, coarsen: 0.1 };
    let count = |signal, options: &AdaptOptions| {
        let mut mesh = square_with_step();
        adapt(&mut mesh, signal, options).unwrap();
        mesh.cell_count()
    };
    assert_eq!(count(Signal::Jump("p"), &with(by_value, 1)), 160);
    assert_eq!(count(Signal::Gradient("p"), &with(by_value, 1)), 160);
    assert_eq!(count(Signal::Jump("p"), &with(by_value, 0)), 100);
    let mut buffered = with(by_value, 1);
    buffered.buffer = 2;
    assert_eq!(count(Signal::Jump("p"), &buffered), 280);
    let ramp: Vec<f64> = (0..100).map(f64::from).collect();
    assert_eq!(
        count(Signal::Values(&ramp), &with(Rule::Fractions { refine: 0.13, coarsen: 0.5 }, 1)),
        139
    );
    assert_eq!(count(Signal::Values(&ramp), &with(Rule::Budget { cells: 200 }, 1)), 199);
}

#[test]
fn a_steady_field_settles_and_a_budget_holds_while_a_peak_moves() {
    let mut mesh = square_with_step();
    let options = with(Rule::Thresholds { refine: 0.4, coarsen: 0.1 }, 3);
    let settled: Vec<bool> =
        (0..6).map(|_| adapt(&mut mesh, Signal::Jump("p"), &options).unwrap().is_empty()).collect();
    assert_eq!(settled, [false, false, false, true, true, true]);

    let mut mesh = square_with_step();
    for step in 0..12 {
        let peak = at_cells(&mesh, |[x, y, _]| {
            (-60.0 * ((x - 0.08 * f64::from(step)).powi(2) + (y - 0.5).powi(2))).exp()
        });
        adapt(&mut mesh, Signal::Values(&peak), &with(Rule::Budget { cells: 400 }, 2)).unwrap();
        assert!(
            mesh.cell_count() <= 400 && (step < 2 || mesh.cell_count() > 280),
            "{}",
            mesh.cell_count()
        );
    }
    assert_sound(&mesh, "budget");
    assert!(crate::support::cells_where(&mesh, "x < 0.3 && level > 0").is_empty());
}

#[test]
fn plates_merge_only_with_their_whole_stack() {
    let mut mesh =
        crate::support::block([2, 2, 6], |[x, y, z]| [x, y, z / 40.0]).build().unwrap().mesh;
    let (first, cells) = (outline(&mesh), mesh.cells());
    adapt(&mut mesh, Signal::Marks { refine: &cells[..1], coarsen: &[] }, &Default::default())
        .unwrap();
    for (condition, merges) in [("z > 0.05", false), ("true", true)] {
        let coarsen = &crate::support::cells_where(&mesh, condition);
        adapt(&mut mesh, Signal::Marks { refine: &[], coarsen }, &Default::default()).unwrap();
        assert_eq!(outline(&mesh) == first, merges);
        assert!(steepest(&mesh) < 45.0);
    }
}

#[test]
fn a_solvers_own_arrays_go_as_the_meshs_fields_do() {
    let mut mesh = meshes::voronoi(Spec::default());
    follow_front(&mut mesh, 1);
    let before = View::of(&mesh);
    let values = at_cells(&mesh, |[x, y, _]| (4.0 * x).sin() * y);
    let fluxes: Vec<f64> = before.areas().iter().map(|area| area[0] + 0.01).collect();
    mesh.set_field("T", Location::Cell, Kind::Scalar, &values).unwrap();
    mesh.set_field("phi", Location::Face, Kind::Flux, &fluxes).unwrap();
    let cells = mesh.cells();
    let marks = Signal::Marks { refine: &cells[cells.len() - 1..], coarsen: &cells };
    let changes = adapt(&mut mesh, marks, &Default::default()).unwrap();
    let after = View::of(&mesh);

    let carry = |location, kind, values| changes.carry(&before, &after, location, kind, values);
    assert_eq!(
        carry(Location::Cell, Kind::Scalar, &values).unwrap(),
        mesh.field_values("T").unwrap()
    );
    assert_eq!(
        carry(Location::Face, Kind::Flux, &fluxes).unwrap(),
        mesh.field_values("phi").unwrap()
    );
    assert!(changes.carry(&after, &after, Location::Cell, Kind::Scalar, &values).is_err());

    let growth: isize =
        changes.cells().map(|change| change.new.len() as isize - change.old.len() as isize).sum();
    assert_eq!(growth, mesh.cell_count() as isize - cells.len() as isize);
    for location in [Location::Cell, Location::Node] {
        let map = changes.map(&before, &after, location).unwrap();
        for row in map.rows() {
            assert_abs_diff_eq!(
                row.iter().map(|source| source.1).sum::<f64>(),
                1.0,
                epsilon = 1e-12
            );
        }
    }
    let map = changes.map(&before, &after, Location::Face).unwrap();
    let mapped = map
        .rows()
        .map(|row| row.iter().map(|&(old, weight)| weight * fluxes[old as usize]).sum::<f64>());
    let outflow: f64 = mapped.skip(after.neighbour().len()).sum();
    assert_abs_diff_eq!(outflow, mesh.field_integral("phi").unwrap()[0], epsilon = 1e-13);
}

#[test]
fn bad_fields_and_indicators_are_named_and_change_nothing() {
    let mut mesh = square_with_step();
    let (first, mut holed) = (bytes(&mesh), vec![1.0; 100]);
    holed[42] = f64::NAN;
    for (values, cause) in [(&holed[..], "NaN at entry 42"), (&holed[..7], "7 numbers")] {
        let error =
            mesh.set_field("p", Location::Cell, Kind::Scalar, values).unwrap_err().to_string();
        assert!(error.contains("\"p\"") && error.contains(cause), "{error}");
        let error =
            adapt(&mut mesh, Signal::Values(values), &Default::default()).unwrap_err().to_string();
        assert!(error.contains("indicator") && error.contains(cause), "{error}");
    }
    assert!(mesh.set_field("id", Location::Cell, Kind::Label, &[0.5; 100]).is_err());
    assert!(
        adapt(&mut mesh, Signal::Jump("q"), &Default::default())
            .unwrap_err()
            .to_string()
            .contains("\"q\"")
    );
    assert!(
        adapt(
            &mut mesh,
            Signal::Jump("p"),
            &with(Rule::Thresholds { refine: f64::NAN, coarsen: 0.0 }, 2)
        )
        .is_err()
    );
    assert!(bytes(&mesh) == first);
}

//! The cell-centred solvers.

use approx::{abs_diff_eq, assert_abs_diff_eq};
use polycleave::build::{self, CylinderOptions, GridOptions, HumpOptions, NacaOptions};
use polycleave::flow::{self, Adaptation, Model, Options, Solution, Stepping, Stop};
use polycleave::view::{GradientOptions, Gradients, View};
use polycleave::{Boundary, Mesh, adapt, io, quality};

const MODELS: [Model; 2] = [Model::Incompressible, Model::Compressible { mach: 0.4 }];

fn hump(cells: [usize; 2]) -> Mesh {
    let mut options = HumpOptions::default();
    options.cells = cells;
    let mut mesh = build::hump(&options).unwrap();
    mesh.set_boundary("inlet", Boundary::Inflow).unwrap();
    mesh.set_boundary("outlet", Boundary::Outflow).unwrap();
    mesh
}

fn aerofoil(cells: [usize; 2]) -> Mesh {
    let mut options = NacaOptions::default();
    (options.cells, options.radius) = (cells, 20.0);
    let mut mesh = build::naca(&options).unwrap();
    mesh.set_boundary("farfield", Boundary::FarField).unwrap();
    mesh
}

fn solve(mesh: &Mesh, options: &Options) -> Solution {
    flow::solve(mesh, options, &mut |_| {}).unwrap()
}

#[track_caller]
fn converged(mesh: &Mesh, options: &Options) -> Solution {
    let solution = solve(mesh, options);
    assert_eq!(*solution.stop(), Stop::Converged, "{:?}", solution.residuals());
    solution
}

fn gap(a: &Solution, b: &Solution) -> f64 {
    a.pressure().iter().zip(b.pressure()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn a_uniform_stream_stays_on_polyhedra_and_through_cyclics() {
    let mut periodic = GridOptions::new([3, 4, 2]);
    periodic.periodic = [false, true, true];
    let voronoi = io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/voronoi")).unwrap();
    for mut mesh in [build::grid(&periodic).unwrap(), build::dual(&hump([6, 3])).unwrap(), voronoi]
    {
        for patch in mesh.patches().to_vec().iter().filter(|patch| patch.partner().is_none()) {
            mesh.set_boundary(patch.name(), Boundary::FarField).unwrap();
        }
        for mut options in MODELS.map(Options::new) {
            options.alpha = 20.0;
            assert_eq!(converged(&mesh, &options).iterations(), 0);
        }
    }
}

#[test]
fn both_steppings_reach_one_state_and_multigrid_reaches_it_sooner() {
    let mut mesh = hump([6, 2]);
    for _ in 0..2 {
        let cells = mesh.cells();
        adapt::refine(&mut mesh, &cells, &Default::default()).unwrap();
    }
    for mut options in MODELS.map(Options::new) {
        let implicit = converged(&mesh, &options);
        options.stepping = Stepping::Explicit;
        let multigrid = converged(&mesh, &options);
        options.multigrid = false;
        let plain = converged(&mesh, &options);
        assert!(gap(&implicit, &multigrid).max(gap(&implicit, &plain)) < 1e-4);
        assert!(2 * multigrid.iterations() < plain.iterations());
    }
}

#[test]
fn second_order_makes_less_false_drag_on_cells_and_on_their_dual() {
    for mesh in [hump([36, 12]), build::dual(&hump([36, 12])).unwrap()] {
        let mut options = Options::new(Model::Incompressible);
        let second = converged(&mesh, &options).cd();
        options.second_order = false;
        assert!(4.0 * second.abs() < converged(&mesh, &options).cd());
    }
}

#[test]
fn a_slab_has_the_forces_of_its_polygons() {
    let (flat, folder) = (aerofoil([32, 16]), tempfile::tempdir().unwrap());
    io::write(&flat, folder.path().join("case"), &Default::default()).unwrap();
    let slab = io::read(folder.path().join("case")).unwrap();
    let mut options = Options::new(Model::Incompressible);
    options.alpha = 5.0;
    let [a, b] = [&flat, &slab].map(|mesh| converged(mesh, &options));
    assert!(a.cl() > 0.4);
    assert_abs_diff_eq!(a.cl(), b.cl(), epsilon = 1e-4);
    assert_abs_diff_eq!(a.cd(), b.cd(), epsilon = 1e-4);
}

#[test]
fn a_cylinder_in_slow_air_has_no_lift() {
    let mut options = CylinderOptions::default();
    options.cells = [64, 32];
    let mut mesh = build::cylinder(&options).unwrap();
    mesh.set_boundary("farfield", Boundary::FarField).unwrap();
    let solution = converged(&mesh, &Options::new(Model::Compressible { mach: 0.3 }));
    assert!(
        abs_diff_eq!(solution.cl(), 0.0, epsilon = 0.01) && solution.iterations() < 25,
        "{:?}",
        solution.cycles()
    );
}

#[test]
fn thin_curved_layers_stay_stable() {
    let mut mesh = aerofoil([48, 16]);
    let mut options = adapt::RefineOptions::default();
    options.layers = adapt::Layers::Along;
    for _ in 0..6 {
        let view = View::of(&mesh);
        let wall = view.patches()[0].clone().map(|face| view.owner()[face] as usize);
        let cells: Vec<_> = wall.map(|cell| view.cell_keys()[cell]).collect();
        adapt::refine(&mut mesh, &cells, &options).unwrap();
    }
    converged(&mesh, &Options::new(Model::Incompressible));
}

#[test]
fn adapting_leaves_a_sound_mesh_with_less_false_drag() {
    let (mut mesh, mut adaptation) = (hump([24, 8]), Adaptation::default());
    (adaptation.cycles, adaptation.max_cells) = (3, Some(700));
    let options = Options::new(Model::Incompressible);
    let solution = flow::solve_adaptive(&mut mesh, &options, &adaptation, &mut |_| {}).unwrap();
    assert!(quality::check(&mesh).is_empty() && mesh.cell_count() <= 700);
    assert!(solution.cd().abs() < solution.cycles()[0].cd / 5.0, "{:?}", solution.cycles());
    solution.store(&mut mesh).unwrap();
}

#[test]
fn a_diverging_run_keeps_its_last_good_state() {
    let mut options = Options::new(Model::Compressible { mach: 0.8 });
    (options.stepping, options.cfl) = (Stepping::Explicit, Some(4.0));
    let mesh = aerofoil([32, 16]);
    let failed = solve(&mesh, &options);
    assert!(matches!(failed.stop(), Stop::Diverged(reason) if reason.contains("in step")));
    assert!(failed.pressure().iter().chain(failed.density()).all(|&value| value > 0.0));
    options.iterations = Some(failed.iterations());
    assert_eq!(solve(&mesh, &options).pressure(), failed.pressure());
}

#[test]
fn a_run_that_cannot_fall_further_stops() {
    let mut options = Options::new(Model::Incompressible);
    options.residual_drop = 30.0;
    let solution = solve(&hump([12, 4]), &options);
    assert!(solution.residual_drop() > 8.0 && solution.iterations() < 100);
}

#[test]
fn a_wide_stencil_is_exact_for_a_linear_field() {
    let mut mesh = hump([6, 3]);
    let cells = mesh.cells();
    adapt::refine(&mut mesh, &cells[..5], &Default::default()).unwrap();
    let (view, mut options) = (View::of(&mesh), GradientOptions::default());
    options.wide = true;
    let gradients = Gradients::with(&view, &options).unwrap();
    let value = |cell: usize| 2.0 * view.centres()[cell][0] - 3.0 * view.centres()[cell][1];
    for cell in 0..view.cell_count() {
        for (axis, exact) in [2.0, -3.0].into_iter().enumerate() {
            let terms = gradients.terms(cell);
            let slope: f64 =
                terms.map(|(at, by)| by[axis] * (value(at as usize) - value(cell))).sum();
            assert_abs_diff_eq!(slope, exact, epsilon = 1e-10);
        }
    }
}

//! Derivatives, the indicators of expressions, and cycles of adaptation by them.

use crate::support::{block, bytes, cells_where, level, refine_all};
use approx::assert_abs_diff_eq;
use polycleave::adapt::{self, AdaptOptions, Estimate, Indicator, Outcome, Repeat, Rule};
use polycleave::build::{GridOptions, grid};
use polycleave::field::{Kind, Location};
use polycleave::glam::DVec3;
use polycleave::select::Expression;
use polycleave::view::View;
use polycleave::{Mesh, Result, io};

fn square(n: usize) -> Mesh {
    grid(&GridOptions::planar([n, n])).unwrap()
}

fn run(
    mesh: &mut Mesh,
    indicator: Indicator,
    by: &[&str],
    rule: Rule,
    cycles: usize,
) -> Result<Outcome> {
    let (mut repeat, mut options) = (Repeat::default(), AdaptOptions::default());
    (repeat.steps, options.rule) = (cycles, rule);
    let estimate = Estimate::new(indicator, by.iter().map(|text| text.parse().unwrap()));
    adapt::adapt_repeatedly(mesh, &estimate, &repeat, &options)
}

fn above(refine: f64) -> Rule {
    Rule::Thresholds { refine, coarsen: 0.0 }
}

fn centres(mesh: &Mesh) -> impl Iterator<Item = DVec3> {
    mesh.cells().into_iter().map(|cell| mesh.cell_centre(cell).unwrap().into())
}

fn set_points(mesh: &mut Mesh, name: &str, function: impl Fn(DVec3) -> f64) {
    let view = View::of(mesh);
    let values: Vec<f64> = view.points().iter().map(|&point| function(point.into())).collect();
    view.write(mesh, name, Location::Node, Kind::Scalar, &values).unwrap();
}

#[test]
fn derivatives_of_a_quadratic_are_exact_in_every_cell() {
    let mut hanging = grid(&GridOptions::new([4, 4, 4])).unwrap();
    let bent = |[i, j, k]: [f64; 3]| [0.3 * i + 0.02 * j, 0.2 * j + 0.01 * i * i, 1e-3 * k.exp2()];
    let layers = block([4, 4, 5], bent).build().unwrap().mesh;
    let corner = cells_where(&hanging, "x + y + z < 1");
    adapt::refine(&mut hanging, &corner, &level()).unwrap();
    for mut mesh in [io::read("data/voronoi").unwrap(), layers, hanging] {
        set_points(&mut mesh, "q", |p| p.x * p.x - 2.0 * p.y * p.z + 3.0 * p.z * p.z + p.y);
        for by in ["x^2 - 2*y*z + 3*z^2 + y", "q"] {
            let found = adapt::derivatives(&mesh, &by.parse().unwrap()).unwrap();
            for (found, p) in found.iter().zip(centres(&mesh)) {
                let gradient = [2.0 * p.x, 1.0 - 2.0 * p.z, 6.0 * p.z - 2.0 * p.y];
                assert_abs_diff_eq!(found.gradient[..], gradient, epsilon = 1e-7);
                assert_abs_diff_eq!(found.hessian[..], [2., 0., 0., 0., -2., 6.], epsilon = 1e-6);
            }
        }
    }
}

#[test]
fn a_cell_field_counts_as_means() {
    let mut mesh = square(6);
    let left = cells_where(&mesh, "x < 0.5");
    adapt::refine(&mut mesh, &left, &level()).unwrap();
    let means = "x^2 + size^2/12".parse::<Expression>().unwrap().values(&mesh).unwrap();
    mesh.set_field("q", Location::Cell, Kind::Scalar, &means).unwrap();
    for found in adapt::derivatives(&mesh, &"q".parse().unwrap()).unwrap() {
        assert_abs_diff_eq!(found.hessian[..], [2., 0., 0., 0., 0., 0.], epsilon = 1e-8);
    }
}

#[test]
fn gradients_are_of_second_order_on_polyhedra_and_at_boundaries() {
    let mut mesh = io::read("data/voronoi").unwrap();
    let errors = |mesh: &Mesh| {
        let found = adapt::derivatives(mesh, &"sin(2*x + y)*exp(z)".parse().unwrap()).unwrap();
        let walls = cells_where(mesh, "min(x, y, z, 1 - x, 1 - y, 1 - z) < 0.6*size");
        let (mut all, mut outer) = (0.0, 0.0);
        for ((found, p), cell) in found.iter().zip(centres(mesh)).zip(mesh.cells()) {
            let (sin, cos) = (2.0 * p.x + p.y).sin_cos();
            let error =
                (DVec3::new(2.0 * cos, cos, sin) * p.z.exp()).distance(found.gradient.into());
            all += error / mesh.cell_count() as f64;
            outer += error * f64::from(walls.contains(&cell)) / walls.len() as f64;
        }
        [all, outer]
    };
    let coarse = errors(&mesh);
    refine_all(&mut mesh, &level());
    let fine = errors(&mesh);
    assert!((0..2).all(|at| coarse[at] > 3.3 * fine[at]), "{coarse:?} {fine:?}");
}

#[test]
fn indicators_have_the_units_of_their_expression() {
    // In cells of width 1/8: the rise of 8x, and h²/8 of the second derivative of 256x².
    let cases =
        [(Indicator::Jump, "8*x"), (Indicator::Gradient, "8*x"), (Indicator::Hessian, "256*x^2")];
    for (indicator, formula) in cases {
        for by in [formula, "q"] {
            for (threshold, cells) in [(0.99, 256), (1.01, 64)] {
                let mut mesh = square(8);
                set_points(&mut mesh, "q", |p| {
                    if formula == "8*x" { 8.0 * p.x } else { 256.0 * p.x * p.x }
                });
                run(&mut mesh, indicator, &[by], above(threshold), 1).unwrap();
                assert_eq!(mesh.cell_count(), cells, "{indicator:?} of {by} above {threshold}");
            }
        }
    }
}

#[test]
fn the_hessian_sees_a_front_through_the_centres_of_cells() {
    let mut mesh = square(9);
    run(&mut mesh, Indicator::Hessian, &["tanh(200*(y - 0.5))"], above(0.005), 1).unwrap();
    assert!(cells_where(&mesh, "abs(y - 0.5) < 0.05 && level == 0").is_empty());
}

#[test]
fn several_expressions_count_alike_whatever_their_ranges() {
    let mut mesh = square(16);
    let by = ["1e6*tanh(100*(x - 0.25))", "1e-6*tanh(100*(y - 0.75))"];
    run(&mut mesh, Indicator::Jump, &by, above(0.5), 1).unwrap();
    // Two rows and two columns.
    assert_eq!(mesh.cell_count(), 256 + 3 * (4 * 16 - 4));
}

#[test]
fn a_budget_is_grown_toward_and_never_passed() {
    let (mut mesh, front) = (square(8), ["tanh(30*(x + y - 1))"]);
    let outcome =
        run(&mut mesh, Indicator::Hessian, &front, Rule::Budget { cells: 1000 }, 8).unwrap();
    let (cycles, mut cells) = (outcome.cycles(), 64);
    for cycle in cycles {
        cells = cells + 3 * cycle.split - 3 * cycle.merged;
        assert!(cycle.cells == cells && cells <= 1000, "{cycles:?}");
    }
    assert!(cycles[2].cells < 300 && cycles[5].cells > 950, "{cycles:?}");
    assert!(outcome.refused().is_empty());
    // It takes several merges in a row to get this far down.
    run(&mut mesh, Indicator::Hessian, &front, Rule::Budget { cells: 100 }, 1).unwrap();
    assert!((64..=100).contains(&mesh.cell_count()));
}

#[test]
fn nothing_to_go_by_changes_nothing_and_says_why() {
    let mut mesh = square(4);
    refine_all(&mut mesh, &level());
    mesh.set_field("p", Location::Cell, Kind::Scalar, &[1e5; 64]).unwrap();
    let before = bytes(&mesh);
    for (by, said) in [("p", "`p` is 100000 everywhere"), ("x + 2*y", "has no curvature")] {
        let outcome = run(&mut mesh, Indicator::Hessian, &[by], Rule::default(), 3).unwrap();
        assert!(matches!(outcome.warnings(), [only] if only.contains(said)), "{outcome:?}");
    }
    for (by, rule, said) in [
        ("log(x - 0.5)", Rule::default(), "`log(x - 0.5)`: it is NaN at (0.0625, "),
        // Only the children of the first cycle have centres that far left.
        ("log(x - 0.05)", above(0.0), "it is NaN at (0.03125, "),
        ("rho", Rule::default(), "unknown name `rho`"),
        ("x^2", Rule::Budget { cells: 15 }, "budget of 15 cells is below the 16 imported"),
    ] {
        let error = run(&mut mesh, Indicator::Jump, &[by], rule, 3).unwrap_err();
        assert!(error.to_string().contains(said), "{error}");
    }
    assert_eq!(bytes(&mesh), before);
}

#[test]
fn point_fields_can_choose_cells() {
    let mut mesh = square(4);
    set_points(&mut mesh, "q", |p| p.x + 2.0 * p.y);
    assert_eq!(cells_where(&mesh, "abs(q - x - 2*y) < 1e-9 && jump(q) == 0.75").len(), 16);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let adapted = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let (mut mesh, mut repeat) = (io::read("data/voronoi").unwrap(), Repeat::default());
            let mut options = AdaptOptions::default();
            (repeat.steps, options.directional, options.rule) =
                (4, true, Rule::Budget { cells: 700 });
            let estimate = Estimate::new(Indicator::Hessian, ["tanh(9*(z - x))".parse().unwrap()]);
            adapt::adapt_repeatedly(&mut mesh, &estimate, &repeat, &options).unwrap();
            bytes(&mesh)
        })
    };
    assert_eq!(adapted(1), adapted(3));
}

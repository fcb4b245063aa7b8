//! Cuts in one direction: by hand, by a metric, and by an estimate of the error.

use crate::support::{assert_sound, block, cells_where, level, outline, refine_all, steepest};
use approx::assert_relative_eq;
use polycleave::adapt::{self, AdaptOptions, CoarsenOptions, Depth, Estimate, Indicator};
use polycleave::adapt::{RefineOptions, Refusal, Repeat, Rule, Signal};
use polycleave::build::{Builder, GridOptions, Shape, grid};
use polycleave::field::{Kind, Location};
use polycleave::glam::DVec3;
use polycleave::select::Expression;
use polycleave::{CellKey, Mesh, io};

fn square(n: usize) -> Mesh {
    grid(&GridOptions::planar([n, n])).unwrap()
}

fn along(direction: [f64; 3]) -> RefineOptions {
    let mut options = level();
    options.direction = Some(direction);
    options
}

fn budget(cells: usize) -> AdaptOptions {
    let mut options = AdaptOptions::default();
    (options.rule, options.directional) = (Rule::Budget { cells }, true);
    options
}

fn follow(mesh: &mut Mesh, by: &str, cycles: usize, options: &AdaptOptions) -> adapt::Outcome {
    let (estimate, mut repeat) =
        (Estimate::new(Indicator::Hessian, [by.parse().unwrap()]), Repeat::default());
    repeat.steps = cycles;
    adapt::adapt_repeatedly(mesh, &estimate, &repeat, options).unwrap()
}

/// The edges of the box round a cell.
fn widths(mesh: &Mesh, cell: CellKey) -> DVec3 {
    let nodes =
        mesh.cell_faces(cell).unwrap().into_iter().flat_map(|f| mesh.face_nodes(f).unwrap());
    let points = nodes.map(|node| DVec3::from(mesh.node_position(node).unwrap()));
    let (low, high) = points.fold((DVec3::MAX, DVec3::MIN), |(a, b), p| (a.min(p), b.max(p)));
    high - low
}

fn least_widths(mesh: &Mesh) -> DVec3 {
    mesh.cells().into_iter().map(|cell| widths(mesh, cell)).fold(DVec3::MAX, DVec3::min)
}

fn go_home(mesh: &mut Mesh) {
    let mut options = CoarsenOptions::default();
    options.depth = Depth::All;
    adapt::coarsen(mesh, &mesh.cells(), &options).unwrap();
}

#[test]
fn hexahedra_are_halved_on_the_nearest_axis() {
    for axis in 0..3 {
        let (mut mesh, mut direction) = (grid(&GridOptions::new([2, 2, 2])).unwrap(), [0.4; 3]);
        direction[axis] = -1.0;
        (0..2).for_each(|_| assert!(refine_all(&mut mesh, &along(direction)).refused().is_empty()));
        let wanted = DVec3::splat(0.5) - 0.375 * DVec3::AXES[axis];
        assert!(mesh.cells().into_iter().all(|cell| widths(&mesh, cell) == wanted));
        assert_eq!((mesh.cell_count(), adapt::thinnest_cell(&mesh)), (32, 0.125));
    }
}

#[test]
fn prisms_stay_prisms() {
    for direction in [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0]] {
        let corners = |z: f64| [[0.0, 0.0, z], [1.0, 0.0, z], [0.5, 0.9, z]];
        let mut builder = Builder::new([corners(0.0), corners(1.0)].concat());
        builder.cell(Shape::Prism, &[0, 1, 2, 3, 4, 5]).unwrap();
        let mut mesh = builder.build().unwrap().mesh;
        refine_all(&mut mesh, &along(direction));
        let [a, b] = mesh.cells()[..] else { panic!("{} cells", mesh.cell_count()) };
        assert_eq!([a, b].map(|cell| mesh.cell_faces(cell).unwrap().len()), [5, 5]);
        let [a, b] = [a, b].map(|cell| DVec3::from(mesh.cell_centre(cell).unwrap()));
        assert!((b - a).normalize().dot(DVec3::from(direction).normalize()).abs() > 0.9);
    }
}

#[test]
fn polyhedra_take_planes_that_face_the_way_that_is_asked() {
    let (mut mesh, way) = (io::read("data/voronoi").unwrap(), DVec3::new(1.0, 2.0, 2.0) / 3.0);
    let (parents, before) = (mesh.cells(), outline(&mesh));
    assert!(refine_all(&mut mesh, &along(way.into())).over_limit().is_empty());
    let facing = parents.iter().map(|&parent| {
        let [a, b] = mesh.children(parent).unwrap()[..] else { panic!("not halved") };
        let [a, b] = [a, b].map(|cell| DVec3::from(mesh.cell_centre(cell).unwrap()));
        (b - a).normalize().dot(way).abs()
    });
    assert!(facing.sum::<f64>() > 0.9 * parents.len() as f64 && steepest(&mesh) <= 50.0);
    assert_sound(&mesh, "planes");
    go_home(&mut mesh);
    assert_eq!(outline(&mesh), before);
}

#[test]
fn a_cut_runs_on_through_a_stack_as_far_as_the_limit_needs() {
    // Each layer is twice as thick as the one below, from a hundredth of its width.
    let layers = block([3, 3, 8], |[i, j, k]| [i, j, 0.01 * (k.exp2() - 1.0)]);
    let stack = layers.build().unwrap().mesh;
    for (limit, cuts) in [(30.0, 6), (50.0, 5), (70.0, 4)] {
        let (mut mesh, mut options) = (stack.clone(), along([1.0, 0.0, 0.0]));
        options.limits.max_non_orthogonality = Some(limit);
        let lowest = cells_where(&mesh, "abs(x - 1.5) + abs(y - 1.5) < 0.1 && z < 0.01");
        assert!(adapt::refine(&mut mesh, &lowest, &options).unwrap().refused().is_empty());
        assert_eq!(mesh.cell_count(), 72 + cuts, "{limit}");
        assert!(steepest(&mesh) < limit);

        // With room for only part of the stack, none of it is cut.
        (mesh, options.max_cells) = (stack.clone(), Some(72 + cuts - 1));
        let outcome = adapt::refine(&mut mesh, &lowest, &options).unwrap();
        assert_eq!(outcome.refused(), [(lowest[0], Refusal::MaxCells)]);
        assert_eq!(outline(&mesh), outline(&stack));
    }
}

#[test]
fn a_buffer_takes_so_many_layers_along() {
    for (direction, children) in [(None, 4), (Some([0.0, 1.0, 0.0]), 2)] {
        let (mut mesh, mut options) = (square(9), level());
        (options.buffer, options.direction) = (2, direction);
        let middle = cells_where(&mesh, "abs(x - 0.5) + abs(y - 0.5) < 0.01");
        adapt::refine(&mut mesh, &middle, &options).unwrap();
        assert_eq!(mesh.cell_count(), 81 + 13 * (children - 1));
    }
}

#[test]
fn a_flat_front_is_cut_only_across_and_within_the_last_level() {
    for axis in ["x", "y"] {
        let (mut mesh, mut options) = (square(8), budget(0));
        (options.rule, options.max_level) =
            (Rule::Thresholds { refine: 2e-3, coarsen: 5e-4 }, Some(3));
        follow(&mut mesh, &format!("tanh(50*({axis} - 0.513))"), 10, &options);
        let least = least_widths(&mesh).truncate();
        assert_eq!(
            if axis == "y" { [least.x, least.y] } else { [least.y, least.x] },
            [0.125, 1.0 / 64.0]
        );
    }
}

#[test]
fn a_directional_buffer_widens_the_band() {
    let finest = |buffer: usize| {
        let (mut mesh, mut options) = (square(8), budget(0));
        options.rule = Rule::Thresholds { refine: 0.05, coarsen: 0.01 };
        (options.max_level, options.buffer) = (Some(3), buffer);
        follow(&mut mesh, "tanh(500*(y - 0.513))", 8, &options);
        assert_eq!(least_widths(&mesh).x, 0.125);
        cells_where(&mesh, "level == 1.5 && x < 0.125").len()
    };
    assert!(finest(4) >= finest(0) + 6, "{} and {}", finest(4), finest(0));
}

#[test]
fn a_cut_that_no_longer_pays_is_given_back() {
    let mut mesh = square(8);
    follow(&mut mesh, "tanh(20*(x - 0.513))", 8, &budget(300));
    assert!(least_widths(&mesh).x < 0.02);
    follow(&mut mesh, "tanh(20*(y - 0.2))", 12, &budget(300));
    let far = cells_where(&mesh, "y > 0.7");
    assert!(far.iter().all(|&cell| mesh.generation(cell).unwrap() == 0));
}

#[test]
fn a_metric_gives_its_lengths_and_takes_them_back() {
    let mut mesh = grid(&GridOptions::new([2, 2, 2])).unwrap();
    for lengths in [DVec3::new(0.5, 0.0625, 0.25), DVec3::splat(0.5)] {
        let [xx, yy, zz] = lengths.powf(-2.0).to_array();
        for _ in 0..5 {
            let metric = vec![[xx, 0.0, 0.0, yy, 0.0, zz]; mesh.cell_count()];
            adapt::adapt(&mut mesh, Signal::Metric(&metric), &Default::default()).unwrap();
        }
        assert!(mesh.cells().into_iter().all(|cell| widths(&mesh, cell) == lengths));
    }
    let saddle = [[1.0, 0.0, 0.0, -1.0, 0.0, 1.0]; 8];
    let error = adapt::adapt(&mut mesh, Signal::Metric(&saddle), &Default::default()).unwrap_err();
    assert!(error.to_string().contains("eigenvalue -1 at entry 0"), "{error}");
}

#[test]
fn each_cell_can_have_its_own_direction() {
    let (mut mesh, mut options) = (grid(&GridOptions::planar([3, 1])).unwrap(), budget(0));
    options.rule = Rule::Thresholds { refine: 0.5, coarsen: 0.0 };
    let directions = [[1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let signal = Signal::Directed { values: &[1.0, 0.0, 1.0], directions: &directions };
    adapt::adapt(&mut mesh, signal, &options).unwrap();
    let heights: Vec<f64> = mesh.cells().into_iter().map(|cell| widths(&mesh, cell).y).collect();
    assert_eq!(heights, [1.0, 1.0, 1.0, 0.5, 0.5]);
}

#[test]
fn a_direction_that_is_none_is_an_error() {
    let mut mesh = square(2);
    let cells = mesh.cells();
    for (direction, cause) in
        [([0.0; 3], "not zero"), ([f64::NAN; 3], "finite"), ([0., 0., 1.], "thickness")]
    {
        let error = adapt::refine(&mut mesh, &cells, &along(direction)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(mesh.cells(), cells);
}

#[test]
fn a_moving_front_keeps_the_count_level_and_the_integrals_and_gets_home() {
    let mut ring = GridOptions::new([4, 4, 6]);
    ring.periodic = [true, true, false];
    let voronoi = io::read("data/voronoi").unwrap();
    for (mut mesh, cells, cycles) in
        [(square(16), 1200, 100), (grid(&ring).unwrap(), 700, 100), (voronoi, 400, 12)]
    {
        let (before, options, axis) =
            (outline(&mesh), budget(cells), ["y", "z"][mesh.dimension() - 2]);
        let values = "2 + sin(5*x + 3*y)".parse::<Expression>().unwrap().values(&mesh).unwrap();
        mesh.set_field("c", Location::Cell, Kind::Scalar, &values).unwrap();
        let integral = mesh.field_integral("c").unwrap()[0];
        let front = |cycle: i32| {
            let place = 0.5 + 0.2 * (0.06 * f64::from(cycle)).sin();
            format!("tanh(30*({axis} - {place} - 0.03*sin(2*pi*x)))")
        };
        follow(&mut mesh, &front(0), 8, &options);
        let coarsest = adapt::thinnest_cell(&mesh) * 2.5;
        for cycle in 0..cycles {
            let outcome = follow(&mut mesh, &front(cycle), 1, &options);
            assert!((cells * 9 / 10..=cells).contains(&mesh.cell_count()), "{}", mesh.cell_count());
            assert!(outcome.over_limit().is_empty() && adapt::thinnest_cell(&mesh) < coarsest);
            assert_relative_eq!(
                mesh.field_integral("c").unwrap()[0],
                integral,
                max_relative = 1e-12
            );
        }
        assert_sound(&mesh, "moving front");
        go_home(&mut mesh);
        assert_eq!(outline(&mesh), before);
    }
}

//! Measures, verdicts and selections on meshes whose answers are known.

use crate::meshes::{self, Spec};
use approx::assert_abs_diff_eq;
use polycleave::Mesh;
use polycleave::build::{Builder, GridOptions, Shape, grid};
use polycleave::quality::{self, Measure, Options};
use polycleave::select::Predicate;
use polycleave::view::View;

fn worst(mesh: &Mesh, measure: Measure) -> f64 {
    quality::measure(mesh, &Options::default()).statistics(measure).max()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert_abs_diff_eq!(found, expected, epsilon = 1e-5 * expected.max(1.0));
}

/// Two unit cubes along x, with their points moved.
fn pair(moved: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
    let square = [(0., 0.), (1., 0.), (1., 1.), (0., 1.)];
    let points = [0., 1., 2.].into_iter().flat_map(|x| square.map(|(y, z)| [x, y, z]));
    let mut builder = Builder::new(points.map(moved));
    for first in [0, 4] {
        builder.cell(Shape::Hexahedron, &Vec::from_iter(first..first + 8)).unwrap();
    }
    builder.build().unwrap().mesh
}

#[test]
fn cubes_and_squares_are_ideal() {
    for generate in [meshes::hexahedra, meshes::periodic_box, meshes::periodic_square] {
        let mesh = generate(Spec::default());
        for (&measure, ideal) in Measure::ALL.iter().zip([0., 0., 1., 2., 0., 0.]) {
            assert_near(worst(&mesh, measure), ideal);
        }
    }
}

#[test]
fn shear_stretch_and_twist_have_their_exact_measures() {
    assert_near(worst(&pair(|[x, y, z]| [x, y + x, z]), Measure::NonOrthogonality), 45.0);

    // The subfaces of an 8 by 1 rectangle have ratios of 16 and 4.
    let stretched = pair(|[x, y, z]| [8.0 * x, y, z]);
    assert_near(worst(&stretched, Measure::CellAspectRatio), 8.0);
    assert_near(worst(&stretched, Measure::FaceAspectRatio), 10.0);
    assert_near(worst(&stretched, Measure::Rating), 0.05 * (1.0 - 0.2_f64.sqrt()));
    let mut rectangles = GridOptions::planar([2, 16]);
    rectangles.max = [100.0; 3];
    for measure in [Measure::CellAspectRatio, Measure::FaceAspectRatio, Measure::Rating] {
        assert_near(worst(&grid(&rectangles).unwrap(), measure), worst(&stretched, measure));
    }

    // Corners a quarter above and below the plane give each subface a slope of a half.
    let twisted = pair(|[x, y, z]| [if x == 1.0 { x + (y - 0.5) * (z - 0.5) } else { x }, y, z]);
    assert_near(worst(&twisted, Measure::Planarity), 1.0 - 1.25_f64.sqrt().recip());
}

#[test]
fn each_term_of_the_rating_has_its_exact_value_and_its_own_weight() {
    let shared = |mesh: &Mesh| View::of(mesh).face_keys()[0];
    let saddle = |[x, y, z]: [f64; 3]| if x == 1.0 { x + (y - 0.5) * (z - 0.5) } else { x };
    // The shared face lies a fifth to the side of its cells' centres, and reaches a half.
    let slid = pair(|[x, y, z]| [x, if x == 1.0 { y + 0.4 } else { y }, z]);
    // A saddle's subfaces have a chord of √1.25, and a height of a half.
    let warp = [0.0, 1.0 - 0.8_f64.powf(0.25), 0.0, (2.0 - 2.0 * 0.8_f64.sqrt()).sqrt()];
    let mut options = Options::default();
    (options.skew_weight, options.aspect_ratio_weight) = (2.0, 3.0);
    (options.misalignment_weight, options.planarity_weight) = (5.0, 7.0);
    for (mesh, expected) in [
        (pair(|point| point), [0.0; 4]),
        (slid, [0.4, 0.0, 0.0, 0.0]),
        (pair(|[x, y, z]| [x, 8.0 * y, z]), [0.0, 1.0 - 0.2_f64.sqrt(), 0.0, 0.0]),
        (pair(|[x, y, z]| [x, y + x / 3f64.sqrt(), z]), [0.0, 0.0, 4.0 / 9.0, 0.0]),
        (pair(|point| [saddle(point), point[1], point[2]]), warp),
    ] {
        let terms = |face| quality::rating_terms(&mesh, face).unwrap();
        terms(shared(&mesh)).into_iter().zip(expected).for_each(|(a, b)| assert_near(a, b));
        let rating = |&face| terms(face).iter().zip([2., 3., 5., 7.]).map(|(t, w)| t * w).sum();
        let highest = View::of(&mesh).face_keys().iter().map(rating).fold(0.0, f64::max);
        assert_near(quality::measure(&mesh, &options).statistics(Measure::Rating).max(), highest);
    }
    assert!(quality::rating_terms(&pair(|point| point), Default::default()).is_err());
}

#[test]
fn the_survey_agrees_with_cells_measured_alone_and_far_away_at_another_scale() {
    let options = Options::default();
    for (name, generate) in meshes::ALL {
        let mesh = generate(Spec::default());
        let moved = generate(Spec { scale: 1e-6, offset: [1e-3; 3], ..Spec::default() });
        assert_eq!(quality::check(&mesh), [], "{name}");
        assert_eq!(quality::check(&moved), [], "{name}");
        let columns = quality::cell_values(&mesh, Measure::ALL, &options);
        for (&measure, values) in Measure::ALL.iter().zip(&columns) {
            assert_near(worst(&mesh, measure), values.iter().copied().fold(0.0, f64::max));
            assert_near(worst(&moved, measure), worst(&mesh, measure));
        }
        let (survey, ratings) = (quality::measure(&mesh, &options), columns.last().unwrap());
        let mean = ratings.iter().sum::<f64>() / ratings.len() as f64;
        assert_near(survey.statistics(Measure::Rating).mean(), mean);
        assert_eq!(survey.above_limit(), ratings.iter().filter(|&&r| r > options.limit).count());
        let mut sorted = ratings.clone();
        sorted.sort_by(|a, b| b.total_cmp(a));
        for (cell, rating) in survey.worst_cells().iter().zip(sorted) {
            assert_eq!((cell.rating, ratings[cell.number]), (rating, rating), "{name}");
        }
    }
}

#[test]
fn a_failure_has_its_count_and_position() {
    let failures = quality::check(&pair(|[x, y, z]| [x, y, z / 2000.0]));
    assert_eq!(failures.len(), 1);
    assert_eq!(
        failures[0].to_string(),
        "cells with aspect ratio above 1000: 2, the first at (0.5, 0.5, 0.00025)"
    );
}

#[test]
fn an_expression_sees_a_cells_own_dimension() {
    let count =
        |mesh: &Mesh, text: &str| text.parse::<Predicate>().unwrap().cells(mesh).unwrap().len();
    let mut options = GridOptions::new([4, 4, 4]);
    options.max = [4.0, 16.0, 64.0];
    let bricks = grid(&options).unwrap();
    assert_eq!(count(&bricks, "abs(size - 4) + abs(volume - 64) < 1e-9 && level == 0"), 64);
    assert_eq!(count(&bricks, "x < 1 && y < 8 && z < 48 && cell_aspect_ratio > 15.9"), 6);
    options.planar = true;
    let tiles = grid(&options).unwrap();
    assert_eq!(count(&tiles, "abs(size - 2) + abs(volume - 4) < 1e-9 && z == 0"), 16);
}

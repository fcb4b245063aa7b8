//! Wright and Turnock's distortion study, from which the rating's default weights come.

mod error;
mod fit;
mod induce;
mod slab;

use crate::plot::{self, Series};
use crate::{Context, Result};
use error::{Cell, Reference};
use fit::Fit;
use slab::Body;

/// In the paper's order of importance.
const TERMS: [&str; 4] = ["skew", "aspect ratio", "misalignment", "planarity"];
/// A term that the fit leaves out keeps this weight, so that slivers and warped faces still show.
const LEAST_WEIGHT: f64 = 0.05;
const BODIES: [Body; 2] = [Body::Hump, Body::Aerofoil];

/// For each body, its cells from every mesh and distortion.
fn measure(coarse: bool, second_order: bool) -> Result<Vec<Vec<Cell>>> {
    let (meshes, finest): (&[usize], _) = if coarse { (&[16], 32) } else { (&[16, 24, 32], 64) };
    let cells = |body| {
        let reference = Reference::new(body, finest)?;
        let cells = meshes.iter().map(|&rows| reference.cells(rows, second_order));
        Ok(cells.collect::<Result<Vec<_>>>()?.concat())
    };
    BODIES.into_iter().map(cells).collect()
}

fn shares(values: [f64; 4]) -> [f64; 4] {
    let total: f64 = values.iter().sum();
    values.map(|value| if total > 0.0 { value / total } else { 0.0 })
}

/// The terms' coefficients, scaled to add up to 1.
fn weights(fit: &Fit<6>) -> [f64; 4] {
    shares(std::array::from_fn(|k| fit.coefficients[k]))
}

/// The same with none below the least, and still adding up to 1.
fn rating_weights(fit: &Fit<6>) -> [f64; 4] {
    let spare = shares(weights(fit).map(|weight| (weight - LEAST_WEIGHT).max(0.0)));
    spare.map(|share| LEAST_WEIGHT + (1.0 - 4.0 * LEAST_WEIGHT) * share)
}

/// The mean fitted error and the mean measured one, in each tenth of the cells by fitted error.
fn tenths(fit: &Fit<6>, cells: &[Cell]) -> Vec<(f64, f64)> {
    let mut pairs: Vec<_> = cells.iter().map(|cell| (fit.predict(cell), cell.value)).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = |part: &[(f64, f64)]| {
        let count = part.len() as f64;
        part.iter().fold((0.0, 0.0), |sum, pair| (sum.0 + pair.0 / count, sum.1 + pair.1 / count))
    };
    pairs.chunks(pairs.len().div_ceil(10)).map(mean).collect()
}

fn order(importance: [f64; 4]) -> String {
    let mut ranks = [0, 1, 2, 3];
    ranks.sort_by(|&a, &b| importance[b].total_cmp(&importance[a]));
    let verdict = if ranks.is_sorted() { "the paper's order" } else { "not the paper's order" };
    let terms = ranks.map(|k| format!("{} {:.2}", TERMS[k], importance[k]));
    format!("{} ({verdict})", terms.join(", "))
}

pub fn run(context: &Context) -> Result<()> {
    let (first, second) = (measure(context.coarse, false)?, measure(context.coarse, true)?);
    println!("| Order | Flow | Samples | Skew | Aspect ratio | Misalignment | Planarity | R² |");
    println!("|---|---|---|---|---|---|---|---|");
    for (order, flows) in [("First", &first), ("Second", &second)] {
        let both = flows.concat();
        for (name, cells) in BODIES.map(Body::name).into_iter().zip(flows).chain([("Both", &both)])
        {
            let fit = Fit::of(cells);
            let weights = weights(&fit).map(|weight| format!("{weight:.2}")).join(" | ");
            println!("| {order} | {name} | {} | {weights} | {:.2} |", cells.len(), fit.r_squared);
        }
    }

    // The weights come from the paper's scheme, the first-order one.
    let cells = first.concat();
    let fit = Fit::of(&cells);
    let caused = |k: usize| cells.iter().map(|cell| fit.coefficients[k] * cell.terms[k]).sum();
    println!("\nBy weight: {}.", order(weights(&fit)));
    println!("By share of the fitted error: {}.", order(shares(std::array::from_fn(caused))));
    println!("The rating's weights: {:.3?}.", rating_weights(&fit));

    let curve = |(body, cells): (Body, &Vec<Cell>)| Series {
        name: body.name().into(),
        points: tenths(&fit, cells),
        marks: true,
    };
    let mut series: Vec<_> = BODIES.into_iter().zip(&first).map(curve).collect();
    let points = series.iter().flat_map(|of| &of.points).map(|point| (point.0, point.0)).collect();
    series.push(Series { name: "Perfect fit".into(), points, marks: false });
    let (title, axes) = ("Mean added error, by tenths of the cells", ["fitted", "measured"]);
    plot::lines(&context.out.join("distortion.svg"), title, axes, [false; 2], &series)
}

#[test]
fn the_default_weights_are_near_those_of_a_coarse_fit_and_the_fit_ranks_the_cells() {
    let flows = measure(true, false).unwrap();
    let (fit, options) = (Fit::of(&flows.concat()), polycleave::quality::Options::default());
    let defaults = [
        options.skew_weight,
        options.aspect_ratio_weight,
        options.misalignment_weight,
        options.planarity_weight,
    ];
    let fitted = rating_weights(&fit);
    assert!(
        fitted.iter().zip(defaults).all(|(&a, b)| approx::abs_diff_eq!(a, b, epsilon = 0.15)),
        "{fitted:?}"
    );
    for cells in &flows {
        let tenths = tenths(&fit, cells);
        assert!(tenths[9].1 > 1.5 * tenths[0].1, "{tenths:?}");
    }
}

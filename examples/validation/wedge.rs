//! Mach 2 over a 10° wedge, against the oblique shock relations.

use crate::plot::{self, Series};
use crate::potential::converged;
use crate::{Context, Result};
use glam::{DVec2, DVec3};
use polycleave::build::{Builder, Shape};
use polycleave::flow::{Model, Options, Solution, solve};
use polycleave::view::View;
use polycleave::{Boundary, Mesh};
use std::ops::Range;

const MACH: f64 = 2.0;
const GAMMA: f64 = 1.4;
const TURN: f64 = 10_f64.to_radians();

/// The part of x that is measured, clear of the corner and the outlet.
const WINDOW: Range<f64> = 0.3..0.9;

/// The weak shock that turns the stream along the wedge.
struct Shock {
    /// In radians.
    angle: f64,
    /// The pressure behind over that ahead.
    ratio: f64,
}

impl Shock {
    fn exact() -> Self {
        let excess = |angle: f64| (MACH * angle.sin()).powi(2) - 1.0;
        let turn = |angle: f64| {
            let below = MACH * MACH * (GAMMA + (2.0 * angle).cos()) + 2.0;
            (2.0 * excess(angle) / (angle.tan() * below)).atan()
        };
        let (mut low, mut high) = (MACH.recip().asin(), 60_f64.to_radians());
        for _ in 0..50 {
            let middle = low.midpoint(high);
            *(if turn(middle) < TURN { &mut low } else { &mut high }) = middle;
        }
        Self { angle: low, ratio: 1.0 + 2.0 * GAMMA / (GAMMA + 1.0) * excess(low) }
    }

    /// The ratio is the wall's mean, and the angle that of a line fitted to the contour of half the rise.
    fn measured(mesh: &Mesh, solution: &Solution) -> Self {
        let wall: Vec<_> = wall(solution).into_iter().filter(|at| WINDOW.contains(&at.0)).collect();
        let ratio = wall.iter().map(|at| at.1).sum::<f64>() / wall.len() as f64;
        let (view, half) = (View::of(mesh), ratio.midpoint(1.0) / GAMMA);
        let crossing = |(&a, &b): (&u32, &u32)| {
            let [from, to] = [a, b].map(|cell| solution.pressure()[cell as usize] - half);
            let [a, b] = [a, b].map(|cell| DVec3::from(solution.positions()[cell as usize]));
            (from * to < 0.0).then(|| a.lerp(b, from / (from - to)).truncate())
        };
        let contour = view.owner().iter().zip(view.neighbour()).filter_map(crossing);
        let contour: Vec<DVec2> = contour.filter(|point| WINDOW.contains(&point.x)).collect();
        let mean = contour.iter().sum::<DVec2>() / contour.len() as f64;
        let along: DVec2 = contour.iter().map(|point| (point - mean) * (point.x - mean.x)).sum();
        Self { angle: along.to_angle(), ratio }
    }
}

/// Each wall face's x and its pressure over the stream's.
fn wall(solution: &Solution) -> Vec<(f64, f64)> {
    let ratio = |cp: f64| 1.0 + 0.5 * GAMMA * MACH * MACH * cp;
    let mut wall: Vec<_> =
        solution.surface().iter().map(|p| (p.position[0], ratio(p.cp))).collect();
    wall.sort_by(|a, b| a.0.total_cmp(&b.0));
    wall
}

/// `5n` by `4n` quadrilaterals from (−0.25, 0) to (1, 1). The wedge starts at the origin, and its
/// shock crosses the grid lines and leaves by the outlet.
pub fn mesh(n: usize) -> Result<Mesh> {
    let (columns, rows) = (5 * n, 4 * n);
    let point = |i: usize, j: usize| {
        let (x, share) = (i as f64 / rows as f64 - 0.25, j as f64 / rows as f64);
        [x, share + (1.0 - share) * x.max(0.0) * TURN.tan(), 0.0]
    };
    let node = |i: usize, j: usize| i + j * (columns + 1);
    let mut builder =
        Builder::new((0..=rows).flat_map(|j| (0..=columns).map(move |i| point(i, j))));
    for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
        let ring = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        builder.cell(Shape::Polygon, &ring)?;
    }
    let floor: Vec<_> = (0..columns).map(|i| [i, i + 1]).collect();
    builder.patch("wedge", "wall", &floor)?;
    let mut mesh = builder.build()?.mesh;
    mesh.set_boundary("defaultFaces", Boundary::FarField)?;
    Ok(mesh)
}

pub fn options() -> Options {
    Options::new(Model::Compressible { mach: MACH })
}

/// The mean error of the pressure by volume, over the stream's pressure.
pub fn error(solution: &Solution) -> f64 {
    let Shock { angle, ratio } = Shock::exact();
    let exact = |&[x, y, _]: &[f64; 3]| if y < x * angle.tan() { ratio } else { 1.0 };
    let cells = solution.positions().iter().zip(solution.pressure()).zip(solution.volumes());
    let sum: f64 = cells.map(|((at, p), volume)| volume * (GAMMA * p - exact(at)).abs()).sum();
    sum / solution.volumes().iter().sum::<f64>()
}

pub fn run(context: &Context) -> Result<()> {
    let exact = Shock::exact();
    let step = vec![(-0.25, 1.0), (0.0, 1.0), (0.0, exact.ratio), (1.0, exact.ratio)];
    let mut series = vec![Series { name: "Exact".into(), points: step, marks: false }];
    println!("| Cells | Shock angle | Error | Pressure ratio | Error |\n|---|---|---|---|---|");
    println!("| Exact | {:.2}° | | {:.4} | |", exact.angle.to_degrees(), exact.ratio);
    for n in [6, 12, 24].into_iter().take(if context.coarse { 1 } else { 3 }) {
        let mesh = mesh(n)?;
        let solution = converged(solve(&mesh, &options(), &mut |_| ())?)?;
        let (Shock { angle, ratio }, cells) =
            (Shock::measured(&mesh, &solution), mesh.cell_count());
        let [a, r] = [angle / exact.angle, ratio / exact.ratio].map(|share| 100.0 * (share - 1.0));
        println!("| {cells} | {:.2}° | {a:+.2}% | {ratio:.4} | {r:+.2}% |", angle.to_degrees());
        series.push(Series {
            name: format!("{cells} cells"),
            points: wall(&solution),
            marks: false,
        });
    }
    let (path, axes) = (context.out.join("wedge.svg"), ["x", "Pressure ratio"]);
    plot::lines(&path, "Pressure along the wedge", axes, [false; 2], &series)
}

#[test]
fn the_shock_has_its_angle_and_strength() -> Result<()> {
    let mesh = mesh(8)?;
    let solution = converged(solve(&mesh, &options(), &mut |_| ())?)?;
    for (shock, within) in [(Shock::exact(), 0.001), (Shock::measured(&mesh, &solution), 0.01)] {
        approx::assert_abs_diff_eq!(shock.angle.to_degrees() / 39.3, 1.0, epsilon = within);
        approx::assert_abs_diff_eq!(shock.ratio / 1.706, 1.0, epsilon = within);
    }
    Ok(())
}

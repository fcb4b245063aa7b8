//! Akkurt and Sahin's study: the RAE 2822 and a cylinder at Mach 0.3, with straight and spline
//! walls. The exact flow has no drag and makes no entropy, so both are errors.

use crate::plot::{Series, lines};
use crate::{Context, Result};
use polycleave::build::{self, Builder, CylinderOptions, NacaOptions, Shape};
use polycleave::flow::{Model, Options, Stop, Walls, solve_planar};
use polycleave::view::View;
use polycleave::{Boundary, Mesh};

/// Kulfan's shape coefficients for the upper and lower side. They are a least-squares fit, within
/// 0.00015 chords, to the Royal Aircraft Establishment's 129 ordinates as MDO Lab's preFoil has them.
const RAE_2822: [[f64; 8]; 2] = [
    [0.12793, 0.12857, 0.17789, 0.12032, 0.24059, 0.16382, 0.20084, 0.20553],
    [-0.12703, -0.1514, -0.10224, -0.26533, -0.08723, -0.11048, -0.05559, 0.06203],
];

fn ordinate(x: f64, lower: bool) -> f64 {
    let mut shape = RAE_2822[usize::from(lower)].to_vec();
    while shape.len() > 1 {
        shape = shape.windows(2).map(|pair| pair[0] + x * (pair[1] - pair[0])).collect();
    }
    x.sqrt() * (1.0 - x) * shape[0]
}

/// The NACA 0012's O-grid, with each line outward carried to the new section.
fn aerofoil(round: usize) -> Result<Mesh> {
    let mut options = NacaOptions::default();
    (options.cells, options.radius) = ([round, round / 2], 50.0);
    let view = View::of(&build::naca(&options)?);
    let carried = |(&[x, y, _], wall): (&[f64; 3], &[f64; 3])| {
        let shift = ordinate(wall[0], wall[1] < 0.0) - wall[1];
        [x, y + shift * (-3.0 * (x - wall[0]).hypot(y - wall[1])).exp(), 0.0]
    };
    let walls = view.points()[..round].iter().cycle();
    triangles(view.points().iter().zip(walls).map(carried).collect(), round)
}

fn cylinder(round: usize) -> Result<Mesh> {
    let mut options = CylinderOptions::default();
    (options.cells, options.radius) = ([round, round / 2], 20.0);
    triangles(View::of(&build::cylinder(&options)?).points().to_vec(), round)
}

/// Triangles on rings of `round` points. The diagonals are mirrored between top and bottom.
fn triangles(points: Vec<[f64; 3]>, round: usize) -> Result<Mesh> {
    let last = points.len() / round - 1;
    let node = |i: usize, j: usize| i % round + j * round;
    let mut builder = Builder::new(points);
    for (i, j) in (0..last).flat_map(|j| (0..round).map(move |i| (i, j))) {
        let mut quad = [node(i, j), node(i, j + 1), node(i + 1, j + 1), node(i + 1, j)];
        quad.rotate_left(usize::from(2 * i >= round));
        builder.cell(Shape::Polygon, &quad[..3])?;
        builder.cell(Shape::Polygon, &[quad[2], quad[3], quad[0]])?;
    }
    let ring = |j| (0..round).map(|i| [node(i, j), node(i + 1, j)]).collect::<Vec<_>>();
    builder.patch("body", "wall", &ring(0))?;
    builder.patch("farfield", "patch", &ring(last))?;
    let mut mesh = builder.build()?.mesh;
    mesh.set_boundary("farfield", Boundary::FarField)?;
    Ok(mesh)
}

type Mesher = fn(usize) -> Result<Mesh>;
const BODIES: [(&str, Mesher); 2] = [("RAE 2822", aerofoil), ("Cylinder", cylinder)];

struct Errors {
    vertices: usize,
    drag: f64,
    /// The greatest magnitude.
    peak: f64,
    /// The root mean square over the vertices.
    entropy: f64,
}

/// With straight walls, and with splines.
fn measure(mesh: &Mesh) -> Result<[Errors; 2]> {
    let options = Options::new(Model::Compressible { mach: 0.3 });

    let errors = |walls| -> Result<Errors> {
        let solution = solve_planar(mesh, &options, walls, &mut |_| {})?;
        if *solution.stop() != Stop::Converged {
            return Err(format!("a run ended with {:?}", solution.stop()).into());
        }
        let entropy = solution.entropy();
        Ok(Errors {
            vertices: entropy.len(),
            drag: solution.cd(),
            peak: entropy.iter().fold(0.0, |peak, s| s.abs().max(peak)),
            entropy: (entropy.iter().map(|s| s * s).sum::<f64>() / entropy.len() as f64).sqrt(),
        })
    };
    Ok([errors(Walls::Straight)?, errors(Walls::Spline)?])
}

pub fn run(context: &Context) -> Result<()> {
    let rounds = if context.coarse { [32, 48, 64] } else { [64, 128, 256] };
    println!(
        "| Body | Vertices | Drag, straight | spline | RMS entropy, straight | spline | Peak entropy, straight | spline |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut series = Vec::new();
    for (name, mesher) in BODIES {
        let rows = rounds.iter().map(|&round| measure(&mesher(round)?));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        for [a, b] in &rows {
            let figures = [a.drag, b.drag, a.entropy, b.entropy, a.peak, b.peak];
            let figures = figures.map(|figure| format!("{figure:.2e}")).join(" | ");
            println!("| {name} | {} | {figures} |", a.vertices);
        }
        for (k, walls) in ["straight", "spline"].into_iter().enumerate() {
            let points = rows.iter().map(|row| (row[k].vertices as f64, row[k].entropy)).collect();
            series.push(Series { name: format!("{name}, {walls}"), points, marks: true });
        }
    }
    let path = context.out.join("curvature.svg");
    lines(&path, "False entropy at Mach 0.3", ["Vertices", "RMS entropy"], [true; 2], &series)
}

#[test]
fn drag_falls_and_splines_make_less_entropy() -> Result<()> {
    for (name, mesher) in BODIES {
        let (coarse, fine) = (measure(&mesher(64)?)?, measure(&mesher(128)?)?);
        assert!(fine[1].drag.abs() < coarse[1].drag.abs() / 3.0, "{name}");
        assert!(fine[1].entropy < fine[0].entropy, "{name}");
    }
    Ok(())
}

//! Nanoseconds per edge and explicit step: the half-edge solver beside the same scheme on a plain
//! list of edges. Exits with 1 if their results differ.

// The solver's own flux, so that only the data structures differ.
#[allow(dead_code)]
#[path = "../src/flow/grid.rs"]
mod grid;
#[allow(dead_code)]
#[path = "../src/flow/physics.rs"]
mod physics;
#[allow(dead_code)]
#[path = "../src/flow/roe.rs"]
mod roe;

use glam::{DMat2, DVec2};
use physics::{Fluid, Physics};
use polycleave::build::{Builder, Shape};
use polycleave::flow::{Model, Options, Stepping, Walls, solve_planar};
use polycleave::{Boundary, Mesh};
use std::array::from_fn;
use std::collections::BTreeMap;
use std::process::ExitCode;
use std::time::Instant;

type State = [f64; 4];

const AIR: roe::Air<2> = roe::Air { mach: 0.5 };
const STAGES: [f64; 4] = [0.1084, 0.2602, 0.5052, 1.0];
const CFL: f64 = 1.0;

/// A channel with a wavy floor, whose `n` by `n` points are numbered `stride` apart.
fn triangles(n: usize, stride: usize) -> (Vec<DVec2>, Vec<[usize; 3]>) {
    let node = |i: usize, j: usize| (i + j * n) * stride % (n * n);
    let (mut points, mut triangles) = (vec![DVec2::ZERO; n * n], Vec::new());
    for (i, j) in (0..n * n).map(|k| (k % n, k / n)) {
        let [x, y] = [i, j].map(|k| k as f64 / (n - 1) as f64);
        points[node(i, j)] = DVec2::new(x, y + 0.02 * (1.0 - y) * (6.0 * x).sin());
        if i > 0 && j > 0 {
            triangles.push([node(i - 1, j - 1), node(i, j - 1), node(i, j)]);
            triangles.push([node(i - 1, j - 1), node(i, j), node(i - 1, j)]);
        }
    }
    (points, triangles)
}

/// Edges sorted by their ends, in the mesh's own numbering, with every sum scattered from them.
struct EdgeList {
    points: Vec<DVec2>,
    /// The ends, the unit normal and the area.
    edges: Vec<([u32; 2], [f64; 2], f64)>,
    /// The ends of each wall edge, anticlockwise.
    walls: Vec<[usize; 2]>,
    /// Each point's inverse least-squares matrix.
    fits: Vec<DMat2>,
}

impl EdgeList {
    fn new(points: &[DVec2], triangles: &[[usize; 3]]) -> Self {
        let mut halves = BTreeMap::new();
        for &[a, b, c] in triangles {
            let centre = (points[a] + points[b] + points[c]) / 3.0;
            halves.extend([[a, b], [b, c], [c, a]].map(|ends| (ends, centre)));
        }
        let (mut edges, mut walls) = (Vec::new(), Vec::new());
        let mut moments = vec![DMat2::ZERO; points.len()];
        for (&[a, b], &left) in &halves {
            let right = halves.get(&[b, a]).copied();
            walls.extend(right.is_none().then_some([a, b]));
            if a < b || right.is_none() {
                let right = right.unwrap_or(points[a].midpoint(points[b]));
                let (normal, area) = grid::unit((right - left).perp().into());
                edges.push(([a as u32, b as u32], normal, area));
                let d = points[b] - points[a];
                [a, b].iter().for_each(|&end| moments[end] += DMat2::from_cols(d * d.x, d * d.y));
            }
        }
        let fits = moments.iter().map(DMat2::inverse).collect();
        Self { points: points.to_vec(), edges, walls, fits }
    }

    fn residuals(&self, states: &[State], slopes: &mut [[DVec2; 4]], sums: &mut [State]) {
        slopes.fill([DVec2::ZERO; 4]);
        for (ends, ..) in &self.edges {
            let [a, b] = ends.map(|end| end as usize);
            let d = self.points[b] - self.points[a];
            let moment: [DVec2; 4] = from_fn(|k| d * (states[b][k] - states[a][k]));
            slopes[a] = from_fn(|k| slopes[a][k] + moment[k]);
            slopes[b] = from_fn(|k| slopes[b][k] + moment[k]);
        }
        slopes.iter_mut().zip(&self.fits).for_each(|(all, fit)| *all = all.map(|one| *fit * one));
        sums.fill([0.0; 4]);
        let toward = |from: usize, to: usize, share: f64| -> State {
            let arm = share * (self.points[to] - self.points[from]);
            from_fn(|k| states[from][k] + slopes[from][k].dot(arm))
        };
        for (ends, normal, area) in &self.edges {
            let [a, b] = ends.map(|end| end as usize);
            let flux = AIR.flux(&toward(a, b, 0.5), &toward(b, a, 0.5), normal);
            sums[a] = from_fn(|k| sums[a][k] + area * flux[k]);
            sums[b] = from_fn(|k| sums[b][k] - area * flux[k]);
        }
        for &[a, b] in &self.walls {
            let area = 0.5 * (self.points[a] - self.points[b]).perp();
            for (from, to) in [(a, b), (b, a)] {
                let push = area * toward(from, to, 1.0 / 6.0)[0];
                sums[from][1] += push.x;
                sums[from][2] += push.y;
            }
        }
    }

    fn rates(&self, states: &[State]) -> Vec<f64> {
        let mut rates = vec![0.0; states.len()];
        let mut add = |at: usize, [x, y]: [f64; 2], area: f64| {
            let state = &states[at];
            rates[at] += 0.5 * area * ((state[1] * x + state[2] * y).abs() + AIR.sound(state, 0.0));
        };
        for &(ends, normal, area) in &self.edges {
            ends.into_iter().for_each(|end| add(end as usize, normal, area));
        }
        for &[a, b] in &self.walls {
            let (normal, area) = grid::unit((self.points[a] - self.points[b]).perp().into());
            [a, b].into_iter().for_each(|end| add(end, normal, 0.5 * area));
        }
        rates
    }

    /// The pressures after `steps`, and the seconds that those took.
    fn march(&self, steps: usize) -> (Vec<f64>, f64) {
        let mut states: Vec<State> = vec![AIR.free_stream([1.0, 0.0]); self.points.len()];
        let (mut slopes, mut sums) = (vec![[DVec2::ZERO; 4]; states.len()], states.clone());
        self.residuals(&states, &mut slopes, &mut sums);
        let began = Instant::now();
        for _ in 0..steps {
            let rates = self.rates(&states);
            let start: Vec<State> = states.iter().map(|state| AIR.conserved(state)).collect();
            for stage in STAGES {
                for (at, state) in states.iter_mut().enumerate() {
                    let step = stage * CFL / rates[at];
                    *state = AIR.primitive(&from_fn(|k| start[at][k] - step * sums[at][k]));
                }
                self.residuals(&states, &mut slopes, &mut sums);
            }
        }
        (states.iter().map(|state| state[0]).collect(), began.elapsed().as_secs_f64())
    }
}

fn mesh(points: &[DVec2], triangles: &[[usize; 3]]) -> polycleave::Result<Mesh> {
    let mut builder = Builder::new(points.iter().map(|point| point.extend(0.0).to_array()));
    for triangle in triangles {
        builder.cell(Shape::Polygon, triangle)?;
    }
    let mut mesh = builder.build()?.mesh;
    mesh.set_boundary("defaultFaces", Boundary::Solid { wet: true, moving: false })?;
    Ok(mesh)
}

/// As [`EdgeList::march`].
fn half_edges(mesh: &Mesh, steps: usize) -> polycleave::Result<(Vec<f64>, f64)> {
    let mut options = Options::new(Model::Compressible { mach: AIR.mach });
    (options.stepping, options.limiter) = (Stepping::Explicit, false);
    (options.cfl, options.iterations) = (Some(CFL), Some(steps));
    let mut times = Vec::new();
    let solution =
        solve_planar(mesh, &options, Walls::Straight, &mut |_| times.push(Instant::now()))?;
    Ok((solution.pressure().to_vec(), (times[steps] - times[0]).as_secs_f64()))
}

fn main() -> polycleave::Result<ExitCode> {
    println!("| Edges | Numbering | Half-edge | Edge list | Ratio |\n|---|---|---|---|---|");
    for (n, steps) in [(100, 100), (1000, 2)] {
        for (numbering, stride) in [("by rows", 1), ("scattered", 618_031)] {
            let (points, triangles) = triangles(n, stride);
            let (list, mesh) = (EdgeList::new(&points, &triangles), mesh(&points, &triangles)?);
            let mut least = [f64::MAX; 2];
            for _ in 0..3 {
                let (ours, plain) = (half_edges(&mesh, steps)?, list.march(steps));
                if !ours.0.iter().zip(&plain.0).all(|(a, b)| (a - b).abs() < 1e-9) {
                    eprintln!("the two solvers' pressures differ");
                    return Ok(ExitCode::FAILURE);
                }
                least = [least[0].min(ours.1), least[1].min(plain.1)];
            }
            let edges = list.edges.len();
            let [ours, plain] = least.map(|seconds| 1e9 * seconds / (edges * steps) as f64);
            println!(
                "| {edges} | {numbering} | {ours:.0} ns | {plain:.0} ns | {:.2} |",
                plain / ours
            );
        }
    }
    Ok(ExitCode::SUCCESS)
}

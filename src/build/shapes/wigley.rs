//! Six transfinite blocks round half a Wigley hull: ahead of it, beside it and behind it, and below
//! each of those.

use super::check_cells;
use super::spacing::geometric;
use crate::build::{Builder, Shape};
use crate::surface::Surface;
use crate::{Mesh, Result};
use std::f64::consts::TAU;

const BEAM: f64 = 0.1;
const DRAUGHT: f64 = BEAM / 1.6;
/// How far the domain reaches from the bow, the stern, the centre plane and the waterline.
const AHEAD: f64 = 0.5;
const BEHIND: f64 = 1.0;
const WIDTH: f64 = 1.0;
const DEPTH: f64 = 0.5;

/// What [`wigley`] makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WigleyOptions {
    /// The number of cells lengthwise, outward and downward, over all blocks.
    pub cells: [usize; 3],
}

impl Default for WigleyOptions {
    /// 11,448 nodes, as many as Wright and Turnock's mesh had.
    fn default() -> Self {
        Self { cells: [52, 17, 11] }
    }
}

/// Makes hexahedra round the half hull y = B/2 (1 - (2x)²) (1 - (z/T)²), with B = 0.1 and
/// T = 0.0625, in the box from (-1, 0, -0.5) to (1.5, 1, 0). The patches are `hull`, with its
/// surface attached, `symmetry`, `surface`, `inlet`, `outlet` and `farfield`.
pub fn wigley(options: &WigleyOptions) -> Result<Mesh> {
    check_cells(options.cells, [8, 2, 4])?;
    let [nx, ny, nz] = options.cells;
    let (bow, stern, keel) = ((nx + 2) / 5, nx - (3 * nx + 6) / 13, (5 * nz + 5) / 11);
    let (stations, levels) = (stations(bow, stern - bow, nx - stern), levels(keel, nz - keel));
    let shares = geometric(ny, 0.1 / ny as f64);
    let mut points = Vec::new();
    for &z in &levels {
        for &share in &shares {
            let point = |&x: &f64| [x, half_beam(x, z) * (1.0 - share) + WIDTH * share, z];
            points.extend(stations.iter().map(point));
        }
    }
    let mut builder = Builder::new(points);
    let node = |[i, j, k]: [usize; 3]| i + (nx + 1) * (j + (ny + 1) * k);
    // The quadrilateral that is normal to an axis, from its lowest corner.
    let side = |low: [usize; 3], axis: usize| {
        [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[u, v]| {
            let mut place = low;
            place[(axis + 1) % 3] += u;
            place[(axis + 2) % 3] += v;
            node(place)
        })
    };
    const PATCHES: [(&str, &str); 6] = [
        ("hull", "wall"),
        ("symmetry", "symmetryPlane"),
        ("surface", "patch"),
        ("inlet", "patch"),
        ("outlet", "patch"),
        ("farfield", "patch"),
    ];
    let mut faces: [Vec<[usize; 4]>; 6] = Default::default();
    for cell in 0..nx * ny * nz {
        let [i, j, k] = [cell % nx, cell / nx % ny, cell / (nx * ny)];
        builder.cell(Shape::Hexahedron, &[side([i, j, k + 1], 2), side([i, j, k], 2)].concat())?;
        let on_hull = (bow..stern).contains(&i) && k < keel;
        let sides = [
            (j == 0, usize::from(!on_hull), side([i, j, k], 1)),
            (k == 0, 2, side([i, j, k], 2)),
            (i == 0, 3, side([i, j, k], 0)),
            (i + 1 == nx, 4, side([nx, j, k], 0)),
            (j + 1 == ny, 5, side([i, ny, k], 1)),
            (k + 1 == nz, 5, side([i, j, nz], 2)),
        ];
        sides
            .into_iter()
            .filter(|side| side.0)
            .for_each(|(_, patch, ring)| faces[patch].push(ring));
    }
    for ((name, kind), faces) in PATCHES.into_iter().zip(&faces) {
        builder.patch(name, kind, faces)?;
    }
    let mut mesh = builder.build()?.mesh;
    // The hull is biquadratic, so any even grid gives it exactly.
    let steps = || (0..=8).map(|i| f64::from(i) / 8.0);
    let row = |z: f64| steps().map(|x| [x - 0.5, half_beam(x - 0.5, z), z]).collect();
    let rows: Vec<_> = steps().map(|share| row(-DRAUGHT * share)).collect();
    mesh.attach_surface("hull", Surface::patch(&rows)?)?;
    Ok(mesh)
}

/// Zero off the hull.
fn half_beam(x: f64, z: f64) -> f64 {
    0.5 * BEAM * (1.0 - 4.0 * x * x).max(0.0) * (1.0 - (z / DRAUGHT).powi(2)).max(0.0)
}

/// The planes of constant x. At bow and stern they are 0.4 of the mean step along the hull apart.
fn stations(ahead: usize, beside: usize, behind: usize) -> Vec<f64> {
    let along = |i: usize| {
        let share = i as f64 / beside as f64;
        share - 0.6 * (TAU * share).sin() / TAU
    };
    let away = |cells, reach: f64| {
        geometric(cells, along(1) / reach).into_iter().map(move |share| 0.5 + reach * share)
    };
    let hull = (1..beside).map(|i| along(i) - 0.5);
    away(ahead, AHEAD).rev().map(|x| -x).chain(hull).chain(away(behind, BEHIND)).collect()
}

/// The planes of constant z, downward. The first step is 0.6 of the mean step down the hull.
fn levels(beside: usize, below: usize) -> Vec<f64> {
    let hull = geometric(beside, 0.6 / beside as f64);
    let (step, rest) = (DRAUGHT * (1.0 - hull[beside - 1]), DEPTH - DRAUGHT);
    let under = geometric(below, step / rest).into_iter().map(|share| DRAUGHT + rest * share);
    hull.iter().map(|share| DRAUGHT * share).chain(under.skip(1)).map(|depth| 0.0 - depth).collect()
}

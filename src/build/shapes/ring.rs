//! The O-grid round a circle, and what other O-grids share with it.

use super::sheet::{Side, sheet};
use super::spacing::geometric;
use super::{SAMPLES, check_cells, curve, require};
use crate::{Mesh, Result};
use glam::DVec2;
use std::f64::consts::TAU;

/// What [`cylinder`] makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CylinderOptions {
    /// The number of cells round the cylinder, and outward.
    pub cells: [usize; 2],
    /// The far field's radius in diameters, from 1 to 10,000.
    pub radius: f64,
}

impl Default for CylinderOptions {
    fn default() -> Self {
        Self { cells: [96, 48], radius: 50.0 }
    }
}

/// Makes a 2D O-grid round a circle of diameter 1 at the origin, with square cells at the wall. The
/// patches `cylinder` and `farfield` have their circles attached.
pub fn cylinder(options: &CylinderOptions) -> Result<Mesh> {
    let CylinderOptions { cells, radius } = *options;
    check_cells(cells, [8, 2])?;
    require((1.0..=1e4).contains(&radius), "the far field's radius must be from 1 to 10000")?;
    let row = |growth: f64| circle(DVec2::ZERO, 0.5 * growth, cells[0]);
    let rows: Vec<_> = growths(cells, 2.0 * radius).map(row).collect();
    let mut mesh = o_grid(&rows, "cylinder")?;
    attach_circle(&mut mesh, "cylinder", DVec2::ZERO, 0.5)?;
    attach_circle(&mut mesh, "farfield", DVec2::ZERO, radius)?;
    Ok(mesh)
}

pub(super) fn attach_circle(
    mesh: &mut Mesh,
    patch: &str,
    centre: DVec2,
    radius: f64,
) -> Result<()> {
    mesh.attach_surface(patch, curve(&circle(centre, radius, SAMPLES / 4), true)?)
}

/// Evenly spaced points, anticlockwise from the rightmost.
fn circle(centre: DVec2, radius: f64, points: usize) -> Vec<DVec2> {
    (0..points)
        .map(|i| centre + radius * DVec2::from_angle(TAU * i as f64 / points as f64))
        .collect()
}

/// Each row's radius over the first's, up to `last`. Cells start square, and lengthen if they must.
pub(super) fn growths([round, out]: [usize; 2], last: f64) -> impl Iterator<Item = f64> {
    geometric(out, TAU / round as f64 / last.ln()).into_iter().map(move |share| last.powf(share))
}

/// The mesh on these rings, from the body out.
pub(super) fn o_grid(rows: &[Vec<DVec2>], body: &str) -> Result<Mesh> {
    sheet(rows, true, &[(body, "wall", Side::Bottom), ("farfield", "patch", Side::Top)])
}

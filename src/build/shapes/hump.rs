//! Ni's channel with a circular-arc bump.

use super::sheet::{Side, sheet};
use super::{SAMPLES, check_cells, curve, require};
use crate::surface::Surface;
use crate::{Mesh, Result};
use glam::{DVec2, dvec2};

/// What [`hump`] makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HumpOptions {
    /// The number of cells along the channel, a third of them on the bump, and across it.
    pub cells: [usize; 2],
    /// The bump's height over its chord: above 0, and at most 0.3.
    pub height: f64,
}

impl Default for HumpOptions {
    fn default() -> Self {
        Self { cells: [96, 32], height: 0.1 }
    }
}

/// Makes a 2D channel from (0, 0) to (3, 1), whose floor has a circular-arc bump from x = 1 to 2.
/// The patches are `inlet`, `outlet`, `lowerWall`, with its curve attached, and `upperWall`.
pub fn hump(options: &HumpOptions) -> Result<Mesh> {
    let HumpOptions { cells: [columns, rows], height } = *options;
    check_cells(options.cells, [6, 1])?;
    require(height > 0.0 && height <= 0.3, "the hump's height must be above 0 and at most 0.3")?;
    let flat = (columns + 1) / 3;
    let floor = floor(height, flat, columns - 2 * flat);
    let row = |j: usize| {
        let share = j as f64 / rows as f64;
        floor.iter().map(|foot| dvec2(foot.x, foot.y * (1.0 - share) + share)).collect()
    };
    let patches = [
        ("inlet", "patch", Side::Left),
        ("outlet", "patch", Side::Right),
        ("lowerWall", "wall", Side::Bottom),
        ("upperWall", "wall", Side::Top),
    ];
    let mut mesh = sheet(&(0..=rows).map(row).collect::<Vec<_>>(), false, &patches)?;
    let line = self::floor(height, 1, SAMPLES / 8);
    let parts = [&line[..2], &line[1..line.len() - 1], &line[line.len() - 2..]];
    let parts = parts.into_iter().map(|part| curve(part, false)).collect::<Result<Vec<_>>>()?;
    mesh.attach_surface("lowerWall", Surface::join(&parts)?)?;
    Ok(mesh)
}

/// The floor, in equal steps along each `flat` part and along the `arc`.
fn floor(height: f64, flat: usize, arc: usize) -> Vec<DVec2> {
    let half = 2.0 * (2.0 * height).atan();
    let on_arc = |i: usize| {
        let angle = half * (2.0 * i as f64 / arc as f64 - 1.0);
        // The difference of two cosines, as a product that stays exact for a low bump.
        let rise = (0.5 * (half + angle)).sin() * (0.5 * (half - angle)).sin();
        dvec2(1.5 + 0.5 * angle.sin() / half.sin(), rise / half.sin())
    };
    let level = |start: f64| (0..=flat).map(move |i| dvec2(start + i as f64 / flat as f64, 0.0));
    level(0.0).chain((1..arc).map(on_arc)).chain(level(2.0)).collect()
}

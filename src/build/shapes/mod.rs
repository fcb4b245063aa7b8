//! Structured meshes round well-known bodies, each with its exact surface attached.

mod hump;
mod naca;
mod ring;
mod sheet;
mod spacing;
mod wigley;

pub use hump::{HumpOptions, hump};
pub use naca::{NacaOptions, naca};
pub use ring::{CylinderOptions, cylinder};
pub use wigley::{WigleyOptions, wigley};

use crate::surface::Surface;
use crate::{Error, Result};
use glam::DVec2;

/// With this many steps, a spline is within about 1e-9 of the size of any outline here.
const SAMPLES: usize = 2048;

fn curve(points: &[DVec2], closed: bool) -> Result<Surface> {
    Surface::curve(&points.iter().map(DVec2::to_array).collect::<Vec<_>>(), closed)
}

fn require(condition: bool, need: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Argument(need.into())) }
}

/// Fails unless each direction has its least number of cells, and all of them can be numbered.
fn check_cells<const N: usize>(cells: [usize; N], least: [usize; N]) -> Result<()> {
    let enough = cells.iter().zip(&least).all(|(count, least)| count >= least);
    require(enough, &format!("{cells:?} cells are too few: the least is {least:?}"))?;
    let rings = cells.iter().fold(24, |all: usize, n| all.saturating_mul(n.saturating_add(1)));
    require(rings < u32::MAX as usize, &format!("{cells:?} cells are too many for 32-bit numbers"))
}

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

use crate::{Error, Result};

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

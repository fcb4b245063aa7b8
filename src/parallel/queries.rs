//! What a solver asks of its part of the mesh, where the answer depends on other ranks.

use super::Part;
use crate::Result;
use crate::adapt::{self, Derivatives};
use crate::select::Expression;
use crate::view::WallDistance;

impl Part {
    /// [`Expression::values`] in the own cells and then the ghosts. `distance()` sees the whole patch.
    pub fn values(&self, expression: &Expression) -> Result<Vec<f64>> {
        self.agree(expression.values_among(&self.mesh, self.comm()))
    }

    /// [`adapt::derivatives`] in the own cells and then the ghosts. They are exact for a quadratic. For
    /// other functions they differ a little from the serial ones near a border between ranks.
    pub fn derivatives(&self, of: &Expression) -> Result<Vec<Derivatives>> {
        self.agree(adapt::derivatives_among(&self.mesh, self.comm(), of))
    }

    /// [`WallDistance::new`] with the faces of all ranks, of which each rank then has a copy.
    pub fn wall_distance(&self, patches: &[usize]) -> Result<WallDistance> {
        WallDistance::checked(&self.mesh, self.comm(), patches)
    }
}

//! What callers can ask of a solver.

use crate::{Error, Result};

/// The equations.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Euler's for a liquid, by artificial compressibility.
    Incompressible,
    /// Euler's for air, with Roe's flux.
    Compressible {
        /// The free stream's Mach number.
        mach: f64,
    },
}

/// How the steady state is reached. Both ways take local time steps, and reach the same state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stepping {
    /// Backward Euler, by GMRES with incomplete factors of the first-order Jacobian.
    #[default]
    Implicit,
    /// Four-stage Runge-Kutta. It needs far less memory, and many more steps.
    Explicit,
}

/// Options for [`solve`](super::solve).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The equations.
    pub model: Model,
    /// The free stream's angle in degrees, from x toward the direction of lift.
    pub alpha: f64,
    /// Whether lift is along z in a 3D mesh, not y.
    pub z_up: bool,
    /// Whether states vary linearly within a control volume. On by default.
    pub second_order: bool,
    /// Whether compressible gradients are limited, as shocks need. On by default.
    pub limiter: bool,
    /// Implicit or explicit.
    pub stepping: Stepping,
    /// Whether explicit steps use the tree's coarser levels. On by default.
    pub multigrid: bool,
    /// The Courant number: of every explicit step, or of the first implicit one.
    pub cfl: Option<f64>,
    /// The most steps on one mesh: by default 500 implicit or 20,000 explicit ones.
    pub iterations: Option<usize>,
    /// By how many orders of magnitude the residual must fall below the free stream's: 6 by default.
    pub residual_drop: f64,
    /// The area (length, in a mesh of polygons) that coefficients refer to. By default it is the
    /// walls' extent along x, times their span.
    pub reference: Option<f64>,
}

impl Options {
    /// The defaults, at no incidence.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            alpha: 0.0,
            z_up: false,
            second_order: true,
            limiter: true,
            stepping: Stepping::Implicit,
            multigrid: true,
            cfl: None,
            iterations: None,
            residual_drop: 6.0,
            reference: None,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let mach = match self.model {
            Model::Compressible { mach } => Some(mach),
            Model::Incompressible => None,
        };
        let positive = [
            ("the Mach number", mach),
            ("the Courant number", self.cfl),
            ("the residual drop", Some(self.residual_drop)),
            ("the reference area", self.reference),
        ];
        for (name, value) in positive {
            if let Some(value) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                return Err(Error::Argument(format!("{name} must be above 0, not {value}")));
            }
        }
        if !self.alpha.is_finite() {
            return Err(Error::Argument(format!("the incidence cannot be {}", self.alpha)));
        }
        Ok(())
    }
}

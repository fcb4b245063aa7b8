//! What a solver reports, during and after its run.

use super::Model;
use super::grid::dot;
use super::roe::GAMMA;
use crate::field::{Kind, Location};
use crate::{Mesh, Result};

/// The state of a run, before each step and after the last.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// How often the mesh has been adapted.
    pub cycle: usize,
    /// The steps taken on this mesh.
    pub iteration: usize,
    /// The number of control volumes.
    pub cells: usize,
    /// As [`Solution::residual_drop`].
    pub residual_drop: f64,
    /// The coefficient of lift.
    pub cl: f64,
    /// The coefficient of drag.
    pub cd: f64,
}

/// Why a run has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The residual has fallen as far as was asked.
    Converged,
    /// It has not, in the steps allowed.
    OutOfIterations,
    /// It has ceased to fall, in flow with no shock. The solution is the state that last halved it.
    Stalled,
    /// A step has failed, for this reason. The solution is the state before it.
    Diverged(String),
}

/// One face of a wall.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WallPoint {
    /// Its index among the mesh's patches.
    pub patch: usize,
    /// Where the pressure acts.
    pub position: [f64; 3],
    /// The area vector, into the wall.
    pub area: [f64; 3],
    /// The coefficient of pressure.
    pub cp: f64,
}

/// The work on one of a run's meshes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cycle {
    /// The number of control volumes.
    pub cells: usize,
    /// The steps taken.
    pub iterations: usize,
    /// The coefficient of lift.
    pub cl: f64,
    /// The coefficient of drag.
    pub cd: f64,
    /// The time of those steps.
    pub solve_seconds: f64,
    /// The time that it took to make this mesh from the one before.
    pub adapt_seconds: f64,
}

/// The last state of a run. Its arrays are in the order of [`Mesh::cells`], or of the nodes if it
/// comes from [`solve_planar`](super::solve_planar).
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) model: Model,
    pub(super) location: Location,
    pub(super) stop: Stop,
    /// Never empty, nor are the residuals.
    pub(super) cycles: Vec<Cycle>,
    pub(super) residuals: Vec<f64>,
    pub(super) positions: Vec<[f64; 3]>,
    pub(super) volumes: Vec<f64>,
    pub(super) pressure: Vec<f64>,
    pub(super) velocity: Vec<[f64; 3]>,
    pub(super) density: Vec<f64>,
    pub(super) surface: Vec<WallPoint>,
}

impl Solution {
    /// The coefficient of lift, over all walls.
    pub fn cl(&self) -> f64 {
        self.cycles[self.cycles.len() - 1].cl
    }

    /// The coefficient of drag, over all walls.
    pub fn cd(&self) -> f64 {
        self.cycles[self.cycles.len() - 1].cd
    }

    /// The steps taken, on all meshes.
    pub fn iterations(&self) -> usize {
        self.cycles.iter().map(|cycle| cycle.iterations).sum()
    }

    /// By how many orders of magnitude the residual lies below the free stream's on the same mesh.
    pub fn residual_drop(&self) -> f64 {
        0.0 - self.residuals[self.residuals.len() - 1].max(f64::EPSILON).log10()
    }

    /// The residual as a share of the free stream's, at the start on each mesh and after each step.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// Why the run has ended.
    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    /// Each mesh of the run in turn.
    pub fn cycles(&self) -> &[Cycle] {
        &self.cycles
    }

    /// Where each state lies.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    /// Each control volume's size.
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// The pressure. The free stream's is 0 if incompressible, and 1/1.4 if not.
    pub fn pressure(&self) -> &[f64] {
        &self.pressure
    }

    /// The velocity.
    pub fn velocity(&self) -> &[[f64; 3]] {
        &self.velocity
    }

    /// The density.
    pub fn density(&self) -> &[f64] {
        &self.density
    }

    /// The coefficient of pressure.
    pub fn cp(&self) -> Vec<f64> {
        let (free, speed) = match self.model {
            Model::Incompressible => (0.0, 1.0),
            Model::Compressible { mach } => (1.0 / GAMMA, mach),
        };
        self.pressure.iter().map(|pressure| 2.0 * (pressure - free) / (speed * speed)).collect()
    }

    /// The relative gain of p/ρ^γ over the free stream, or if incompressible the loss of total
    /// pressure over the dynamic pressure. Except behind shocks, both are the scheme's error.
    pub fn entropy(&self) -> Vec<f64> {
        self.each(|pressure, square, density| match self.model {
            Model::Incompressible => 1.0 - 2.0 * pressure - square,
            Model::Compressible { .. } => GAMMA * pressure / density.powf(GAMMA) - 1.0,
        })
    }

    /// The faces of all walls, patch by patch.
    pub fn surface(&self) -> &[WallPoint] {
        &self.surface
    }

    /// Sets the fields `p`, `U` and `Cp`, and if compressible `rho` and `Mach`.
    ///
    /// # Errors
    /// If the mesh has not as many cells, or nodes, as the solution.
    pub fn store(&self, mesh: &mut Mesh) -> Result<()> {
        let mut fields = self.fields().into_iter();
        fields.try_for_each(|(name, kind, all)| mesh.set_field(name, self.location, kind, &all))
    }

    pub(super) fn fields(&self) -> Vec<(&'static str, Kind, Vec<f64>)> {
        let mut fields = vec![
            ("p", Kind::Scalar, self.pressure.clone()),
            ("U", Kind::Vector, self.velocity.as_flattened().to_vec()),
            ("Cp", Kind::Scalar, self.cp()),
        ];
        if self.model != Model::Incompressible {
            let mach = self.each(|p, square, density| (square * density / (GAMMA * p)).sqrt());
            fields.push(("rho", Kind::Scalar, self.density.clone()));
            fields.push(("Mach", Kind::Scalar, mach));
        }
        fields
    }

    /// A function of the pressure, the speed's square and the density.
    fn each(&self, function: impl Fn(f64, f64, f64) -> f64) -> Vec<f64> {
        let states = self.pressure.iter().zip(&self.velocity).zip(&self.density);
        states.map(|((&p, u), &density)| function(p, dot(u, u), density)).collect()
    }
}

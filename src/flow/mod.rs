//! Reference solvers for steady inviscid flow, written on the public API alone.
//!
//! Each patch needs a [`Boundary`](crate::Boundary). Results are in units of the free stream: its
//! density is 1, and so is its speed if the flow is incompressible, or else its speed of sound.
//!
//! ```
//! use polycleave::{Boundary, build, flow};
//!
//! let mut mesh = build::grid(&build::GridOptions::new([4, 4, 4]))?;
//! for patch in mesh.patches().to_vec() {
//!     mesh.set_boundary(patch.name(), Boundary::FarField)?;
//! }
//! let options = flow::Options::new(flow::Model::Compressible { mach: 0.5 });
//! let solution = flow::solve(&mesh, &options, &mut |_| {})?;
//! assert!((solution.velocity()[0][0] - 0.5).abs() < 1e-12);
//! # Ok::<(), polycleave::Error>(())
//! ```

mod adaptive;
mod case;
mod cells;
mod explicit;
mod gmres;
mod grid;
mod implicit;
mod incompressible;
mod lanes;
mod limiter;
mod march;
mod matrix;
mod median;
mod options;
mod packed;
mod physics;
mod potential;
mod roe;
mod scheme;
mod solution;
mod splines;
mod start;
mod stencils;
mod vertex;
mod walls;

pub use adaptive::{Adaptation, solve_adaptive};
pub use cells::solve;
pub use options::{Model, Options, Stepping};
pub use solution::{Cycle, Progress, Solution, Stop, WallPoint};
pub use vertex::{Walls, solve_planar};

//! Meshes that are distributed over MPI ranks. Needs the `mpi` feature.
//!
//! Each rank has a [`Part`]. Cuts, merges, grading and node movement reach across ranks as they do
//! within one, so the promises of [`adapt`](crate::adapt) hold for the whole mesh.
//!
//! ```no_run
//! use polycleave::adapt::{AdaptOptions, Signal};
//! use polycleave::parallel::{Part, mpi};
//!
//! let universe = mpi::initialize().expect("MPI starts once");
//! let (mut part, _) = Part::read(&universe.world(), "case", &Default::default())?;
//! part.adapt(Signal::Jump("p"), &AdaptOptions::default())?;
//! part.rebalance();
//! part.write("finer", &Default::default())?;
//! # Ok::<(), polycleave::Error>(())
//! ```

mod balance;
mod checkpoint;
mod crew;
mod edits;
mod exchange;
mod ghosts;
mod graft;
mod join;
mod ledger;
mod network;
mod parcel;
mod part;
mod piece;
mod schema;
mod seams;
mod serial;
mod strip;
#[cfg(test)]
mod tests;
mod threads;
mod wire;
mod write;

/// The version of the `mpi` crate whose communicators a [`Part`] takes.
pub use mpi;
pub use part::Part;
pub use serial::{decompose, reconstruct};
pub use wire::Traffic;

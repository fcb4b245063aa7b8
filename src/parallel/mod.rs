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
mod edits;
mod exchange;
mod fingerprint;
mod ghost_sync;
mod ghosts;
mod join;
mod network;
mod packed_trees;
mod part;
mod piece;
mod schema;
mod seams;
mod serial;
mod shared_ids;
mod strip;
#[cfg(test)]
mod tests;
mod threads;
mod transport;
mod unpack;
mod write;

/// The version of the `mpi` crate whose communicators a [`Part`] takes.
pub use mpi;
pub use part::Part;
pub use serial::{decompose, reconstruct};
pub use transport::Traffic;

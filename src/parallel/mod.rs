//! Meshes that are distributed over ranks. Needs the feature `mpi`, or `parallel` and a [`Carrier`] of
//! your own.
//!
//! Each rank has a [`Part`]. Cuts, merges, grading and node movement reach across ranks as they do
//! within one, so the promises of [`adapt`](crate::adapt) hold for the whole mesh.
//!
//! ```no_run
//! # #[cfg(feature = "mpi")] {
//! use polycleave::adapt::{AdaptOptions, Signal};
//! use polycleave::parallel::{Part, mpi};
//!
//! let universe = mpi::initialize().expect("MPI starts once");
//! let (mut part, _) = Part::read(&universe.world(), "case", &Default::default())?;
//! part.adapt(Signal::Jump("p"), &AdaptOptions::default())?;
//! part.rebalance();
//! part.write("finer", &Default::default())?;
//! # }
//! # Ok::<(), polycleave::Error>(())
//! ```

mod balance;
mod checkpoint;
#[doc(hidden)]
pub mod domain;
mod edits;
mod exchange;
mod fingerprint;
mod ghost_sync;
mod ghosts;
mod join;
#[cfg(feature = "mpi")]
mod network;
#[cfg(feature = "mpi")]
mod over_mpi;
mod packed_trees;
mod part;
mod piece;
mod processor_patches;
mod queries;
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
#[cfg(feature = "mpi")]
pub use mpi;
pub use part::Part;
pub use serial::{decompose, reconstruct};
pub use transport::{Carrier, Traffic};

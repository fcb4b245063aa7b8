//! Making a part on an MPI communicator.

use super::Part;
use super::transport::Transport;
use crate::io::{ReadOptions, ReadReport};
use crate::{Mesh, Result};
use mpi::traits::Communicator as MpiCommunicator;
use std::path::Path;

impl Part {
    /// Reads a decomposed OpenFOAM case, which must have a `processor` folder for each rank, or a
    /// checkpoint, which may be from any number of ranks. All get the same report.
    pub fn read(
        communicator: &impl MpiCommunicator,
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<(Self, ReadReport)> {
        Self::open(Transport::over(communicator), path.as_ref(), options, 1)
    }

    /// For the command, which knows what it will need and where that will go.
    #[cfg(feature = "cli")]
    pub(crate) fn read_for(
        communicator: &impl MpiCommunicator,
        (path, options): (&Path, &ReadOptions),
        depth: usize,
        output: Option<(&Path, &crate::io::WriteOptions)>,
    ) -> Result<(Self, ReadReport)> {
        let transport = Transport::over(communicator);
        output
            .map(|(path, options)| super::write::Output::checked(path, None, options, &transport))
            .transpose()?;
        Self::open(transport, path, options, depth)
    }

    /// Shares out a mesh that one rank has, with its history and fields. The others pass `None`.
    pub fn scatter(communicator: &impl MpiCommunicator, mesh: Option<Mesh>) -> Result<Self> {
        Self::share_out(Transport::over(communicator), mesh)
    }

    /// Makes one mesh of those that the ranks have built, each with a global number for each of its
    /// points. A boundary face that two ranks have becomes an internal one. Patches, zones and fields
    /// go by their names, and the two sides of a cyclic pair must be on one rank.
    ///
    /// # Errors
    /// If a mesh has been refined, its numbers are too few, too many or not distinct, or a field is
    /// not in every mesh.
    pub fn join(communicator: &impl MpiCommunicator, own: Option<(Mesh, &[u64])>) -> Result<Self> {
        Self::joined(Transport::over(communicator), own)
    }
}

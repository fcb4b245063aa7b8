//! Decomposing and reconstructing a mesh in one process, without `mpirun`.

use super::part::{check_closed, read_piece};
use super::threads::as_ranks;
use super::{Part, checkpoint};
use crate::io::{self, ReadOptions, ReadReport, WriteOptions, pieces};
use crate::{Error, Mesh, Result};
use std::path::Path;
use std::sync::Mutex;

/// Each piece takes a thread.
const MOST_PIECES: usize = 10_000;

fn check(count: usize) -> Result<usize> {
    let wrong =
        || Error::Argument(format!("one process handles 1 to {MOST_PIECES} pieces, not {count}"));
    Some(count).filter(|count| (1..=MOST_PIECES).contains(count)).ok_or_else(wrong)
}

/// Writes a mesh in so many pieces, as [`Part::write`] does, and returns the warnings. Takes time and
/// memory in proportion to the mesh. It must not be called from a thread of rayon's.
///
/// ```
/// use polycleave::parallel::{decompose, reconstruct};
///
/// # let folder = tempfile::tempdir().unwrap();
/// let (mesh, case) = (polycleave::io::read("data/voronoi")?, folder.path().join("case"));
/// decompose(mesh.clone(), 3, &case, &Default::default())?;
/// assert!(case.join("processor2/constant/polyMesh").is_dir());
/// assert_eq!(reconstruct(&case, &Default::default())?.0.volume(), mesh.volume());
/// # Ok::<(), polycleave::Error>(())
/// ```
pub fn decompose(
    mesh: Mesh,
    pieces: usize,
    path: impl AsRef<Path>,
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let (mesh, path) = (Mutex::new(Some(mesh)), path.as_ref());
    as_ranks(check(pieces)?, |transport| {
        let own = mesh.lock().ok().filter(|_| transport.rank == 0).and_then(|mut mesh| mesh.take());
        Part::share_out(transport, own)?.write_last(path, &[], options)
    })
}

/// Reads a decomposed case or a checkpoint as one mesh, with its history and fields. If that was
/// once in one piece, its entities are in their old order. Otherwise as [`decompose`].
pub fn reconstruct(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(Mesh, ReadReport)> {
    let path = path.as_ref();
    let count = if checkpoint::is_checkpoint(path) { 1 } else { pieces::count(path)? };
    as_ranks(check(count)?, |transport| {
        let (mut piece, _, report) = read_piece(&transport, path, options)?;
        piece.start_naming(&transport);
        let piece = piece.moved(&transport, |_| 0);
        check_closed(&piece.mesh, &transport)
            .and_then(|()| piece.mesh.validate_links())
            .map_err(|error| io::located(path, error))?;
        Ok((piece.into_mesh(&Default::default()), report))
    })
}

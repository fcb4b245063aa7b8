//! Writing a distributed mesh. Nothing takes its place until every rank has written its part.

use super::checkpoint;
use super::ghost_sync::GhostSync;
use super::piece::Piece;
use super::processor_patches::as_own_case;
use super::transport::Transport;
use crate::io::{self, Changes, Format, WriteOptions, file_error, has_extension, pieces};
use crate::mesh::{Imported, Source};
use crate::{Mesh, Result};
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Case,
    Pvtu,
    Checkpoint,
}

impl Output {
    /// What the path asks for, unless writing there is bound to fail.
    pub fn checked(
        path: &Path,
        source: Option<&Source>,
        options: &WriteOptions,
        transport: &Transport,
    ) -> Result<Self> {
        if let Some(solution) = &options.solution {
            return Err(file_error(solution, "a solution cannot be written for a mesh in pieces"));
        }
        let is_case = || {
            options.format.map_or_else(|| Format::of_output(path).ok(), Some)
                == Some(Format::OpenFoam)
        };
        let output = match () {
            () if has_extension(path, "pvtu") => Self::Pvtu,
            () if has_extension(path, checkpoint::EXTENSION) => Self::Checkpoint,
            () if is_case() => Self::Case,
            () => {
                return Err(file_error(
                    path,
                    "a distributed mesh goes to an OpenFOAM case, a .pvtu file or a .ppcm checkpoint",
                ));
            }
        };
        let check = || match output {
            Self::Case => pieces::check_output(path, source, options.force),
            Self::Pvtu => io::check_file(path, options.force),
            Self::Checkpoint => checkpoint::check_output(path, options.force),
        };
        transport.agree(if transport.rank == 0 { check() } else { Ok(()) }).map(|()| output)
    }
}

/// `arrays` are further cell data for a `.pvtu` file. Returns the warnings of all ranks, and leaves the
/// mesh fit only to be dropped.
pub(super) fn write(
    sync: &GhostSync,
    is_addressing: bool,
    spent: &mut Mesh,
    path: &Path,
    arrays: &[(&str, &[f64])],
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let (transport, mut warnings) = (&sync.transport, Vec::new());
    let output = Output::checked(path, spent.source.as_deref(), options, transport)?;
    let mesh = std::mem::replace(spent, Mesh::with_capacity(Imported::default()));
    let piece = Piece { mesh, shared_ids: sync.shared_ids.borrow().clone() };
    let mut time = None;
    let staged = match output {
        Output::Case => {
            let numbers;
            (*spent, numbers) = as_own_case(piece, sync, is_addressing);
            let mesh = &*spent;
            let cells = transport.sum(mesh.leaves as f64) as usize;
            let is_misfit =
                || transport.rank == 0 && !pieces::fits_whole(path, mesh.source.as_deref(), cells);
            let has_addressing =
                !transport.any(!pieces::is_as_imported(mesh)) && !transport.any(is_misfit());
            let numbers = (numbers, has_addressing);
            pieces::stage(mesh, numbers, (path, transport.rank), options, &mut warnings).and_then(
                |(mut changes, written)| {
                    time = written;
                    if transport.rank == 0 {
                        pieces::stage_root(
                            mesh.source.as_deref(),
                            (path, transport.size),
                            &mut changes,
                            &mut warnings,
                        )?;
                    }
                    Ok(changes)
                },
            )
        }
        Output::Pvtu => stage_pvtu(piece, transport, path, arrays, options, &mut warnings),
        Output::Checkpoint => checkpoint::stage(piece, is_addressing, transport, path, options),
    };
    transport.agree(staged)?.commit(|outcome| transport.agree(outcome))?;
    if output == Output::Case && transport.rank == 0 {
        warnings.extend(pieces::hindrances(path, transport.size, time.as_deref()));
    }
    Ok(transport.warnings(warnings))
}

fn stage_pvtu(
    mut piece: Piece,
    transport: &Transport,
    path: &Path,
    arrays: &[(&str, &[f64])],
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<Changes> {
    piece.strip();
    piece.give_numbers(false);
    piece.mesh.ownership = None;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = |rank: usize| format!("{stem}_pieces/{rank}.vtu");
    let (names, mut changes) =
        ((0..transport.size).map(name).collect::<Vec<_>>(), Changes::default());
    let own = path.with_file_name(name(transport.rank));
    io::check_file(&own, options.force)?;
    let index = io::write_vtu_piece(
        &piece.mesh,
        (&changes.stage(&own)?, &names),
        arrays,
        options.ascii,
        warnings,
    )?;
    if transport.rank == 0 {
        std::fs::write(changes.stage(path)?, index).map_err(|error| file_error(path, error))?;
        let surplus = (transport.size..)
            .map(|rank| path.with_file_name(name(rank)))
            .take_while(|old| old.is_file());
        for old in surplus.filter(|_| options.force) {
            changes.stage(&old)?;
        }
    }
    Ok(changes)
}

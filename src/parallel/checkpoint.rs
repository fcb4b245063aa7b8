//! A distributed mesh in a folder that any number of ranks can open: for each piece a `.pcm` file,
//! unless it has no cells, and the numbers of its entities in the whole.

use super::piece::Piece;
use super::schema::Schema;
use super::shared_ids::COUNT_BITS;
use super::transport::Transport;
use crate::io::{
    self, Changes, Format, Numbers, ReadOptions, ReadReport, WriteOptions, file_error,
};
use crate::mesh::{FaceId, Id, MADE, NodeId, hash};
use crate::view::Numbering;
use crate::{Mesh, Result};
use std::path::{Path, PathBuf};

pub(super) const EXTENSION: &str = "ppcm";

fn files(folder: &Path, number: usize) -> [PathBuf; 2] {
    ["pcm", "numbers"].map(|extension| folder.join(format!("{number}.{extension}")))
}

pub(super) fn is_checkpoint(path: &Path) -> bool {
    files(path, 0)[1].exists() || io::has_extension(path, EXTENSION) && path.is_dir()
}

pub(super) fn check_output(path: &Path, force: bool) -> Result<()> {
    match path.symlink_metadata() {
        Ok(_) if !path.is_dir() => Err(file_error(path, "already exists, and is not a folder")),
        _ => io::check_file(&files(path, 0)[1], force),
    }
}

pub(super) fn stage(
    mut piece: Piece,
    is_addressing: bool,
    transport: &Transport,
    path: &Path,
    options: &WriteOptions,
) -> Result<Changes> {
    piece.strip();
    piece.forget_inside();
    let (mut numbers, Piece { mut mesh, shared_ids }) = (piece.give_numbers(is_addressing), piece);
    mesh.ownership = None;
    let numbering = Numbering::of(&mesh);
    let made = shared_ids
        .made
        .iter()
        .filter_map(|(&key, &name)| Some((numbering.node(mesh.nodes.resolve(key)?), name)));
    numbers.made = made.collect();
    numbers.made.sort_unstable();
    let single = |(number, face): (u32, &FaceId)| {
        shared_ids.single.get(face).map(|&(patch, label)| (number, patch, label))
    };
    numbers.single = (0..).zip(&numbering.faces).filter_map(single).collect();
    drop(numbering);
    let (mut changes, [body, side]) = (Changes::default(), files(path, transport.rank));
    let options = WriteOptions { format: Some(Format::Pcm), ..options.clone() };
    let written = changes.stage(&body).and_then(|new| {
        (mesh.leaves > 0)
            .then(|| io::write(&mesh, &new, &options).and_then(|_| checksum(&new)))
            .transpose()
    });
    numbers.checksum = transport.agree(written)?;
    let own = hash(&[
        hash(&numbers.cells),
        numbers.checksum.unwrap_or(0).into(),
        hash(&numbers.made.iter().map(|node| node.1).collect::<Vec<_>>()),
    ]);
    (numbers.pieces, numbers.stamp) = (transport.size as u32, hash(&transport.gather(Some(own))));
    io::write_file(&changes.stage(&side)?, &options, |out| numbers.write(out))?;
    let surplus =
        (transport.size..).map(|number| files(path, number)).take_while(|old| old[1].exists());
    for old in surplus.filter(|_| transport.rank == 0).flatten() {
        changes.stage(&old)?;
    }
    Ok(changes)
}

/// Of all but the last four bytes: with those, which are its own checksum, every file would give the same.
fn checksum(path: &Path) -> Result<u32> {
    let bytes = std::fs::read(path).map_err(|error| file_error(path, error))?;
    Ok(crc32fast::hash(&bytes[..bytes.len().saturating_sub(4)]))
}

pub(super) fn count(path: &Path) -> Result<usize> {
    Ok(Numbers::read(&files(path, 0)[1], &mut Vec::new())?.pieces as usize)
}

/// Each rank reads a run of the pieces. Also returns whether their numbers are an addressing.
pub(super) fn read(
    path: &Path,
    transport: &Transport,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<(Piece, bool)> {
    let first = (transport.rank == 0).then(|| Numbers::read(&files(path, 0)[1], &mut Vec::new()));
    let first = transport
        .agree(first.transpose())?
        .map(|first| (first.pieces, first.stamp, first.is_addressing));
    let (count, stamp, is_addressing) = transport.first(first).unwrap_or_default();
    let start = |rank: usize| (rank * count as usize).div_ceil(transport.size);
    let mut load = |number: usize| {
        let [body, side] = files(path, number);
        let numbers = Numbers::read(&side, &mut report.warnings)?;
        if (numbers.pieces, numbers.stamp) != (count, stamp) {
            return Err(file_error(&side, "this is a piece of another checkpoint"));
        } else if numbers.cells.is_empty() {
            return Ok(None);
        }
        let (mesh, said) = io::read_with(&body, options)?;
        if numbers.checksum.is_some() && numbers.checksum != Some(checksum(&body)?) {
            return Err(file_error(&body, "this is a piece of another checkpoint"));
        }
        report.warnings.extend(said.warnings);
        Ok(Some((body, mesh, numbers)))
    };
    let loaded = (start(transport.rank)..start(transport.rank + 1))
        .filter_map(|number| load(number).transpose());
    let loaded: Vec<_> = transport.agree(loaded.collect())?;
    let schema = Schema::common(loaded.first().map(|one| &one.1), transport)
        .map_err(|error| io::located(path, error))?;
    let restore = |(body, mesh, numbers): (PathBuf, Mesh, Numbers)| {
        let piece = schema.fits(&mesh).then(|| schema.piece(Some(mesh), [0; 3])).transpose()?;
        piece
            .and_then(|piece| named(piece, numbers))
            .ok_or_else(|| file_error(&body, "this is a piece of another checkpoint"))
    };
    let whole =
        loaded.into_iter().map(restore).collect::<Result<Vec<Piece>>>().and_then(|mut pieces| {
            if pieces.len() == 1 {
                return Ok(pieces.remove(0));
            }
            let pack =
                |mut piece: Piece| piece.pack(&piece.roots().collect::<Vec<_>>(), Vec::new());
            // Nodes inside a piece are named as it is packed, and the next piece's must differ.
            let mut next = MADE | (u64::MAX >> 1 >> COUNT_BITS << COUNT_BITS);
            let packs = pieces.into_iter().map(|mut piece| {
                piece.shared_ids.next = next;
                next += piece.mesh.nodes.len() as u64;
                pack(piece)
            });
            Ok(schema.piece(None, [0; 3])?.refilled(&packs.collect::<Vec<_>>()))
        });
    Ok((transport.agree(whole)?, is_addressing))
}

/// None unless the numbers are this piece's.
fn named(mut piece: Piece, numbers: Numbers) -> Option<Piece> {
    let Piece { mesh, shared_ids } = &mut piece;
    for &(node, name) in &numbers.made {
        let is_made = mesh.nodes.contains(NodeId(node))
            && !mesh.is_imported(NodeId(node))
            && name & MADE != 0;
        shared_ids.made.insert(is_made.then(|| mesh.nodes.key(NodeId(node)))?, name);
    }
    for &(face, patch, label) in &numbers.single {
        mesh.patches.get(patch as usize)?.partner?;
        let face = Some(FaceId::new(face as usize))
            .filter(|&face| mesh.faces.contains(face) && mesh.is_on_halo(face))?;
        shared_ids.single.insert(face, (patch, label));
    }
    piece.admits(&numbers).then(|| {
        piece.take_numbers(numbers);
        piece
    })
}

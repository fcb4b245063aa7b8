//! The faces between ranks, as OpenFOAM's processor patches list them.

use super::ghost_sync::GhostSync;
use super::piece::Piece;
use super::shared_ids::{SharedIds, leader, ownership};
use crate::Mesh;
use crate::field::{Field, Location};
use crate::io::{Numbers, pieces};
use crate::mesh::{CellId, FaceId, Id};
use glam::DMat3;

/// The own cells with processor patches in place of ghosts, fit only for writing.
pub(super) fn as_own_case(
    mut piece: Piece,
    sync: &GhostSync,
    is_addressing: bool,
) -> (Mesh, Numbers) {
    let seams = seams(&piece.mesh, &mut piece.shared_ids, sync);
    piece.strip();
    let numbers = piece.give_numbers(is_addressing);
    (with_processor_patches(piece, seams, sync.transport.rank), numbers)
}

/// An own face with a ghost beyond it.
pub(super) struct Seam {
    /// The neighbour, and a cyclic patch's place among those to it.
    pub patch: (usize, Option<(bool, usize)>),
    /// An order that both ranks have.
    order: (u64, u64),
    pub face: FaceId,
    pub through: Option<usize>,
    ghost: CellId,
    turn: DMat3,
}

/// In the order of the processor patches and their faces.
pub(super) fn seams(mesh: &Mesh, shared_ids: &mut SharedIds, sync: &GhostSync) -> Vec<Seam> {
    let (own, mut seams) = (sync.transport.rank, Vec::new());
    let trees = sync.copied.iter().filter(|tree| tree.owner == own);
    for leaf in trees.flat_map(|tree| mesh.leaves_under(tree.root)) {
        let outer = |face: &&FaceId| (mesh.faces[**face].origin as usize) < mesh.imported.faces;
        for &face in mesh.cells[leaf].faces().iter().filter(outer) {
            let Some(ghost) = mesh.adjacent(leaf, face).filter(|&other| !mesh.is_own(other)) else {
                continue;
            };
            let (other, twin) = (sync.owner(mesh, ghost), mesh.boundary_data(face).twin);
            let first = twin.map_or(face, |twin| leader(mesh, face, twin));
            let place = mesh.faces[first]
                .beyond
                .patch()
                .map(|patch| ((first == face) != (own < other), patch));
            seams.push(Seam {
                patch: (other, place),
                order: (
                    ownership(mesh).faces[mesh.faces[first].origin as usize],
                    shared_ids.label(mesh, first),
                ),
                face,
                through: mesh.faces[face].beyond.patch(),
                ghost,
                turn: twin.map_or(DMat3::IDENTITY, |twin| mesh.turn_from_twin(face, twin)),
            });
        }
    }
    seams.sort_unstable_by_key(|seam| (seam.patch, seam.order));
    seams
}

fn with_processor_patches(piece: Piece, seams: Vec<Seam>, own: usize) -> Mesh {
    let (groups, first) =
        (|| seams.chunk_by(|a, b| a.patch == b.patch), piece.mesh.patches.len() - 1);
    let patches = groups()
        .zip(first..)
        .flat_map(|(group, patch)| group.iter().map(move |seam| (seam.face, patch)));
    let mut mesh = piece.into_mesh(&patches.collect());
    // The caps of polygons are no longer the last patch.
    mesh.extrusion = None;
    mesh.places = seams.iter().map(|seam| seam.face).zip(0..).collect();
    let mut beyond = Vec::new();
    for (group, patch) in groups().zip(first..) {
        let through = group[0].through.map(|at| &mesh.patches[at]);
        mesh.patches.push(pieces::processor_patch([own, group[0].patch.0], through));
        for field in mesh.fields.iter().filter(|field| field.location == Location::Cell) {
            let mut there =
                Field::new(pieces::beyond(field, patch), Location::Patch(patch), field.layout());
            for seam in group {
                there.set(seam.face.index(), &field.turned(seam.ghost.index(), seam.turn));
            }
            beyond.push(there);
        }
    }
    mesh.fields.extend(beyond);
    mesh
}

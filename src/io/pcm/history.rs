//! The section that records the cuts: all that a mesh holds beyond its present faces.

use super::column::Column;
use crate::mesh::{CellId, FaceId, Id};
use crate::{Mesh, view::Numbering};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// In a face's mark: the listed face is the mesh's, turned round.
pub(super) const FLIPPED: u32 = 1;
/// In a face's mark: it is a piece of a cut's face, not of an imported one.
pub(super) const CUT: u32 = 2;

/// Faces and leaves go by their [`Numbering`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::io) struct History {
    pub(super) imported_nodes: u32,
    pub(super) imported_faces: u32,
    pub(super) imported_cells: u32,
    pub(super) dimension: u16,
    /// For each flow node, parents before their children.
    pub(super) children: Column,
    pub(super) generations: Column,
    /// For each face.
    pub(super) marks: Column,
    pub(super) ranks: Column,
    /// The step from the last origin with the same `CUT` mark, with its sign in the lowest bit.
    pub(super) origin_steps: Column,
    /// For each face of each leaf, how many of the leaf's faces have a lower number.
    pub(super) face_order: Column,
    pub(super) bulges: Vec<(u32, f64)>,
}

impl History {
    /// Takes linear time, on all cores, and needs no numbers for nodes. Cuts' origins are labelled
    /// afresh, in the order in which they appear.
    pub fn of(mesh: &Mesh, numbering: &Numbering) -> Self {
        let (faces, tree) =
            rayon::join(|| Self::of_faces(mesh, numbering), || Self::of_tree(mesh, numbering));
        Self {
            imported_nodes: mesh.imported.nodes as u32,
            imported_faces: mesh.imported.faces as u32,
            imported_cells: mesh.imported.cells as u32,
            dimension: mesh.dimension,
            children: Column::joined(tree.iter().map(|part| &part.children)),
            generations: Column::joined(tree.iter().map(|part| &part.generations)),
            face_order: Column::joined(tree.iter().map(|part| &part.face_order)),
            ..faces
        }
    }

    /// The columns for flow nodes and leaves, in parts.
    fn of_tree(mesh: &Mesh, numbering: &Numbering) -> Vec<Self> {
        const ROOTS: usize = 1024;
        let mut numbers = vec![0; mesh.faces.span()];
        numbering
            .faces
            .iter()
            .zip(0u32..)
            .for_each(|(face, number)| numbers[face.index()] = number);
        let part = |first: usize| {
            let (mut part, mut own) = (Self::default(), Vec::new());
            let roots = first..mesh.imported.cells.min(first + ROOTS);
            let mut stack: Vec<CellId> = roots.rev().map(CellId::new).collect();
            while let Some(cell) = stack.pop().map(|cell| &mesh.cells[cell]) {
                part.children.push(cell.children().len() as u32);
                part.generations.push(cell.generation.into());
                if let [a, b, c, d, e, f] = *cell.faces() {
                    let of = |face: FaceId| numbers[face.index()];
                    part.face_order.push_ranks(&[of(a), of(b), of(c), of(d), of(e), of(f)]);
                } else {
                    stack.extend(cell.children().rev());
                    own.clear();
                    own.extend(cell.faces().iter().map(|face| numbers[face.index()]));
                    part.face_order.push_ranks(&own);
                }
            }
            part
        };
        (0..mesh.imported.cells).into_par_iter().step_by(ROOTS).map(part).collect()
    }

    /// The columns for faces.
    fn of_faces(mesh: &Mesh, numbering: &Numbering) -> Self {
        let (first, column) = (mesh.imported.faces as u32, |size| {
            Column::with_capacity(size * numbering.faces.len())
        });
        let mut history =
            Self { marks: column(1), ranks: column(1), origin_steps: column(2), ..Self::default() };
        // Labels lie close together, unless the mesh has been adapted very many times.
        let mut near =
            vec![0; (mesh.next_origin.saturating_sub(first) as usize).min(mesh.faces.len())];
        let (mut far, mut next, mut last) = (FxHashMap::default(), first, [0, first]);
        for id in mesh.prefetched_faces(&numbering.faces) {
            let face = &mesh.faces[id];
            let (mut origin, cut) = (face.origin, face.origin >= first);
            if cut {
                let label = near
                    .get_mut((origin - first) as usize)
                    .unwrap_or_else(|| far.entry(origin).or_insert(0));
                if *label == 0 {
                    (*label, next) = (next, next + 1);
                }
                origin = *label;
            }
            let step =
                origin.wrapping_sub(std::mem::replace(&mut last[usize::from(cut)], origin)) as i32;
            history.origin_steps.push((step << 1 ^ step >> 31) as u32);
            history
                .marks
                .push(FLIPPED * u32::from(numbering.is_flipped(mesh, id)) + CUT * u32::from(cut));
            history.ranks.push(face.rank);
        }
        let boundary = numbering.faces.iter().zip(0..).skip(numbering.internal_faces);
        let bulges = boundary.map(|(&face, number)| (number, mesh.boundary_data(face).bulge));
        Self { bulges: bulges.filter(|face| face.1 != 0.0).collect(), ..history }
    }

    /// Whether reading the leaves as an imported mesh would lose anything.
    pub fn is_needed(mesh: &Mesh) -> bool {
        let imported = mesh.imported;
        let is_split = |face: &FaceId| {
            mesh.faces[*face].rank > 0
                || mesh.faces[*face].ring.iter().any(|&node| !mesh.is_imported(node))
        };
        // A piece of a distributed mesh still has the rows of its ghosts.
        let has_more = (mesh.faces.len(), mesh.nodes.len()) != (imported.faces, imported.nodes);
        mesh.leaves != imported.cells
            || has_more
                && (0..imported.cells)
                    .flat_map(|at| mesh.cells[CellId::new(at)].faces())
                    .any(is_split)
            || mesh.is_node_centred()
            || !mesh.surfaces.is_empty() && mesh.leaves > 0
            || mesh.boundary_faces.values().any(|boundary| boundary.bulge != 0.0)
    }
}

//! All that a mesh holds beyond a list of its leaves' faces.

use super::column::Column;
use crate::mesh::{CellId, Id};
use crate::{Mesh, view::Numbering};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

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
    /// Takes linear time. Cuts' origins are labelled afresh, in the order in which they appear.
    pub fn of(mesh: &Mesh, numbering: &Numbering) -> Self {
        let mut history = Self {
            imported_nodes: mesh.imported.nodes as u32,
            imported_faces: mesh.imported.faces as u32,
            imported_cells: mesh.imported.cells as u32,
            dimension: mesh.dimension,
            ..Self::default()
        };
        let numbers = history.record_faces(mesh, numbering);
        let mut own: SmallVec<[u32; 32]> = SmallVec::new();
        for cell in (0..mesh.imported.cells).flat_map(|root| mesh.family(CellId::new(root))) {
            let cell = &mesh.cells[cell];
            history.children.push(cell.children().len() as u32);
            history.generations.push(cell.generation.into());
            own.clear();
            own.extend(cell.faces().iter().map(|face| numbers[face.index()]));
            let own = own.as_slice();
            for number in own {
                history.face_order.push(own.iter().map(|other| u32::from(other < number)).sum());
            }
        }
        history
    }

    /// Returns each slot's face number.
    fn record_faces(&mut self, mesh: &Mesh, numbering: &Numbering) -> Vec<u32> {
        let first = self.imported_faces;
        // Labels lie close together, unless the mesh has been adapted very many times.
        let mut near =
            vec![0; (mesh.next_origin.saturating_sub(first) as usize).min(mesh.faces.len())];
        let (mut far, mut next) = (FxHashMap::default(), first);
        let (mut numbers, mut last) = (vec![0; mesh.faces.span()], [0, first]);
        for (id, number) in mesh.warmed_faces(&numbering.faces).zip(0..) {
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
            self.origin_steps.push((step << 1 ^ step >> 31) as u32);
            self.marks
                .push(FLIPPED * u32::from(numbering.is_flipped(mesh, id)) + CUT * u32::from(cut));
            self.ranks.push(face.rank);
            numbers[id.index()] = number;
            if let bulge = mesh.rim(id).bulge
                && bulge != 0.0
            {
                self.bulges.push((number, bulge));
            }
        }
        numbers
    }

    /// Whether reading the leaves as an imported mesh would lose anything.
    pub fn is_needed(mesh: &Mesh) -> bool {
        let imported = mesh.imported;
        (mesh.leaves, mesh.faces.len(), mesh.nodes.len())
            != (imported.cells, imported.faces, imported.nodes)
            || mesh.is_node_centred()
            || !mesh.surfaces.is_empty()
            || mesh.rims.values().any(|rim| rim.bulge != 0.0)
    }
}

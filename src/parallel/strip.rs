//! Removing a rank's ghosts before it writes, and turning the faces toward other ranks outward.

use super::piece::Piece;
use super::shared_ids::{faces_under, ownership, ownership_mut};
use crate::field::Location;
use crate::io::Numbers;
use crate::mesh::{Beyond, BoundaryFaceData, CellId, Face, FaceId, Id, Imported, Ownership};
use crate::{Mesh, ZoneKind};
use rustc_hash::FxHashMap;

impl Piece {
    /// Cuts the ghosts off, and puts the faces to them on the halo. Their rows stay, out of reach of
    /// the own cells, since vacating a slot costs memory for all. So the piece is only fit for writing.
    pub fn strip(&mut self) {
        let (mesh, own) = (&self.mesh, ownership(&self.mesh).own);
        let ghosts = (own.cells..mesh.imported.cells).map(CellId::new);
        let outer = ghosts
            .flat_map(|root| faces_under(mesh, root))
            .filter(|&face| (mesh.faces[face].origin as usize) < mesh.imported.faces);
        let faces = outer.map(|face| mesh.boundary_data(face).twin.unwrap_or(face));
        let faces: Vec<FaceId> =
            faces.filter(|&face| mesh.faces[face].cells().any(|cell| mesh.is_own(cell))).collect();
        self.shared_ids.single = faces
            .iter()
            .filter_map(|&face| Some((face, self.shared_ids.pair(mesh, face)?)))
            .collect();
        self.shared_ids.turned.clear();
        faces.into_iter().for_each(|face| self.open(face));
        self.mesh.leaves = self.mesh.own_leaves();
        self.keep_own_numbers(own);
    }

    /// Puts a face between an own cell and a ghost on the halo.
    fn open(&mut self, id: FaceId) {
        let mesh = &mut self.mesh;
        mesh.set_boundary_data(id, BoundaryFaceData { twin: None, ..mesh.boundary_data(id) });
        let (is_turned, halo) = (!mesh.is_own(mesh.faces[id].owner), ownership(mesh).halo);
        if is_turned {
            self.shared_ids.turned.insert(mesh.faces[id].origin);
            turn(mesh, id);
        }
        mesh.faces[id].beyond = Beyond::from_patch(halo);
    }

    fn keep_own_numbers(&mut self, own: Imported) {
        for zone in &mut self.mesh.zones {
            let count = match zone.kind {
                ZoneKind::Cell => own.cells,
                ZoneKind::Face => own.faces,
                ZoneKind::Point => own.nodes,
            };
            zone.members.retain(|&member| (member as usize) < count);
            zone.flips.truncate(zone.members.len());
        }
        self.mesh.flow_nodes.truncate(own.cells);
        self.mesh.set_imported(own);
        let owned = ownership_mut(&mut self.mesh);
        owned.cells.truncate(own.cells);
        owned.faces.truncate(own.faces);
        owned.nodes.truncate(own.nodes);
    }

    /// Whether these could be its numbers.
    pub fn admits(&self, numbers: &Numbers) -> bool {
        let Imported { cells, faces, nodes } = self.mesh.imported;
        let fits = |list: &[u64], count: usize| {
            let mut sorted = list.to_vec();
            sorted.sort_unstable();
            sorted.len() == count
                && sorted.is_sorted_by(|a, b| a < b)
                && sorted.last().is_none_or(|&last| last < 1 << 53)
        };
        fits(&numbers.cells, cells)
            && fits(&numbers.faces, faces)
            && fits(&numbers.nodes, nodes)
            && numbers.turned.iter().all(|&origin| (origin as usize) < faces)
    }

    /// Takes the numbers from its files, and turns faces and their zones as the whole mesh has them.
    pub fn take_numbers(&mut self, Numbers { cells, faces, nodes, turned, .. }: Numbers) {
        let owned = ownership_mut(&mut self.mesh);
        (owned.cells, owned.faces, owned.nodes) = (cells, faces, nodes);
        self.shared_ids.turned = turned.into_iter().collect();
        self.toggle_flips();
        let is_turned = |face: &Face| {
            face.beyond.cell().is_some() && self.shared_ids.turned.contains(&face.origin)
        };
        let inner: Vec<FaceId> =
            self.mesh.faces.ids().filter(|&face| is_turned(&self.mesh.faces[face])).collect();
        inner.into_iter().for_each(|face| turn(&mut self.mesh, face));
    }

    /// The opposite, for a piece that is about to be written.
    pub fn give_numbers(&mut self, is_addressing: bool) -> Numbers {
        self.toggle_flips();
        let mut turned: Vec<u32> = self.shared_ids.turned.iter().copied().collect();
        turned.sort_unstable();
        let Ownership { cells, faces, nodes, .. } = ownership_mut(&mut self.mesh);
        let [cells, faces, nodes] = [cells, faces, nodes].map(std::mem::take);
        Numbers { cells, faces, nodes, turned, is_addressing, ..Numbers::default() }
    }

    fn toggle_flips(&mut self) {
        for zone in &mut self.mesh.zones {
            let flips = zone.members.iter().zip(&mut zone.flips);
            flips.for_each(|(member, flip)| *flip ^= self.shared_ids.turned.contains(member));
        }
    }

    /// The mesh, with no halo. The faces that were on that go to the patches that `new` gives, which
    /// the caller adds, or else to any.
    pub fn into_mesh(self, new: &FxHashMap<FaceId, usize>) -> Mesh {
        let (halo, mut mesh) = (ownership(&self.mesh).halo, self.mesh);
        mesh.ownership = None;
        mesh.patches.remove(halo);
        // If the halo was the last patch, the first new one takes its number, and no face need be sought.
        if new.is_empty() || halo < mesh.patches.len() {
            mesh.move_to_patches(|at| if at == halo { 0 } else { at - usize::from(at > halo) });
        }
        new.iter().for_each(|(&face, &patch)| mesh.faces[face].beyond = Beyond::from_patch(patch));
        mesh
    }
}

/// Turns an internal face round, with its fluxes.
fn turn(mesh: &mut Mesh, id: FaceId) {
    let face = &mut mesh.faces[id];
    let Some(neighbour) = face.beyond.cell() else { return };
    (face.owner, face.beyond) = (neighbour, Beyond::from_cell(face.owner));
    face.ring[1..].reverse();
    for field in mesh.fields.iter_mut().filter(|field| field.location == Location::Face) {
        let value = field.at(id.index()).to_vec();
        field.set_listed((id.index(), true), &value);
    }
}

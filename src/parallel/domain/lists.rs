//! A rank's own cells as OpenFOAM's arrays, in the order in which we would write them.

use super::super::processor_patches::Seam;
use super::order::Order;
use crate::mesh::{FaceId, Id};
use crate::view::Numbering;
use crate::{Mesh, ZoneKind};
use rustc_hash::{FxHashMap, FxHashSet};

const NONE: u32 = u32::MAX;

/// A patch's size, and for a processor patch what lies beyond.
pub struct PatchList {
    /// The number of faces.
    pub size: usize,
    /// The rank beyond.
    pub rank: Option<usize>,
    /// The cyclic patch that it passes through.
    pub through: Option<usize>,
}

/// A zone's own members.
pub struct ZoneList {
    /// Its name.
    pub name: String,
    /// What it is made of.
    pub kind: ZoneKind,
    /// Their numbers.
    pub members: Vec<u32>,
    /// For faces, 1 where the zone's normal opposes the face's.
    pub flips: Vec<u32>,
}

/// The arrays.
#[derive(Default)]
pub struct Lists {
    /// The positions of the points.
    pub points: Vec<[f64; 3]>,
    /// Where each face's points begin, and where the last one's end.
    pub starts: Vec<u32>,
    /// The points of each face in turn.
    pub nodes: Vec<u32>,
    /// For each face.
    pub owner: Vec<u32>,
    /// For each internal face.
    pub neighbour: Vec<u32>,
    /// Those of the case, and then the processor patches.
    pub patches: Vec<PatchList>,
    /// All that any rank has members of.
    pub zones: Vec<ZoneList>,
    /// After an adaptation: for each cell before, the cell that it is now, is part of, or has as first child.
    pub successors: Vec<u32>,
}

impl Lists {
    /// Replaces the lists and the order. `successors` come as slots, and leave as numbers.
    pub(super) fn refill(&mut self, order: &mut Order, mesh: &Mesh, seams: &[Seam]) {
        let numbering = Numbering::without_nodes(mesh);
        let faces = self.own_faces(mesh, &numbering, seams);
        let (own, imported) =
            (mesh.own_leaves(), mesh.ownership.as_ref().map_or(mesh.imported, |owned| owned.own));
        let mut numbers = vec![NONE; mesh.nodes.span()];
        numbers.iter_mut().zip(0..imported.nodes as u32).for_each(|(number, at)| *number = at);
        for list in [&mut self.starts, &mut self.nodes, &mut self.owner, &mut self.neighbour] {
            list.clear();
        }
        [&mut order.cells, &mut order.faces, &mut order.nodes].into_iter().for_each(Vec::clear);
        order.cells.extend(numbering.cells[..own].iter().map(|cell| (cell.0, false)));
        order.nodes.extend((0..imported.nodes as u32).map(|slot| (slot, false)));
        self.starts.push(0);
        for face in mesh.prefetched_faces(&faces) {
            let ((owner, neighbour), start) = (numbering.sides(mesh, face), self.nodes.len());
            let (ring, is_flipped) = (&mesh.faces[face].ring, numbering.is_flipped(mesh, face));
            // Nodes are numbered in the ring's own order, but between ranks it has been turned by then.
            let is_turned = is_flipped && neighbour.is_some_and(|cell| cell as usize >= own);
            for at in 0..ring.len() {
                let node = ring[if is_turned && at > 0 { ring.len() - at } else { at }];
                if numbers[node.index()] == NONE {
                    numbers[node.index()] = order.nodes.len() as u32;
                    order.nodes.push((node.0, false));
                }
                self.nodes.push(numbers[node.index()]);
            }
            if is_flipped && !is_turned {
                self.nodes[start + 1..].reverse();
            }
            order.faces.push((face.0, is_flipped));
            self.starts.push(self.nodes.len() as u32);
            self.owner.push(owner);
            self.neighbour.extend(neighbour.filter(|&cell| (cell as usize) < own));
        }
        self.points.clear();
        self.points.extend(
            order.nodes.iter().map(|&(slot, _)| mesh.at(Id::new(slot as usize)).to_array()),
        );
        self.successors.iter_mut().for_each(|cell| *cell = numbering.cell(Id::new(*cell as usize)));
        self.fill_zones(mesh, &numbering, &faces, imported.nodes);
    }

    /// Also sets the patches.
    fn own_faces(&mut self, mesh: &Mesh, numbering: &Numbering, seams: &[Seam]) -> Vec<FaceId> {
        let halo = mesh.ownership.as_ref().map(|owned| owned.halo);
        let on_seam: FxHashSet<FaceId> = seams.iter().map(|seam| seam.face).collect();
        let is_own = |face: &FaceId| {
            halo.is_none()
                || mesh.faces[*face].cells().all(|cell| mesh.is_own(cell))
                    && !on_seam.contains(face)
        };
        let mut faces: Vec<FaceId> =
            numbering.faces[..numbering.internal_faces].iter().copied().filter(is_own).collect();
        self.patches.clear();
        for (_, range) in numbering.patches.iter().enumerate().filter(|(at, _)| Some(*at) != halo) {
            let start = faces.len();
            faces.extend(numbering.faces[range.clone()].iter().copied().filter(is_own));
            self.patches.push(PatchList { size: faces.len() - start, rank: None, through: None });
        }
        for group in seams.chunk_by(|a, b| a.patch == b.patch) {
            faces.extend(group.iter().map(|seam| seam.face));
            self.patches.push(PatchList {
                size: group.len(),
                rank: Some(group[0].patch.0),
                through: group[0].through,
            });
        }
        faces
    }

    fn fill_zones(
        &mut self,
        mesh: &Mesh,
        numbering: &Numbering,
        faces: &[FaceId],
        own_nodes: usize,
    ) {
        let has_faces = mesh.zones.iter().any(|zone| zone.kind == ZoneKind::Face);
        let numbers: FxHashMap<FaceId, u32> =
            faces.iter().copied().zip(0..).filter(|_| has_faces).collect();
        let own_cells = mesh.own_leaves();
        let zone = |zone: &crate::Zone| {
            let (members, flips) = numbering.zone(mesh, zone);
            let own = |member: u32| match zone.kind {
                ZoneKind::Cell => ((member as usize) < own_cells).then_some(member),
                ZoneKind::Face => numbers.get(&numbering.faces[member as usize]).copied(),
                ZoneKind::Point => ((member as usize) < own_nodes).then_some(member),
            };
            let flips = members
                .iter()
                .zip(flips)
                .filter_map(|(&member, flip)| own(member).map(|_| flip.into()))
                .collect();
            ZoneList {
                name: zone.name.clone(),
                kind: zone.kind,
                members: members.into_iter().filter_map(own).collect(),
                flips,
            }
        };
        self.zones = mesh.zones.iter().map(zone).collect();
    }
}

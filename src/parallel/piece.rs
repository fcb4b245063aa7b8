//! A piece: one rank's own cells without ghosts. It is the form in which they are read, moved and written.

use super::packed_trees::{PackedTrees, Packer, slots};
use super::shared_ids::{COUNT_BITS, SharedIds, made_name, ownership, ownership_mut};
use super::transport::{Transport, by_rank};
use super::unpack::Unpacker;
use crate::field::Location;
use crate::mesh::{CellId, FaceId, Id, Imported, NodeId, Ownership};
use crate::{Mesh, ZoneKind};
use glam::DVec3;

#[derive(Clone)]
pub(super) struct Piece {
    pub mesh: Mesh,
    pub shared_ids: SharedIds,
}

impl Piece {
    /// Numbers the mesh's imported entities from these on.
    pub fn new(mut mesh: Mesh, [cells, faces, nodes]: [u64; 3]) -> Self {
        let own = mesh.imported;
        mesh.set_imported(own);
        let numbers = |first: u64, count: usize| (first..).take(count).collect();
        let (cells, faces, nodes) =
            (numbers(cells, own.cells), numbers(faces, own.faces), numbers(nodes, own.nodes));
        mesh.ownership =
            Some(Box::new(Ownership { own, cells, faces, nodes, ..Ownership::default() }));
        mesh.pins = Default::default();
        Self { mesh, shared_ids: SharedIds::default() }
    }

    pub fn roots(&self) -> impl Iterator<Item = CellId> + use<> {
        (0..ownership(&self.mesh).own.cells).map(CellId::new)
    }

    /// Those of own cells.
    pub fn halo_faces(&self) -> Vec<FaceId> {
        own_halo_faces(&self.mesh).collect()
    }

    pub fn pack(&mut self, roots: &[CellId], holders: Vec<Vec<usize>>) -> PackedTrees {
        Packer::new(&self.mesh, &mut self.shared_ids, roots).all(holders)
    }

    /// Makes sure that new nodes get names that no rank has used.
    pub fn start_naming(&mut self, transport: &Transport) {
        let counts = self.shared_ids.made.values().map(|name| name & ((1 << COUNT_BITS) - 1));
        let highest = transport.max(counts.max().unwrap_or(0) as f64) as u64;
        self.shared_ids.next = made_name(transport.rank, highest);
        let faces = ownership(&self.mesh).faces.iter().max().map_or(0, |last| last + 1);
        ownership_mut(&mut self.mesh).all_faces = transport.max(faces as f64) as u64;
    }

    /// A piece with the patches, zones and fields of this one, and the packed trees.
    pub fn refilled(self, packs: &[PackedTrees]) -> Self {
        let Self { mesh: old, shared_ids } = self;
        let mut mesh = Mesh::with_capacity(Imported::default());
        let Ownership { halo, all_faces, .. } = *ownership(&old);
        mesh.ownership = Some(Box::new(Ownership { halo, all_faces, ..Ownership::default() }));
        (mesh.dimension, mesh.extrusion) = (old.dimension, old.extrusion);
        (mesh.patches, mesh.zones, mesh.surfaces, mesh.source) =
            (old.patches, old.zones, old.surfaces, old.source);
        mesh.zones.iter_mut().for_each(|zone| (zone.members, zone.flips) = Default::default());
        mesh.fields = old.fields.iter().map(|field| field.emptied()).collect();
        drop((old.nodes, old.faces, old.cells, old.fields));
        let mut piece =
            Self { mesh, shared_ids: SharedIds { next: shared_ids.next, ..SharedIds::default() } };
        piece.extend(packs);
        ownership_mut(&mut piece.mesh).own = piece.mesh.imported;
        piece.forget_inside();
        piece
    }

    /// Keeps only the names that another rank may know too.
    pub fn forget_inside(&mut self) {
        let old = std::mem::take(&mut self.shared_ids);
        let mut shared_ids =
            SharedIds { next: old.next, single: old.single, ..SharedIds::default() };
        for face in self.halo_faces().into_iter().map(|face| &self.mesh.faces[face]) {
            shared_ids.turned.extend(old.turned.get(&face.origin));
            let keys = face.ring.iter().map(|&node| self.mesh.nodes.key(node));
            shared_ids.made.extend(keys.filter_map(|key| Some((key, *old.made.get(&key)?))));
        }
        self.shared_ids = shared_ids;
    }

    /// Adds the packed trees, in the order of their numbers. No slot may be vacant, and the
    /// trees that they touch must have been packed.
    pub fn extend(&mut self, packs: &[PackedTrees]) {
        let (before, halo) = (self.mesh.imported, self.halo_faces());
        self.grow_imported(packs);
        let mut unpacker = Unpacker::new(&mut self.mesh, &mut self.shared_ids);
        halo.into_iter().for_each(|face| unpacker.offer(face));
        let mut labels = unpacker.mesh.next_origin;
        for packed in packs {
            let found = unpacker.add(packed);
            let (mesh, shared_ids) = (&mut *unpacker.mesh, &*unpacker.shared_ids);
            labels = found
                .faces
                .iter()
                .fold(labels, |most, &face| most.max(mesh.faces[face].origin.saturating_add(1)));
            for (at, values) in packed.values.iter().enumerate() {
                let (location, turned) =
                    (mesh.fields[at].location, |face| shared_ids.is_turned(mesh, face));
                let slots =
                    slots(location, packed, &found.leaves, &found.nodes, &found.faces, turned);
                // A ghost may know nothing of a value at a point on one of our patches.
                let is_own = |slot: usize| location == Location::Node && slot < before.nodes;
                let field = &mut mesh.fields[at];
                for (&slot, value) in slots.iter().zip(values.chunks(field.components)) {
                    if !is_own(slot.0) {
                        field.set_listed(slot, value);
                    }
                }
            }
            for (name, &position) in packed.roots.iter().zip(&packed.flow_nodes) {
                mesh.flow_nodes.resize(mesh.imported.cells, DVec3::ZERO);
                mesh.flow_nodes[shared_ids.roots[name].index()] = position.into();
            }
        }
        unpacker.finish().0.next_origin = labels;
        self.extend_zones(packs, before);
    }

    fn grow_imported(&mut self, packs: &[PackedTrees]) {
        let (mesh, shared_ids) = (&mut self.mesh, &mut self.shared_ids);
        let mut new: [Vec<u64>; 3] = Default::default();
        for names in packs.iter().map(PackedTrees::imported) {
            new.iter_mut().zip(names).for_each(|(all, names)| all.extend(names));
        }
        new[1].retain(|name| !shared_ids.origins.contains_key(name));
        new[2].retain(|name| !shared_ids.nodes.contains_key(name));
        for names in &mut new {
            names.sort_unstable();
            names.dedup();
        }
        let ([cells, faces, nodes], old) = (new, mesh.imported);
        let named = shared_ids
            .made
            .drain()
            .filter_map(|(key, name)| Some((mesh.nodes.resolve(key)?, name)));
        let named: Vec<_> = named.collect();
        let now = mesh.grow_imported(Imported {
            cells: cells.len(),
            faces: faces.len(),
            nodes: nodes.len(),
        });
        shared_ids.made =
            named.into_iter().map(|(node, name)| (mesh.nodes.key(now(node)), name)).collect();
        shared_ids.nodes.extend(shared_ids.made.iter().map(|(&key, &name)| (name, key)));
        shared_ids.roots.extend(cells.iter().copied().zip((old.cells..).map(CellId::new)));
        shared_ids.origins.extend(faces.iter().copied().zip(old.faces as u32..));
        shared_ids.nodes.extend(
            nodes.iter().copied().zip((old.nodes..).map(|at| mesh.nodes.key(NodeId::new(at)))),
        );
        let owned = ownership_mut(mesh);
        owned.cells.extend(cells);
        owned.faces.extend(faces);
        owned.nodes.extend(nodes);
    }

    fn extend_zones(&mut self, packs: &[PackedTrees], before: Imported) {
        for at in 0..self.mesh.zones.len() {
            let (mesh, shared_ids, kind) = (&self.mesh, &self.shared_ids, self.mesh.zones[at].kind);
            let member = |&(name, flip): &(u64, bool)| {
                let (member, first) = match kind {
                    ZoneKind::Cell => (shared_ids.roots[&name].0, before.cells),
                    ZoneKind::Face => (shared_ids.origins[&name], before.faces),
                    ZoneKind::Point => (shared_ids.node(mesh, name)?.0, before.nodes),
                };
                (member as usize >= first).then_some((member, flip))
            };
            let mut new: Vec<_> =
                packs.iter().flat_map(|packed| &packed.zones[at]).filter_map(member).collect();
            new.sort_unstable();
            new.dedup_by_key(|member| member.0);
            let zone = &mut self.mesh.zones[at];
            zone.members.extend(new.iter().map(|member| member.0));
            zone.flips.extend(new.iter().filter(|_| kind == ZoneKind::Face).map(|member| member.1));
        }
    }

    /// Sends each own tree to its rank. Any ghosts are dropped.
    pub fn moved(mut self, transport: &Transport, rank_of: impl Fn(CellId) -> usize) -> Self {
        let groups = by_rank(self.roots().map(|root| (rank_of(root), root)));
        let packs: Vec<_> =
            groups.into_iter().map(|(rank, roots)| (rank, self.pack(&roots, Vec::new()))).collect();
        let emptied = self.refilled(&[]);
        emptied.refilled(&transport.post(packs).into_iter().map(|from| from.1).collect::<Vec<_>>())
    }
}

/// The faces of own cells that are on the halo.
pub(super) fn own_halo_faces(mesh: &Mesh) -> impl Iterator<Item = FaceId> {
    mesh.faces.ids().filter(|&face| mesh.is_on_halo(face) && mesh.is_own(mesh.faces[face].owner))
}

//! A rank's own trees without ghosts: the form in which they are read, moved and written.

use super::graft::Grafter;
use super::ledger::{COUNT_BITS, Ledger, made_name, share, share_mut};
use super::parcel::{Packer, Parcel, slots};
use super::wire::{Wire, by_rank};
use crate::field::Location;
use crate::mesh::{CellId, FaceId, Id, Imported, NodeId, Share};
use crate::{Mesh, ZoneKind};
use glam::DVec3;

#[derive(Clone)]
pub(super) struct Piece {
    pub mesh: Mesh,
    pub ledger: Ledger,
}

impl Piece {
    /// Numbers the mesh's imported entities from these on.
    pub fn new(mut mesh: Mesh, [cells, faces, nodes]: [u64; 3]) -> Self {
        let own = mesh.imported;
        mesh.set_imported(own);
        let numbers = |first: u64, count: usize| (first..).take(count).collect();
        let (cells, faces, nodes) =
            (numbers(cells, own.cells), numbers(faces, own.faces), numbers(nodes, own.nodes));
        mesh.share = Some(Box::new(Share { own, cells, faces, nodes, ..Share::default() }));
        mesh.pins = Default::default();
        Self { mesh, ledger: Ledger::default() }
    }

    pub fn roots(&self) -> impl Iterator<Item = CellId> + use<> {
        (0..share(&self.mesh).own.cells).map(CellId::new)
    }

    /// Those of own cells.
    pub fn halo_faces(&self) -> Vec<FaceId> {
        let mesh = &self.mesh;
        mesh.faces
            .ids()
            .filter(|&face| mesh.is_on_halo(face) && mesh.is_own(mesh.faces[face].owner))
            .collect()
    }

    pub fn pack(&mut self, roots: &[CellId], holders: Vec<Vec<usize>>) -> Parcel {
        Packer::new(&self.mesh, &mut self.ledger, roots).all(holders)
    }

    /// Makes sure that new nodes get names that no rank has used.
    pub fn start_naming(&mut self, wire: &Wire) {
        let counts = self.ledger.made.values().map(|name| name & ((1 << COUNT_BITS) - 1));
        let highest = wire.max(counts.max().unwrap_or(0) as f64) as u64;
        self.ledger.next = made_name(wire.rank, highest);
        let faces = share(&self.mesh).faces.iter().max().map_or(0, |last| last + 1);
        share_mut(&mut self.mesh).all_faces = wire.max(faces as f64) as u64;
    }

    /// A piece with the patches, zones and fields of this one, and the trees of the parcels.
    pub fn refilled(self, parcels: &[Parcel]) -> Self {
        let Self { mesh: old, ledger } = self;
        let mut mesh = Mesh::with_room(Imported::default());
        let Share { halo, all_faces, .. } = *share(&old);
        mesh.share = Some(Box::new(Share { halo, all_faces, ..Share::default() }));
        (mesh.dimension, mesh.extrusion) = (old.dimension, old.extrusion);
        (mesh.patches, mesh.zones, mesh.surfaces, mesh.source) =
            (old.patches, old.zones, old.surfaces, old.source);
        mesh.zones.iter_mut().for_each(|zone| (zone.members, zone.flips) = Default::default());
        mesh.fields = old.fields.iter().map(|field| field.emptied()).collect();
        drop((old.nodes, old.faces, old.cells, old.fields));
        let mut piece = Self { mesh, ledger: Ledger { next: ledger.next, ..Ledger::default() } };
        piece.extend(parcels);
        share_mut(&mut piece.mesh).own = piece.mesh.imported;
        piece.forget_inside();
        piece
    }

    /// Keeps only the names that another rank may know too.
    pub fn forget_inside(&mut self) {
        let old = std::mem::take(&mut self.ledger);
        let mut ledger = Ledger { next: old.next, single: old.single, ..Ledger::default() };
        for face in self.halo_faces().into_iter().map(|face| &self.mesh.faces[face]) {
            ledger.turned.extend(old.turned.get(&face.origin));
            let keys = face.ring.iter().map(|&node| self.mesh.nodes.key(node));
            ledger.made.extend(keys.filter_map(|key| Some((key, *old.made.get(&key)?))));
        }
        self.ledger = ledger;
    }

    /// Adds the trees of the parcels, in the order of their numbers. No slot may be vacant, and the
    /// trees that they touch must have been packed.
    pub fn extend(&mut self, parcels: &[Parcel]) {
        let (before, halo) = (self.mesh.imported, self.halo_faces());
        self.make_room(parcels);
        let mut grafter = Grafter::new(&mut self.mesh, &mut self.ledger);
        halo.into_iter().for_each(|face| grafter.offer(face));
        let mut labels = grafter.mesh.next_origin;
        for parcel in parcels {
            let found = grafter.add(parcel);
            let (mesh, ledger) = (&mut *grafter.mesh, &*grafter.ledger);
            labels = found
                .faces
                .iter()
                .fold(labels, |most, &face| most.max(mesh.faces[face].origin.saturating_add(1)));
            for (at, values) in parcel.values.iter().enumerate() {
                let (location, turned) =
                    (mesh.fields[at].location, |face| ledger.is_turned(mesh, face));
                let slots =
                    slots(location, parcel, &found.leaves, &found.nodes, &found.faces, turned);
                // A ghost may know nothing of a value at a point on one of our patches.
                let is_own = |slot: usize| location == Location::Node && slot < before.nodes;
                let field = &mut mesh.fields[at];
                for (&slot, value) in slots.iter().zip(values.chunks(field.kind.components())) {
                    if !is_own(slot.0) {
                        field.set_listed(slot, value);
                    }
                }
            }
            for (name, &position) in parcel.roots.iter().zip(&parcel.flow_nodes) {
                mesh.flow_nodes.resize(mesh.imported.cells, DVec3::ZERO);
                mesh.flow_nodes[ledger.roots[name].index()] = position.into();
            }
        }
        grafter.finish().0.next_origin = labels;
        self.extend_zones(parcels, before);
    }

    fn make_room(&mut self, parcels: &[Parcel]) {
        let (mesh, ledger) = (&mut self.mesh, &mut self.ledger);
        let mut new: [Vec<u64>; 3] = Default::default();
        for names in parcels.iter().map(Parcel::imported) {
            new.iter_mut().zip(names).for_each(|(all, names)| all.extend(names));
        }
        new[1].retain(|name| !ledger.origins.contains_key(name));
        new[2].retain(|name| !ledger.nodes.contains_key(name));
        for names in &mut new {
            names.sort_unstable();
            names.dedup();
        }
        let ([cells, faces, nodes], old) = (new, mesh.imported);
        let named =
            ledger.made.drain().filter_map(|(key, name)| Some((mesh.nodes.resolve(key)?, name)));
        let named: Vec<_> = named.collect();
        let now =
            mesh.make_room(Imported { cells: cells.len(), faces: faces.len(), nodes: nodes.len() });
        ledger.made =
            named.into_iter().map(|(node, name)| (mesh.nodes.key(now(node)), name)).collect();
        ledger.nodes.extend(ledger.made.iter().map(|(&key, &name)| (name, key)));
        ledger.roots.extend(cells.iter().copied().zip((old.cells..).map(CellId::new)));
        ledger.origins.extend(faces.iter().copied().zip(old.faces as u32..));
        ledger.nodes.extend(
            nodes.iter().copied().zip((old.nodes..).map(|at| mesh.nodes.key(NodeId::new(at)))),
        );
        let share = share_mut(mesh);
        share.cells.extend(cells);
        share.faces.extend(faces);
        share.nodes.extend(nodes);
    }

    fn extend_zones(&mut self, parcels: &[Parcel], before: Imported) {
        for at in 0..self.mesh.zones.len() {
            let (mesh, ledger, kind) = (&self.mesh, &self.ledger, self.mesh.zones[at].kind);
            let member = |&(name, flip): &(u64, bool)| {
                let (member, first) = match kind {
                    ZoneKind::Cell => (ledger.roots[&name].0, before.cells),
                    ZoneKind::Face => (ledger.origins[&name], before.faces),
                    ZoneKind::Point => (ledger.node(mesh, name)?.0, before.nodes),
                };
                (member as usize >= first).then_some((member, flip))
            };
            let mut new: Vec<_> =
                parcels.iter().flat_map(|parcel| &parcel.zones[at]).filter_map(member).collect();
            new.sort_unstable();
            new.dedup_by_key(|member| member.0);
            let zone = &mut self.mesh.zones[at];
            zone.members.extend(new.iter().map(|member| member.0));
            zone.flips.extend(new.iter().filter(|_| kind == ZoneKind::Face).map(|member| member.1));
        }
    }

    /// Sends each own tree to its rank. Any ghosts are dropped.
    pub fn moved(mut self, wire: &Wire, rank_of: impl Fn(CellId) -> usize) -> Self {
        let groups = by_rank(self.roots().map(|root| (rank_of(root), root)));
        let parcels: Vec<_> =
            groups.into_iter().map(|(rank, roots)| (rank, self.pack(&roots, Vec::new()))).collect();
        let emptied = self.refilled(&[]);
        emptied.refilled(&wire.post(parcels).into_iter().map(|from| from.1).collect::<Vec<_>>())
    }
}

//! Putting cells that another rank has sent into this rank's mesh. Those that are unchanged keep their keys.

use super::packed_trees::{FaceRow, Origin, PackedTrees};
use super::shared_ids::{SharedIds, faces_under, ownership};
use crate::Mesh;
use crate::mesh::{
    Beyond, BoundaryFaceData, Cell, CellId, Face, FaceId, MADE, NodeId, Ring, quadrilateral,
};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A face's origin, its tree if that is a cut's, and its first edge, which no other piece has.
type Name = (u32, Option<CellId>, NodeId, NodeId);

/// The slots that the entities of packed trees have got.
pub(super) struct Slots {
    pub leaves: Vec<CellId>,
    pub nodes: Vec<NodeId>,
    pub faces: Vec<FaceId>,
}

pub(super) struct Unpacker<'a> {
    pub mesh: &'a mut Mesh,
    pub shared_ids: &'a mut SharedIds,
    /// The faces that a row may stand for.
    known: FxHashMap<Name, FaceId>,
    moved: FxHashSet<NodeId>,
    changed: Vec<CellId>,
}

impl<'a> Unpacker<'a> {
    pub fn new(mesh: &'a mut Mesh, shared_ids: &'a mut SharedIds) -> Self {
        Self {
            mesh,
            shared_ids,
            known: FxHashMap::default(),
            moved: FxHashSet::default(),
            changed: Vec::new(),
        }
    }

    /// Lets later rows stand for this face.
    pub fn offer(&mut self, face: FaceId) {
        let (record, ring) = (&self.mesh.faces[face], self.shared_ids.ring(self.mesh, face));
        self.known.insert(self.name(record.origin, record.owner, &ring), face);
    }

    fn name(&self, origin: u32, side: CellId, ring: &[NodeId]) -> Name {
        let tree = (origin as usize >= self.mesh.imported.faces).then(|| self.mesh.root(side));
        (origin, tree, ring[0], ring[1])
    }

    /// Adds trees whose roots have no faces yet, and joins them to the offered faces on the halo.
    pub fn add(&mut self, packed: &PackedTrees) -> Slots {
        let (nodes, leaves) = (self.place_nodes(packed, false), self.shape_trees(packed));
        let mut faces = Vec::with_capacity(packed.faces.len());
        for (row, ring) in rows(packed, &nodes) {
            let is_open = row.patch.is_none() && row.sides.contains(&None);
            let old =
                is_open.then(|| self.known.remove(&self.name_of(row, &ring, &leaves))).flatten();
            faces.push(self.write_face(row, ring, &leaves, old));
            if is_open && old.is_none() {
                self.offer(faces[faces.len() - 1]);
            }
        }
        let slots = Slots { leaves, nodes, faces };
        self.link(packed, &slots);
        slots
    }

    /// Moves the nodes of trees that have kept their shapes.
    pub fn follow(&mut self, packed: &PackedTrees) {
        self.place_nodes(packed, true);
        let mesh = &*self.mesh;
        let is_bent =
            |&face: &FaceId| mesh.faces[face].ring.iter().any(|node| self.moved.contains(node));
        for name in &packed.roots {
            let leaves = mesh.leaves_under(self.shared_ids.roots[name]);
            self.changed
                .extend(leaves.filter(|&leaf| mesh.cells[leaf].faces().iter().any(is_bent)));
        }
    }

    /// Brings trees up to date, and touches the leaves that this changes.
    pub fn replace(mut self, packed: &PackedTrees) {
        let roots = packed.roots.iter().map(|name| self.shared_ids.roots[name]);
        let mut old_faces: Vec<FaceId> =
            roots.flat_map(|root| faces_under(self.mesh, root)).collect();
        old_faces.sort_unstable();
        old_faces.dedup();
        self.known.reserve(old_faces.len());
        old_faces.iter().for_each(|&face| self.offer(face));
        let old_nodes: Vec<NodeId> =
            old_faces.iter().flat_map(|&face| &self.mesh.faces[face].ring).copied().collect();
        let (nodes, leaves) = (self.place_nodes(packed, true), self.shape_trees(packed));
        let names: Vec<Name> =
            rows(packed, &nodes).map(|(row, ring)| self.name_of(row, &ring, &leaves)).collect();
        let exact: Vec<Option<FaceId>> = names.iter().map(|name| self.known.remove(name)).collect();
        // A face keeps its rank and first node when its first edge is split, and so its slot.
        let mut left: Vec<(FaceId, Name)> =
            self.known.drain().map(|(name, face)| (face, name)).collect();
        left.sort_unstable();
        let loose = |(origin, tree, first, _): Name, rank: u32| (origin, tree, first, rank);
        let mut alike: FxHashMap<_, _> = left
            .iter()
            .map(|&(face, name)| (loose(name, self.mesh.faces[face].rank), face))
            .collect();
        let (mut faces, mut kept) = (Vec::with_capacity(names.len()), FxHashSet::default());
        for (((row, ring), name), old) in rows(packed, &nodes).zip(names).zip(exact) {
            let old = old.or_else(|| {
                alike.remove(&loose(name, row.rank)).inspect(|&face| _ = kept.insert(face))
            });
            faces.push(self.write_face(row, ring, &leaves, old));
        }
        for (face, _) in left.into_iter().filter(|old| !kept.contains(&old.0)) {
            self.mesh.set_boundary_data(face, BoundaryFaceData::default());
            self.mesh.faces.remove(face);
        }
        let mut seen: FxHashSet<NodeId> = nodes.iter().copied().collect();
        old_nodes
            .into_iter()
            .filter(|&node| seen.insert(node))
            .for_each(|node| self.mesh.nodes.remove(node));
        self.link(packed, &Slots { leaves, nodes, faces });
        let (mesh, changed) = self.finish();
        changed.into_iter().for_each(|cell| mesh.touch(cell));
    }

    /// Pairs the cyclic faces whose twins have come, and returns the leaves that have changed.
    pub fn finish(mut self) -> (&'a mut Mesh, Vec<CellId>) {
        let mut single: Vec<_> = self
            .shared_ids
            .single
            .iter()
            .map(|(&face, &(patch, label))| (label, patch, face))
            .collect();
        single.sort_unstable();
        for pair in single.chunk_by(|a, b| a.0 == b.0).filter(|pair| pair.len() == 2) {
            for ((_, patch, face), (.., twin)) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                self.shared_ids.single.remove(&face);
                if self.mesh.boundary_data(face).twin != Some(twin) {
                    self.mesh.faces[face].beyond = Beyond::from_patch(patch as usize);
                    self.mesh.set_boundary_data(
                        face,
                        BoundaryFaceData { twin: Some(twin), ..self.mesh.boundary_data(face) },
                    );
                }
            }
        }
        self.changed.sort_unstable();
        self.changed.dedup();
        self.mesh.refresh_centres(&self.changed);
        (self.mesh, self.changed)
    }

    /// Nodes that are here already stay where they are, unless they are to `follow`.
    fn place_nodes(&mut self, packed: &PackedTrees, follow: bool) -> Vec<NodeId> {
        let mut nodes = Vec::with_capacity(packed.nodes.len());
        for row in &packed.nodes {
            let position = DVec3::from(row.position);
            let node = self.shared_ids.node(self.mesh, row.name).unwrap_or_else(|| {
                debug_assert!(row.name & MADE != 0);
                let node = self.mesh.add_node_as(position, row.fresh);
                self.shared_ids.nodes.insert(row.name, self.mesh.nodes.key(node));
                self.shared_ids.made.insert(self.mesh.nodes.key(node), row.name);
                node
            });
            let is_new = self.mesh.nodes[node].face == FaceId::UNSET;
            if is_new || follow && self.mesh.at(node) != position {
                self.mesh.nodes[node].position = position;
                self.moved.extend((!is_new).then_some(node));
            }
            nodes.push(node);
        }
        nodes
    }

    /// Returns the leaves.
    fn shape_trees(&mut self, packed: &PackedTrees) -> Vec<CellId> {
        let (mesh, mut leaves) = (&mut *self.mesh, Vec::new());
        let mut open: Vec<CellId> =
            packed.roots.iter().rev().map(|name| self.shared_ids.roots[name]).collect();
        for &(count, generation) in &packed.cells {
            let cell = open.pop().expect("packed trees have as many flow nodes as they announce");
            if mesh.cells[cell].generation != generation {
                mesh.cells[cell].generation = generation;
            }
            if mesh.cells[cell].children().len() != usize::from(count) {
                mesh.leaves =
                    mesh.leaves + usize::from(count.max(1)) - mesh.leaves_under(cell).count();
                let gone: Vec<CellId> = mesh.family(cell).skip(1).collect();
                gone.into_iter().for_each(|cell| mesh.cells.remove(cell));
                let child = |_| mesh.cells.insert(Cell::new(Some(cell), 0, DVec3::ZERO));
                match &(0..count).map(child).collect::<SmallVec<[CellId; 10]>>()[..] {
                    [] => mesh.cells[cell].set_faces(&[]),
                    children => mesh.cells[cell].set_children(children),
                }
            }
            leaves.extend((count == 0).then_some(cell));
            open.extend(mesh.cells[cell].children().rev());
        }
        leaves
    }

    fn origin(&self, row: &FaceRow) -> u32 {
        match row.origin {
            Origin::Imported(name) => self.shared_ids.origins[&name],
            Origin::Cut(label) => (self.mesh.imported.faces as u32).saturating_add(label),
        }
    }

    fn name_of(&self, row: &FaceRow, ring: &[NodeId], leaves: &[CellId]) -> Name {
        let side = row.sides[0].or(row.sides[1]).expect("a face is packed for one of its cells");
        self.name(self.origin(row), leaves[side as usize], ring)
    }

    fn write_face(
        &mut self,
        row: &FaceRow,
        mut ring: Ring,
        leaves: &[CellId],
        old: Option<FaceId>,
    ) -> FaceId {
        let (origin, halo) = (self.origin(row), ownership(self.mesh).halo);
        let known = old.map_or([None; 2], |face| self.shared_ids.sides(self.mesh, face));
        let side = |at: usize| row.sides[at].map(|leaf| leaves[leaf as usize]).or(known[at]);
        let (owner, beyond) = match [side(0), side(1)] {
            [Some(owner), Some(neighbour)] => (owner, Beyond::from_cell(neighbour)),
            [Some(owner), None] => {
                // A cyclic face waits on the halo for its twin.
                let plain = row
                    .patch
                    .map(|at| at as usize)
                    .filter(|&at| self.mesh.patches[at].partner.is_none());
                (
                    owner,
                    old.map_or(Beyond::from_patch(plain.unwrap_or(halo)), |face| {
                        self.mesh.faces[face].beyond
                    }),
                )
            }
            [None, neighbour] => {
                self.shared_ids.turned.insert(origin);
                ring[1..].reverse();
                (neighbour.expect("a face has a cell"), Beyond::from_patch(halo))
            }
        };
        let new = Face { ring, owner, beyond, origin, rank: row.rank };
        let is_same = |face: &Face| {
            (&face.ring, face.owner, face.beyond, face.rank) == (&new.ring, owner, beyond, new.rank)
        };
        let stays = old.is_some_and(|face| is_same(&self.mesh.faces[face]));
        if !stays || !self.moved.is_empty() && new.ring.iter().any(|node| self.moved.contains(node))
        {
            // A new leaf is listed once it gets its faces.
            self.changed
                .extend(new.cells().filter(|&cell| !self.mesh.cells[cell].faces().is_empty()));
        }
        match old {
            Some(face) if !stays => self.mesh.faces[face] = new,
            Some(_) => {}
            None => return self.mesh.faces.insert(new),
        }
        old.unwrap_or_default()
    }

    /// Links leaves and nodes to their faces, and gives those their rims.
    fn link(&mut self, packed: &PackedTrees, Slots { leaves, nodes, faces }: &Slots) {
        let (mesh, mut links) = (&mut *self.mesh, packed.links.iter().map(|&link| link as usize));
        for &leaf in leaves {
            let count = links.next().unwrap_or(0);
            let own: SmallVec<[FaceId; 32]> =
                links.by_ref().take(count).map(|at| faces[at]).collect();
            if mesh.cells[leaf].faces() != &own[..] {
                mesh.cells[leaf].set_faces(&own);
                self.changed.push(leaf);
            }
        }
        let (mut bulges, mut is_linked) =
            (packed.bulges.iter().peekable(), vec![false; nodes.len()]);
        let mut corners = packed.rings.iter().map(|&at| at as usize);
        for (&face, number) in faces.iter().zip(0..) {
            for at in corners.by_ref().take(packed.faces[number as usize].size as usize) {
                if !std::mem::replace(&mut is_linked[at], true) {
                    let (node, link) = (nodes[at], mesh.nodes[nodes[at]].face);
                    if !(mesh.faces.contains(link) && mesh.faces[link].ring.contains(&node)) {
                        mesh.nodes[node].face = face;
                    }
                }
            }
            let bulge = bulges.next_if(|row| row.0 == number).map_or(0.0, |row| row.1);
            if mesh.boundary_data(face).bulge != bulge {
                mesh.set_boundary_data(
                    face,
                    BoundaryFaceData { bulge, ..mesh.boundary_data(face) },
                );
                self.changed.push(mesh.faces[face].owner);
            }
        }
        for &(number, label) in &packed.pairs {
            let patch = packed.faces[number as usize].patch.unwrap_or(0);
            self.shared_ids.single.insert(faces[number as usize], (patch, label));
        }
    }
}

fn rows<'p>(
    packed: &'p PackedTrees,
    nodes: &'p [NodeId],
) -> impl Iterator<Item = (&'p FaceRow, Ring)> {
    packed.faces.iter().scan(&packed.rings[..], move |rest, row| {
        let (corners, node) = (rest.split_off(..row.size as usize)?, |at: u32| nodes[at as usize]);
        let ring = match *corners {
            [a, b, c, d] => quadrilateral([node(a), node(b), node(c), node(d)]),
            _ => corners.iter().copied().map(node).collect(),
        };
        Some((row, ring))
    })
}

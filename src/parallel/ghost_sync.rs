//! Keeping the ghosts, which are copies of other ranks' cells, the same as their originals during an edit.

use super::fingerprint::Fingerprint;
use super::ghosts::{Contacts, Near, bit};
use super::packed_trees::{PackedTrees, Packer};
use super::piece::Piece;
use super::shared_ids::{SharedIds, faces_under, ownership_mut};
use super::transport::{Transport, by_rank};
use super::unpack::Unpacker;
use crate::field::tree_path;
use crate::mesh::{CellId, CellMessage, Communicator, Id};
use crate::{Mesh, Result};
use serde::{Deserialize, Serialize};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

/// A tree that several ranks have.
pub(super) struct Copied {
    pub root: CellId,
    pub owner: usize,
    /// Those ranks, but for this one.
    pub others: Vec<usize>,
    /// The turns in which this rank may change it, as bits.
    turns: u64,
    /// As it was when all copies were last alike, if that is known.
    print: Cell<Option<Fingerprint>>,
}

/// For each other rank, the roots of those of these trees that it has a copy of.
pub(super) fn roots_by_holder<'a>(
    trees: impl IntoIterator<Item = &'a Copied>,
) -> BTreeMap<usize, Vec<CellId>> {
    by_rank(trees.into_iter().flat_map(|tree| tree.others.iter().map(|&rank| (rank, tree.root))))
}

pub(super) struct GhostSync {
    pub transport: Transport,
    pub shared_ids: RefCell<SharedIds>,
    /// In the order of their roots.
    pub copied: Vec<Copied>,
    /// The turn that this rank has begun, as a bit.
    turn: Cell<u64>,
}

/// A [`CellMessage`], with shared ids in place of slots.
#[derive(Serialize, Deserialize)]
struct EncodedMessage {
    root: u64,
    /// The places among siblings, from the root down.
    path: Vec<u8>,
    nodes: Option<[u64; 2]>,
    words: [u64; 4],
}

impl GhostSync {
    pub fn new(transport: Transport) -> Self {
        Self {
            transport,
            shared_ids: RefCell::default(),
            copied: Vec::new(),
            turn: Cell::default(),
        }
    }

    /// Gives a piece so many layers of ghosts, and takes charge of it.
    pub fn surround(&mut self, mut piece: Piece, depth: usize) -> Mesh {
        let transport = &self.transport;
        piece.start_naming(transport);
        let contacts = Contacts::of(&mut piece, transport);
        let mut holders = Near::new();
        (0..depth).for_each(|_| contacts.widen(transport, &mut holders));
        // An edit changes the neighbours of its cells, and looks as far as there are ghosts.
        let mut near = holders.clone();
        contacts.widen(transport, &mut near);
        let turns = contacts.turns(&piece.mesh, transport, &near, depth + 1);
        let turns_at = contacts.turns_at_nodes(&near, &turns);
        drop(contacts);
        self.trade_copies(&mut piece, &holders);
        self.assign_turns(&piece.mesh, &turns_at);
        let owned = ownership_mut(&mut piece.mesh);
        (owned.copied, owned.turns) =
            ((0..turns.len()).map(|tree| holders.contains_key(&tree)).collect(), turns);
        piece.shared_ids.single.clear();
        self.shared_ids = RefCell::new(piece.shared_ids);
        piece.mesh
    }

    /// Sends own trees to the ranks that hold them as ghosts, adds those that come, and lists both.
    fn trade_copies(&mut self, piece: &mut Piece, holders: &Near) {
        let (transport, own) = (&self.transport, self.transport.rank);
        let others = |root: CellId| holders[&root.index()].iter().map(|&rank| rank as usize);
        let copied = holders.keys().map(|&tree| CellId::new(tree));
        self.copied = copied
            .map(|root| Copied {
                root,
                owner: own,
                others: others(root).collect(),
                turns: 0,
                print: Cell::default(),
            })
            .collect();
        let wanted = roots_by_holder(&self.copied);
        let pack = |(rank, roots): (usize, Vec<CellId>)| {
            let holders = roots.iter().map(|&root| others(root).collect()).collect();
            (rank, piece.pack(&roots, holders))
        };
        let (owners, packs): (Vec<usize>, Vec<PackedTrees>) =
            transport.post(wanted.into_iter().map(pack)).into_iter().unzip();
        piece.extend(&packs);
        for (owner, packed) in owners.into_iter().zip(packs) {
            for (name, holders) in packed.roots.iter().zip(packed.holders) {
                let others =
                    holders.into_iter().filter(|&rank| rank != own).chain([owner]).collect();
                self.copied.push(Copied {
                    root: piece.shared_ids.roots[name],
                    owner,
                    others,
                    turns: 0,
                    print: Cell::default(),
                });
            }
        }
        self.copied.sort_by_key(|tree| tree.root);
    }

    /// Gives each copied tree the turns in which this rank may change any of its nodes.
    fn assign_turns(&mut self, mesh: &Mesh, turns_at: &[u64]) {
        let own = self.transport.rank;
        // A ghost beyond a cyclic patch has none of our nodes.
        let is_cyclic = mesh.patches.iter().any(|patch| patch.partner.is_some());
        for tree in &mut self.copied {
            let nodes =
                faces_under(mesh, tree.root).flat_map(|face| mesh.faces[face].ring.as_slice());
            let first = if is_cyclic && tree.owner != own { u64::MAX } else { 0 };
            tree.turns = nodes
                .filter_map(|node| turns_at.get(node.index()))
                .fold(first, |all, turns| all | turns);
        }
    }

    /// Must follow any change of the mesh outside a turn.
    pub fn forget_prints(&self) {
        self.copied.iter().for_each(|tree| tree.print.set(None));
    }

    /// The trees that the present turn may change.
    fn in_reach(&self) -> impl Iterator<Item = &Copied> {
        self.copied.iter().filter(|tree| tree.turns & self.turn.get() != 0)
    }

    /// Of those, the ones whose shapes have changed, and the ones whose nodes have only moved.
    fn changed(&self, mesh: &mut Mesh) -> [Vec<&Copied>; 2] {
        let (mut reshaped, mut moved) = (Vec::new(), Vec::new());
        for tree in self.in_reach() {
            let now = Fingerprint::of(mesh, tree.root);
            let before =
                tree.print.replace(Some(now)).expect("the turn began with its fingerprint");
            if before.shape != now.shape {
                reshaped.push(tree);
            } else if before.places != now.places {
                moved.push(tree);
            }
        }
        [reshaped, moved]
    }

    fn tree(&self, mesh: &Mesh, cell: CellId) -> Option<&Copied> {
        let found = self.copied.binary_search_by_key(&mesh.root(cell), |tree| tree.root);
        found.ok().map(|at| &self.copied[at])
    }

    pub fn owner(&self, mesh: &Mesh, cell: CellId) -> usize {
        self.tree(mesh, cell).map_or(self.transport.rank, |tree| tree.owner)
    }

    fn tell(
        &self,
        mesh: &Mesh,
        messages: Vec<CellMessage>,
        readers: fn(&Copied) -> &[usize],
    ) -> Vec<CellMessage> {
        let (shared_ids, mut encoded) = (&mut *self.shared_ids.borrow_mut(), Vec::new());
        for CellMessage { cell, nodes, words } in messages {
            for &rank in self.tree(mesh, cell).map(readers).unwrap_or_default() {
                let (root, path) = tree_path(mesh, cell);
                let alive =
                    nodes.filter(|nodes| nodes.iter().all(|&node| mesh.nodes.contains(node)));
                let nodes = alive.map(|nodes| nodes.map(|node| shared_ids.name(mesh, node)));
                encoded.push((
                    rank,
                    EncodedMessage {
                        root: mesh.number_of_root(root),
                        path: path.to_vec(),
                        nodes,
                        words,
                    },
                ));
            }
        }
        let read = |EncodedMessage { root, path, nodes, words }| {
            let child = |cell: CellId, &place: &u8| mesh.cells[cell].children().nth(place.into());
            let nodes = nodes.and_then(|[a, b]: [u64; 2]| {
                Some([shared_ids.node(mesh, a)?, shared_ids.node(mesh, b)?])
            });
            Some(CellMessage {
                cell: path.iter().try_fold(shared_ids.roots[&root], child)?,
                nodes,
                words,
            })
        };
        self.transport
            .scatter(encoded)
            .into_iter()
            .flat_map(|from| from.1)
            .filter_map(read)
            .collect()
    }
}

impl Communicator for GhostSync {
    fn size(&self) -> usize {
        self.transport.size
    }

    fn rank(&self) -> usize {
        self.transport.rank
    }

    fn sum(&self, value: f64) -> f64 {
        self.transport.sum(value)
    }

    fn max(&self, value: f64) -> f64 {
        self.transport.max(value)
    }

    fn gather(&self, values: Vec<f64>) -> Vec<f64> {
        self.transport.gather(Some(values).filter(|values| !values.is_empty())).concat()
    }

    fn agree(&self, result: Result<()>) -> Result<()> {
        self.transport.agree(result)
    }

    fn tell_owners(&self, mesh: &Mesh, messages: Vec<CellMessage>) -> Vec<CellMessage> {
        self.tell(mesh, messages, |tree| std::slice::from_ref(&tree.owner))
    }

    fn tell_copies(&self, mesh: &Mesh, messages: Vec<CellMessage>) -> Vec<CellMessage> {
        self.tell(mesh, messages, |tree| &tree.others)
    }

    fn begin_turn(&self, mesh: &mut Mesh, turn: usize) {
        ownership_mut(mesh).turn = turn;
        if ownership_mut(mesh).is_rolled_back {
            self.forget_prints();
        }
        self.turn.set(bit(turn));
        for tree in self.in_reach() {
            // Another rank may be changing such a tree, so an old print must not get it sent.
            let is_contested = tree.turns & bit(usize::MAX) != 0;
            if is_contested || tree.print.get().is_none() {
                tree.print.set(Some(Fingerprint::of(mesh, tree.root)));
            }
        }
    }

    fn end_turn(&self, mesh: &mut Mesh) {
        let [mut reshaped, mut moved] = self.changed(mesh).map(roots_by_holder);
        // What a turn takes back, it has done itself.
        ownership_mut(mesh).is_rolled_back &= self.turn.take() == 0;
        let shared_ids = &mut *self.shared_ids.borrow_mut();
        let ranks: BTreeSet<usize> = reshaped.keys().chain(moved.keys()).copied().collect();
        let pack = |rank: usize| {
            let [reshaped, moved] =
                [&mut reshaped, &mut moved].map(|trees| trees.remove(&rank).unwrap_or_default());
            let shapes = Packer::new(mesh, shared_ids, &reshaped).shapes();
            (rank, (shapes, PackedTrees::of_nodes(mesh, shared_ids, &moved)))
        };
        for (_, (shapes, moves)) in self.transport.post(ranks.into_iter().map(pack)) {
            let roots = shapes.roots.iter().chain(&moves.roots).map(|name| shared_ids.roots[name]);
            roots.filter_map(|root| self.tree(mesh, root)).for_each(|tree| tree.print.set(None));
            let mut unpacker = Unpacker::new(mesh, shared_ids);
            unpacker.follow(&moves);
            unpacker.replace(&shapes);
            shared_ids.single.clear();
        }
    }

    fn refresh_fields(&self, mesh: &mut Mesh) {
        self.exchange(mesh, &(0..mesh.fields.len()).collect::<Vec<_>>());
    }
}

//! The engine's team: keeping the copies of trees alike on all ranks.

use super::ghosts::{Contacts, Near};
use super::graft::Grafter;
use super::ledger::{Ledger, faces_under, share_mut};
use super::parcel::{Packer, Parcel};
use super::piece::Piece;
use super::wire::{Wire, by_rank};
use crate::mesh::{CellId, Id, Note, Team};
use crate::{Mesh, Result};
use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::hash::{Hash, Hasher};

/// A tree that several ranks have.
pub(super) struct Copied {
    pub root: CellId,
    pub owner: usize,
    /// Those ranks, but for this one.
    pub others: Vec<usize>,
}

pub(super) struct Crew {
    pub wire: Wire,
    pub ledger: RefCell<Ledger>,
    /// In the order of their roots.
    pub copied: Vec<Copied>,
    /// Their fingerprints when this rank began its turn.
    before: RefCell<Option<Vec<u64>>>,
}

/// A note, with names for slots.
#[derive(Serialize, Deserialize)]
struct Letter {
    root: u64,
    /// The places among siblings, from the flow node up.
    path: Vec<u8>,
    nodes: Option<[u64; 2]>,
    words: [u64; 4],
}

impl Crew {
    pub fn new(wire: Wire) -> Self {
        Self { wire, ledger: RefCell::default(), copied: Vec::new(), before: RefCell::default() }
    }

    /// Gives a piece so many layers of ghosts, and takes charge of it.
    pub fn surround(&mut self, mut piece: Piece, depth: usize) -> Mesh {
        let (wire, own) = (&self.wire, self.wire.rank);
        piece.start_naming(wire);
        let contacts = Contacts::of(&mut piece, wire);
        let mut holders = Near::new();
        (0..depth).for_each(|_| contacts.widen(wire, &mut holders));
        // An edit changes the neighbours of its cells, and looks as far as there are ghosts.
        let mut near = holders.clone();
        contacts.widen(wire, &mut near);
        let turns = contacts.turns(&piece.mesh, wire, &near, depth + 1);
        drop(contacts);
        let others = |root: CellId| holders[&root.index()].iter().map(|&rank| rank as usize);
        let copied = holders.keys().map(|&tree| CellId::new(tree));
        self.copied = copied
            .map(|root| Copied { root, owner: own, others: others(root).collect() })
            .collect();
        let wanted = by_rank(
            self.copied.iter().flat_map(|tree| tree.others.iter().map(|&rank| (rank, tree.root))),
        );
        let pack = |(rank, roots): (usize, Vec<CellId>)| {
            let holders = roots.iter().map(|&root| others(root).collect()).collect();
            (rank, piece.pack(&roots, holders))
        };
        let (owners, parcels): (Vec<usize>, Vec<Parcel>) =
            wire.post(wanted.into_iter().map(pack)).into_iter().unzip();
        piece.extend(&parcels);
        for (owner, parcel) in owners.into_iter().zip(parcels) {
            for (name, holders) in parcel.roots.iter().zip(parcel.holders) {
                let others =
                    holders.into_iter().filter(|&rank| rank != own).chain([owner]).collect();
                self.copied.push(Copied { root: piece.ledger.roots[name], owner, others });
            }
        }
        self.copied.sort_by_key(|tree| tree.root);
        let share = share_mut(&mut piece.mesh);
        (share.copied, share.turns) =
            ((0..turns.len()).map(|tree| holders.contains_key(&tree)).collect(), turns);
        piece.ledger.single.clear();
        self.ledger = RefCell::new(piece.ledger);
        piece.mesh
    }

    fn tree(&self, mesh: &Mesh, cell: CellId) -> Option<&Copied> {
        let found = self.copied.binary_search_by_key(&mesh.root(cell), |tree| tree.root);
        found.ok().map(|at| &self.copied[at])
    }

    pub fn owner(&self, mesh: &Mesh, cell: CellId) -> usize {
        self.tree(mesh, cell).map_or(self.wire.rank, |tree| tree.owner)
    }

    fn tell(&self, mesh: &Mesh, notes: Vec<Note>, readers: fn(&Copied) -> &[usize]) -> Vec<Note> {
        let (ledger, mut letters) = (&mut *self.ledger.borrow_mut(), Vec::new());
        for Note { cell, nodes, words } in notes {
            for &rank in self.tree(mesh, cell).map(readers).unwrap_or_default() {
                let line = std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
                let place = |cell: CellId| {
                    mesh.cells[mesh.cells[cell].parent()?].children().position(|c| c == cell)
                };
                let path = line.filter_map(place).map(|place| place as u8).collect();
                let alive =
                    nodes.filter(|nodes| nodes.iter().all(|&node| mesh.nodes.contains(node)));
                let nodes = alive.map(|nodes| nodes.map(|node| ledger.name(mesh, node)));
                letters.push((
                    rank,
                    Letter { root: mesh.number_of_root(mesh.root(cell)), path, nodes, words },
                ));
            }
        }
        let read = |Letter { root, path, nodes, words }| {
            let child = |cell: CellId, &place: &u8| mesh.cells[cell].children().nth(place.into());
            let nodes = nodes
                .and_then(|[a, b]: [u64; 2]| Some([ledger.node(mesh, a)?, ledger.node(mesh, b)?]));
            Some(Note {
                cell: path.iter().rev().try_fold(ledger.roots[&root], child)?,
                nodes,
                words,
            })
        };
        self.wire.scatter(letters).into_iter().flat_map(|from| from.1).filter_map(read).collect()
    }

    /// Comparing these finds what an edit has changed, however it went about it.
    fn fingerprints(&self, mesh: &mut Mesh) -> Vec<u64> {
        let of = |tree: &Copied| {
            // The engine would do this later, perhaps in another rank's turn.
            if mesh.cells[tree.root].is_leaf() {
                mesh.clear_bulges(tree.root);
            }
            let mut hasher = FxHasher::default();
            mesh.family(tree.root).for_each(|cell| mesh.cells.key(cell).hash(&mut hasher));
            for id in faces_under(mesh, tree.root) {
                let face = &mesh.faces[id];
                (id, face.origin, face.rank, face.ring.len(), mesh.rim(id).bulge.to_bits())
                    .hash(&mut hasher);
                for &node in &face.ring {
                    let [x, y, z] = mesh.at(node).to_array().map(f64::to_bits);
                    // Folded, since this hasher lets two changes of sign cancel.
                    (mesh.nodes.key(node), x ^ x >> 32, y ^ y >> 32, z ^ z >> 32).hash(&mut hasher);
                }
            }
            hasher.finish()
        };
        self.copied.iter().map(of).collect()
    }
}

impl Team for Crew {
    fn size(&self) -> usize {
        self.wire.size
    }

    fn rank(&self) -> usize {
        self.wire.rank
    }

    fn sum(&self, value: f64) -> f64 {
        self.wire.sum(value)
    }

    fn max(&self, value: f64) -> f64 {
        self.wire.max(value)
    }

    fn gather(&self, values: Vec<f64>) -> Vec<f64> {
        self.wire.gather(Some(values).filter(|values| !values.is_empty())).concat()
    }

    fn agree(&self, result: Result<()>) -> Result<()> {
        self.wire.agree(result)
    }

    fn tell_owners(&self, mesh: &Mesh, notes: Vec<Note>) -> Vec<Note> {
        self.tell(mesh, notes, |tree| std::slice::from_ref(&tree.owner))
    }

    fn tell_copies(&self, mesh: &Mesh, notes: Vec<Note>) -> Vec<Note> {
        self.tell(mesh, notes, |tree| &tree.others)
    }

    fn begin_turn(&self, mesh: &mut Mesh, turn: usize) {
        share_mut(mesh).turn = turn;
        self.before.replace(Some(self.fingerprints(mesh)));
    }

    fn end_turn(&self, mesh: &mut Mesh) {
        let before = self.before.take().unwrap_or_default();
        let after = if before.is_empty() { Vec::new() } else { self.fingerprints(mesh) };
        let changed =
            self.copied.iter().zip(before.iter().zip(&after)).filter(|(_, (a, b))| a != b);
        let wanted = by_rank(
            changed.flat_map(|(tree, _)| tree.others.iter().map(|&rank| (rank, tree.root))),
        );
        let ledger = &mut *self.ledger.borrow_mut();
        let pack = |(rank, roots): (usize, Vec<CellId>)| {
            (rank, Packer::new(mesh, ledger, &roots).shapes())
        };
        for (_, parcel) in self.wire.post(wanted.into_iter().map(pack)) {
            Grafter::new(mesh, ledger).replace(&parcel);
            ledger.single.clear();
        }
    }

    fn refresh_fields(&self, mesh: &mut Mesh) {
        self.exchange(mesh, &(0..mesh.fields.len()).collect::<Vec<_>>());
    }
}

//! Which ranks need a copy of each tree, and in which turn its owner may edit it.
//!
//! A tree is an imported cell with its descendants. Two trees are neighbours if they have an imported node
//! in common, also across a cyclic pair.

use super::piece::Piece;
use super::shared_ids::{faces_under, ownership};
use super::transport::Transport;
use crate::Mesh;
use crate::mesh::{CellId, Id, NodeId, hash};
use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

type Ranks = SmallVec<[u32; 4]>;
/// The trees that are near other ranks, with those.
pub(super) type Near = BTreeMap<usize, Ranks>;

const NOBODY: u32 = u32::MAX;

pub(super) struct Contacts {
    /// Each tree's imported nodes.
    starts: Vec<usize>,
    nodes: Vec<u32>,
    /// For each node, the least of its images here.
    images: Vec<u32>,
    /// The nodes that another rank may have, each with a name that all its images have.
    outer: Vec<(u64, usize)>,
}

/// Late turns share one.
pub(super) fn bit(turn: usize) -> u64 {
    1 << turn.min(63)
}

fn unite(all: &mut Ranks, more: impl IntoIterator<Item = u32>) {
    for rank in more {
        if let Err(place) = all.binary_search(&rank) {
            all.insert(place, rank);
        }
    }
}

impl Contacts {
    pub fn of(piece: &mut Piece, transport: &Transport) -> Self {
        let (outer, mesh) = (Self::outer(piece, transport), &piece.mesh);
        let mut images: Vec<u32> = (0..mesh.imported.nodes as u32).collect();
        let mut firsts = FxHashMap::default();
        outer.iter().for_each(|&(name, at)| images[at] = *firsts.entry(name).or_insert(at as u32));
        let (mut starts, mut nodes, mut last) = (vec![0], Vec::new(), vec![NOBODY; images.len()]);
        for root in piece.roots() {
            faces_under(mesh, root).for_each(|face| {
                for node in mesh.faces[face].ring.as_slice() {
                    if let Some(&node) = images.get(node.index())
                        && std::mem::replace(&mut last[node as usize], root.0) != root.0
                    {
                        nodes.push(node);
                    }
                }
            });
            starts.push(nodes.len());
        }
        let outer = outer.into_iter().filter(|&(_, at)| images[at] as usize == at).collect();
        Self { starts, nodes, images, outer }
    }

    fn outer(Piece { mesh, shared_ids }: &mut Piece, transport: &Transport) -> Vec<(u64, usize)> {
        let (mut nodes, mut links) = (Vec::new(), Vec::new());
        // Trees on the two sides of a baffle meet on a patch.
        let boundary =
            |&id: &_| mesh.faces[id].beyond.patch().is_some() && !mesh.is_cap(&mesh.faces[id]);
        for face in mesh.faces.ids().filter(boundary) {
            let (ring, pair) = (&mesh.faces[face].ring, shared_ids.pair(mesh, face));
            for (at, &node) in ring.iter().enumerate().filter(|node| mesh.is_imported(*node.1)) {
                nodes.push(node);
                if let Some((patch, label)) = pair {
                    let leads = mesh.patches[patch as usize].partner > Some(patch as usize);
                    let corner = if leads { at } else { (ring.len() - at) % ring.len() };
                    links.push((hash(&[label, corner as u64]), node));
                }
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        let mut names: Vec<u64> =
            nodes.iter().map(|node| ownership(mesh).nodes[node.index()]).collect();
        if transport.any(!links.is_empty()) {
            let place = |node: NodeId| nodes.partition_point(|&other| other < node);
            let images = links.into_iter().map(|(key, node)| (key, place(node)));
            let links: Vec<_> = images.chain(names.iter().copied().zip(0..)).collect();
            transport.unify(&links, &mut names);
        }
        names.into_iter().zip(nodes.into_iter().map(NodeId::index)).collect()
    }

    fn nodes_of(&self, tree: usize) -> impl Iterator<Item = usize> {
        self.nodes[self.starts[tree]..self.starts[tree + 1]].iter().map(|&node| node as usize)
    }

    /// Takes the other ranks that are near each tree one step further.
    pub fn widen(&self, transport: &Transport, trees: &mut Near) {
        let (own, mut nodes) = (transport.rank as u32, FxHashMap::<usize, Ranks>::default());
        for (&tree, ranks) in &*trees {
            self.nodes_of(tree)
                .for_each(|node| unite(nodes.entry(node).or_default(), ranks.iter().copied()));
        }
        let ranks = |at: usize| nodes.get(&at).into_iter().flatten().copied().chain([own]);
        let (entries, places): (Vec<_>, Vec<_>) = self
            .outer
            .iter()
            .flat_map(|&(name, at)| ranks(at).map(move |rank| ((name, rank), at)))
            .unzip();
        for (at, met) in
            places.into_iter().zip(transport.meet(&entries)).filter(|met| met.1.len() > 1)
        {
            unite(nodes.entry(at).or_default(), met.into_iter().filter(|&rank| rank != own));
        }
        let mut is_listed = vec![false; self.images.len()];
        nodes.keys().for_each(|&node| is_listed[node] = true);
        for tree in 0..self.starts.len() - 1 {
            for node in self.nodes_of(tree).filter(|&node| is_listed[node]) {
                unite(trees.entry(tree).or_default(), nodes[&node].iter().copied());
            }
        }
    }

    /// For each tree, the first turn in which none with a lower claim waits within so many steps.
    /// Only those that are so `near` to another rank wait at all.
    pub fn turns(
        &self,
        mesh: &Mesh,
        transport: &Transport,
        near: &Near,
        distance: usize,
    ) -> Vec<usize> {
        let (mut turns, trees) =
            (vec![0; self.starts.len() - 1], near.keys().copied().collect::<Vec<_>>());
        let (mut claims, mut front) = (claims(mesh, transport, &trees), self.front(&trees));
        while transport.any(claims.iter().any(|&claim| claim != NOBODY)) {
            let mut lowest = claims.clone();
            (0..distance).for_each(|_| front.lower(transport, &mut lowest));
            for ((claim, lowest), &tree) in claims.iter_mut().zip(lowest).zip(&trees) {
                if *claim == lowest {
                    *claim = NOBODY
                } else {
                    turns[tree] += usize::from(*claim != NOBODY)
                }
            }
        }
        turns
    }

    /// For each node, the turns of the `near` trees that have it or an image of it, as bits.
    pub fn turns_at_nodes(&self, near: &Near, turns: &[usize]) -> Vec<u64> {
        let mut nodes = vec![0; self.images.len()];
        for &tree in near.keys() {
            self.nodes_of(tree).for_each(|node| nodes[node] |= bit(turns[tree]));
        }
        self.images.iter().map(|&image| nodes[image as usize]).collect()
    }

    fn front(&self, trees: &[usize]) -> Front {
        let (mut places, mut count) = (vec![NOBODY; self.images.len()], 0);
        let mut place = |node: usize| {
            if places[node] == NOBODY {
                (places[node], count) = (count, count + 1);
            }
            places[node]
        };
        let trees =
            trees.iter().map(|&tree| self.nodes_of(tree).map(&mut place).collect()).collect();
        let outer =
            self.outer.iter().map(|&(name, at)| (name, places[at])).filter(|node| node.1 != NOBODY);
        Front { trees, outer: outer.collect(), nodes: vec![NOBODY; count as usize] }
    }
}

/// The contacts of some trees, with their nodes numbered afresh.
struct Front {
    trees: Vec<SmallVec<[u32; 8]>>,
    outer: Vec<(u64, u32)>,
    /// A value for each node.
    nodes: Vec<u32>,
}

impl Front {
    /// Gives each of the trees the least of its neighbours' values.
    fn lower(&mut self, transport: &Transport, values: &mut [u32]) {
        let nodes = &mut self.nodes;
        nodes.fill(NOBODY);
        for (tree, &value) in self.trees.iter().zip(&*values) {
            tree.iter().for_each(|&node| nodes[node as usize] = nodes[node as usize].min(value));
        }
        let entries: Vec<_> =
            self.outer.iter().map(|&(name, at)| (name, nodes[at as usize])).collect();
        for (&(_, at), met) in self.outer.iter().zip(transport.meet(&entries)) {
            nodes[at as usize] = met.into_iter().fold(NOBODY, u32::min);
        }
        for (tree, value) in self.trees.iter().zip(values) {
            *value = tree.iter().map(|&node| nodes[node as usize]).fold(*value, u32::min);
        }
    }
}

/// No two ranks have a claim in common. Low ranks go first in one half of space and high ranks in
/// the other, so that neither end of the order is left with all the waiting.
fn claims(mesh: &Mesh, transport: &Transport, trees: &[usize]) -> Vec<u32> {
    let place = |&tree: &usize| {
        mesh.leaves_under(CellId::new(tree))
            .next()
            .map_or(DVec3::ZERO, |leaf| mesh.cells[leaf].centre)
    };
    let most = |axis: usize, sign: f64| {
        sign * transport
            .max(trees.iter().map(|tree| sign * place(tree)[axis]).fold(f64::MIN, f64::max))
    };
    let [low, high] = [-1.0, 1.0].map(|sign| DVec3::from([0, 1, 2].map(|axis| most(axis, sign))));
    let axis = (high - low).max_position();
    let claim = |tree| {
        if 2.0 * place(tree)[axis] < low[axis] + high[axis] {
            2 * transport.rank
        } else {
            2 * (transport.size - transport.rank) - 1
        }
    };
    trees.iter().map(|tree| claim(tree) as u32).collect()
}

//! Choosing a rank for each imported cell and its descendants, so that all ranks have about as many cells
//! and few faces between them.
//!
//! Each rank gathers its cells into clusters, and METIS partitions the graph of those on the first rank.

use super::ghost_sync::GhostSync;
use super::shared_ids::{faces_under, ownership};
use crate::Mesh;
use crate::mesh::{CellId, CellMessage, Communicator, Id};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, PoisonError};

/// The most cells on a rank, over the mean, that is worth no moving.
pub(super) const TOLERANCE: f64 = 1.05;
/// About so many clusters are made in all, or if that is more, so many for each rank.
const CLUSTERS: usize = 50_000;
const CLUSTERS_EACH: usize = 64;

#[derive(Default, Serialize, Deserialize)]
struct Graph {
    weights: Vec<usize>,
    /// From, to and the number of faces, sorted.
    edges: Vec<(usize, usize, usize)>,
    /// The pairs that must be on one rank.
    ties: Vec<(usize, usize)>,
    /// Whether each must stay on its rank.
    pinned: Vec<bool>,
}

/// What no move may part.
#[derive(Clone, Copy)]
pub(super) struct Ties<'a> {
    /// The two sides of each cyclic face.
    pub cyclics: bool,
    /// These own trees and their rank.
    pub pinned: &'a [CellId],
}

/// For each own tree, the rank that it should be on.
pub(super) fn destinations(mesh: &Mesh, sync: &GhostSync, kept: Ties) -> Vec<usize> {
    let (transport, roots) = (&sync.transport, || (0..ownership(mesh).own.cells).map(CellId::new));
    let weights: Vec<usize> = roots().map(|root| mesh.leaves_under(root).count()).collect();
    let (own, total) = (mesh.own_leaves(), transport.sum(mesh.own_leaves() as f64) as usize);
    let heaviest =
        if own == total { 0 } else { total / CLUSTERS.max(CLUSTERS_EACH * transport.size) };
    let (mut labels, weights) = clusters(mesh, &weights, heaviest);
    let first = transport.offset(weights.len()) as usize;
    labels.iter_mut().for_each(|label| *label += first);
    let messages = roots()
        .filter(|&root| mesh.is_copied(root))
        .map(|root| CellMessage::saying(root, labels[root.index()] as u64));
    let told = sync.tell_copies(mesh, messages.collect());
    labels.resize(mesh.imported.cells, 0);
    told.iter().for_each(|message| labels[message.cell.index()] = message.words[0] as usize);
    let pairs = roots().flat_map(|root| beside(mesh, root).map(move |other| (root, other)));
    let mut pairs: Vec<_> = pairs
        .map(|(a, b)| (labels[a.index()], labels[b.index()]))
        .filter(|(a, b)| a != b)
        .collect();
    pairs.sort_unstable();
    let edges = pairs.chunk_by(|a, b| a == b).map(|run| (run[0].0, run[0].1, run.len())).collect();
    let (mut ties, mut pinned) = (Vec::new(), vec![false; weights.len()]);
    kept.pinned.iter().for_each(|root| pinned[labels[root.index()] - first] = true);
    if kept.cyclics {
        for root in roots() {
            let twins = faces_under(mesh, root).filter_map(|face| mesh.boundary_data(face).twin);
            let others = twins.map(|twin| labels[mesh.root(mesh.faces[twin].owner).index()]);
            ties.extend(others.map(|other| (labels[root.index()], other)));
        }
    }
    let (mut whole, mut homes) = (Graph::default(), Vec::new());
    for (rank, graph) in transport.post([(0, Graph { weights, edges, ties, pinned })]) {
        homes.extend(graph.weights.iter().map(|_| rank));
        whole.weights.extend(graph.weights);
        whole.edges.extend(graph.edges);
        whole.ties.extend(graph.ties);
        whole.pinned.extend(graph.pinned);
    }
    let chosen = whole.assign_tied(&homes, transport.size);
    let chosen = transport.scatter(homes.into_iter().zip(chosen)).pop().unwrap_or_default().1;
    roots().map(|root| chosen[labels[root.index()] - first]).collect()
}

/// The other tree at each face of this one.
fn beside(mesh: &Mesh, root: CellId) -> impl Iterator<Item = CellId> {
    let outer = faces_under(mesh, root)
        .filter(|&face| (mesh.faces[face].origin as usize) < mesh.imported.faces);
    let sides = outer.flat_map(|face| {
        mesh.faces[face]
            .cells()
            .chain(mesh.boundary_data(face).twin.map(|twin| mesh.faces[twin].owner))
    });
    sides.map(|cell| mesh.root(cell)).filter(move |&other| other != root)
}

/// Each own tree's cluster, and each cluster's weight.
fn clusters(mesh: &Mesh, weights: &[usize], heaviest: usize) -> (Vec<usize>, Vec<usize>) {
    let (mut labels, mut sums, mut open) = (vec![None; weights.len()], Vec::new(), VecDeque::new());
    for seed in 0..weights.len() {
        let mut sum = 0;
        open.push_back(seed);
        while let Some(tree) = open.pop_front() {
            if labels.get(tree) == Some(&None) && (sum == 0 || sum + weights[tree] <= heaviest) {
                (labels[tree], sum) = (Some(sums.len()), sum + weights[tree]);
                if sum < heaviest {
                    open.extend(beside(mesh, CellId::new(tree)).map(CellId::index));
                }
            }
        }
        sums.extend((sum > 0).then_some(sum));
    }
    (labels.into_iter().flatten().collect(), sums)
}

impl Graph {
    /// Parts the graph in which each group of tied clusters is one.
    fn assign_tied(&self, homes: &[usize], ranks: usize) -> Vec<usize> {
        if self.ties.is_empty() {
            return self.assign(homes, ranks);
        }
        let mut groups = petgraph::unionfind::UnionFind::new(homes.len());
        self.ties.iter().for_each(|&(a, b)| _ = groups.union(a, b));
        let leaders = groups.into_labeling();
        let kept: Vec<usize> = (0..homes.len()).filter(|&at| leaders[at] == at).collect();
        let group = |at: usize| kept.partition_point(|&leader| leader < leaders[at]);
        let (mut weights, mut edges) = (vec![0; kept.len()], BTreeMap::<_, usize>::new());
        self.weights.iter().enumerate().for_each(|(at, weight)| weights[group(at)] += weight);
        for &(from, to, faces) in
            self.edges.iter().filter(|edge| leaders[edge.0] != leaders[edge.1])
        {
            *edges.entry((group(from), group(to))).or_default() += faces;
        }
        let edges = edges.into_iter().map(|((from, to), faces)| (from, to, faces)).collect();
        let mut own: Vec<usize> = kept.iter().map(|&at| homes[at]).collect();
        let mut pinned = vec![false; kept.len()];
        for at in (0..homes.len()).filter(|&at| self.pinned[at]) {
            (pinned[group(at)], own[group(at)]) = (true, homes[at]);
        }
        let chosen = Self { weights, edges, ties: Vec::new(), pinned }.assign(&own, ranks);
        // A pin overrules a tie, where a pair is on two ranks already.
        (0..homes.len())
            .map(|at| if self.pinned[at] { homes[at] } else { chosen[group(at)] })
            .collect()
    }

    fn assign(&self, homes: &[usize], ranks: usize) -> Vec<usize> {
        let mut parts = self.parted(ranks).unwrap_or_else(|| homes.to_vec());
        self.even_out(&mut parts, ranks, &[]);
        // Each part goes to the free rank that has most of it already.
        let mut shares: Vec<_> = parts.iter().zip(homes).zip(&self.weights).collect();
        shares.sort_unstable();
        let overlaps = shares
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run.iter().map(|one| one.1).sum::<usize>(), run[0].0));
        let mut overlaps: Vec<_> = overlaps.collect();
        overlaps.sort_by_key(|overlap| std::cmp::Reverse(overlap.0));
        let (mut owners, mut taken) = (vec![None; ranks], vec![false; ranks]);
        for (_, (&part, &rank)) in overlaps {
            if owners[part].is_none() && !std::mem::replace(&mut taken[rank], true) {
                owners[part] = Some(rank);
            }
        }
        let mut free = (0..ranks).filter(|&rank| !taken[rank]);
        let mut owner = |part: usize| *owners[part].get_or_insert_with(|| free.next().unwrap_or(0));
        let rank = |at: usize| if self.pinned[at] { homes[at] } else { owner(parts[at]) };
        let mut chosen: Vec<usize> = (0..homes.len()).map(rank).collect();
        if self.pinned.contains(&true) {
            self.even_out(&mut chosen, ranks, &self.pinned);
        }
        chosen
    }

    /// None where METIS has too little to choose from, of which it complains on standard output.
    fn parted(&self, ranks: usize) -> Option<Vec<usize>> {
        // METIS keeps its random numbers in a global.
        static ALONE: Mutex<()> = Mutex::new(());
        let count = self.weights.len();
        if ranks < 2 || count < 8 * ranks {
            return None;
        }
        let total: usize = self.weights.iter().sum();
        let narrow = |value: usize, total: usize| value.div_ceil(total / (1 << 28) + 1) as i32;
        let weights: Vec<i32> = self
            .weights
            .iter()
            .map(|&weight| narrow(weight.min(total / (4 * ranks)), total))
            .collect();
        let starts: Vec<i32> = (0..=count)
            .map(|from| self.edges.partition_point(|edge| edge.0 < from) as i32)
            .collect();
        let all_faces = self.edges.iter().map(|edge| edge.2).sum();
        let (ends, faces): (Vec<i32>, Vec<i32>) =
            self.edges.iter().map(|edge| (edge.1 as i32, narrow(edge.2, all_faces))).unzip();
        let graph = metis::Graph::new(1, ranks as i32, &starts, &ends)
            .ok()?
            .set_vwgt(&weights)
            .set_adjwgt(&faces);
        let (mut parts, _alone) =
            (vec![0; count], ALONE.lock().unwrap_or_else(PoisonError::into_inner));
        // Bisection leaves fewer faces between a few parts, but is slow for many.
        if ranks <= 16 { graph.part_recursive(&mut parts) } else { graph.part_kway(&mut parts) }
            .ok()?;
        Some(parts.into_iter().map(|part| part as usize).collect())
    }

    /// Unloads the heaviest part until it is within the tolerance, or nothing of it fits elsewhere.
    /// It then exceeds the mean by less than its lightest cluster.
    fn even_out(&self, parts: &mut [usize], ranks: usize, pinned: &[bool]) {
        let (mut loads, mut members) = (vec![0; ranks], vec![Vec::new(); ranks]);
        for (at, &part) in parts.iter().enumerate() {
            loads[part] += self.weights[at];
            members[part].extend((pinned.get(at) != Some(&true)).then_some(at));
        }
        // Well within the tolerance, or the next edit would call for another move.
        let limit = TOLERANCE.midpoint(1.0) * loads.iter().sum::<usize>() as f64 / ranks as f64;
        let mut open: Vec<usize> = (0..ranks).collect();
        while let Some(from) = open
            .iter()
            .copied()
            .filter(|&part| loads[part] as f64 > limit)
            .max_by_key(|&part| loads[part])
        {
            let lightest = (0..ranks).min_by_key(|&part| loads[part]).unwrap_or(0);
            let moves = members[from].iter().enumerate().flat_map(|(place, &at)| {
                let edges = self.edges[self.edges.partition_point(|edge| edge.0 < at)..].iter();
                let beside =
                    edges.take_while(move |edge| edge.0 == at).map(|edge| (parts[edge.1], edge.2));
                beside.chain([(lightest, 0)]).map(move |(to, faces)| (place, at, to, faces))
            });
            let helps = |&(_, at, to, faces): &(usize, usize, usize, usize)| {
                let load = loads[to] + self.weights[at];
                load < loads[from] && (faces == 0 || load as f64 <= limit)
            };
            let Some((place, at, to, _)) =
                moves.filter(helps).max_by_key(|step| (step.3, self.weights[step.1]))
            else {
                open.retain(|&part| part != from);
                continue;
            };
            (loads[from], loads[to], parts[at]) =
                (loads[from] - self.weights[at], loads[to] + self.weights[at], to);
            members[from].swap_remove(place);
            members[to].push(at);
        }
    }
}

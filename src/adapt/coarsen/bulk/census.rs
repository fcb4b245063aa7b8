//! Finding which nodes of earlier cuts are still needed, once a merge has rejoined the faces.

use crate::Mesh;
use crate::mesh::{Id, NodeId};

const NONE: u32 = u32::MAX;
/// In place of a node's two neighbours.
const UNSEEN: [u32; 2] = [0, 0];
const NEEDED: [u32; 2] = [NONE, NONE];

/// A run of needless nodes between two that stay, which is to become one edge.
struct Run {
    end: NodeId,
    /// Its first node.
    via: NodeId,
    /// The next run that starts at the same node.
    next: u32,
}

pub(super) struct Census {
    imported: usize,
    /// For each made node, the two nodes that every ring has it between.
    between: Vec<[u32; 2]>,
    runs: Vec<Run>,
    /// By node slot, one more than the place of the last run that starts there.
    heads: Vec<u32>,
    /// Whether some node stays that may yet prove needless.
    pub has_doubts: bool,
}

impl Census {
    pub fn new(mesh: &Mesh) -> Self {
        let (imported, span) = (mesh.imported.nodes, mesh.nodes.span());
        let (between, heads) = (vec![UNSEEN; span - imported], vec![0; span]);
        Self { imported, between, runs: Vec::new(), heads, has_doubts: false }
    }

    /// Counts a ring. Unless it `may_shrink`, a node that no earlier ring has is needed.
    #[inline]
    pub fn count(&mut self, ring: &[NodeId], may_shrink: bool) {
        let (mut before, mut node) = (ring[ring.len() - 2], ring[ring.len() - 1]);
        for &after in ring {
            if let Some(known) = self.between.get_mut(node.index().wrapping_sub(self.imported)) {
                let ends = [before.0.min(after.0), before.0.max(after.0)];
                *known =
                    if *known == ends || may_shrink && *known == UNSEEN { ends } else { NEEDED };
            }
            (before, node) = (node, after);
        }
    }

    pub fn keep(&mut self, node: NodeId) {
        if let Some(known) = self.between.get_mut(node.index().wrapping_sub(self.imported)) {
            (*known, self.has_doubts) = (NEEDED, true);
        }
    }

    #[inline]
    pub fn stays(&self, node: NodeId) -> bool {
        self.between
            .get(node.index().wrapping_sub(self.imported))
            .is_none_or(|&ends| ends == NEEDED)
    }

    /// Once all rings are counted, keeps the nodes without which this one would be no face, or
    /// would have an edge that joins the same two nodes as another. `kept` is room to work in.
    pub fn check(&mut self, ring: &[NodeId], kept: &mut Vec<usize>) {
        kept.clear();
        kept.extend((0..ring.len()).filter(|&at| self.stays(ring[at])));
        if kept.len() < 3 {
            ring.iter().for_each(|&node| self.keep(node));
            kept.clear();
            kept.extend(0..ring.len());
        }
        let mut from = kept[kept.len() - 1];
        for &to in &*kept {
            let after = if from + 1 == ring.len() { 0 } else { from + 1 };
            let before = if to == 0 { ring.len() } else { to } - 1;
            if ring[from] < ring[to] {
                self.add_run(ring[from], ring[after], ring[to]);
            } else {
                self.add_run(ring[to], ring[before], ring[from]);
            }
            from = to;
        }
    }

    #[inline]
    fn add_run(&mut self, start: NodeId, via: NodeId, end: NodeId) {
        let head = self.heads[start.index()].wrapping_sub(1);
        let mut at = head;
        while let Some(run) = self.runs.get(at as usize) {
            if run.end == end {
                if run.via != via {
                    [run.via, via].into_iter().for_each(|node| self.keep(node));
                }
                return;
            }
            at = run.next;
        }
        self.runs.push(Run { end, via, next: head });
        self.heads[start.index()] = self.runs.len() as u32;
    }
}

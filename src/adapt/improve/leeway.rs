//! What the options allow: which cells are worked on, which nodes may move, and how far.

use super::ancestors::nodes_of_ancestors;
use crate::adapt::options::ImproveOptions;
use crate::adapt::outcome::Moved;
use crate::adapt::selection::protected_ids;
use crate::mesh::{CellId, Communicator, Id, NodeId};
use crate::{Mesh, Result, ZoneKind};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Leeway {
    pub protected: FxHashSet<CellId>,
    /// The leaves to work on, if not all.
    only: Option<FxHashSet<CellId>>,
    /// By slot, the nodes that the mesh began with.
    starts: Vec<Option<Start>>,
    max_move: f64,
}

#[derive(Clone, Copy)]
struct Start {
    position: DVec3,
    is_pinned: bool,
}

impl Leeway {
    pub fn new(mesh: &Mesh, comm: &dyn Communicator, options: &ImproveOptions) -> Result<Self> {
        let protected = protected_ids(mesh, comm, &options.protect)?;
        let only = match &options.only {
            _ if comm.all(options.only.is_none()) => None,
            Some(cells) => Some(protected_ids(mesh, comm, cells)?),
            None => Some(protected_ids(mesh, comm, &mesh.cells())?),
        };
        let mut starts = vec![None; mesh.nodes.span()];
        for node in mesh.nodes.ids() {
            starts[node.index()] =
                Some(Start { position: mesh.at(node), is_pinned: only.is_some() });
        }
        let freed = only.iter().flatten().flat_map(|&cell| mesh.nodes_of(cell)).map(|n| (n, false));
        let pinned = pinned_nodes(mesh, &protected).chain(nodes_of_ancestors(mesh));
        for (node, is_pinned) in freed.chain(pinned.map(|node| (node, true))) {
            if let Some(Some(start)) = starts.get_mut(node.index()) {
                start.is_pinned = is_pinned;
            }
        }
        Ok(Self { protected, only, starts, max_move: options.max_move.unwrap_or(f64::INFINITY) })
    }

    /// Whether the leaf is one to work on, or was cut from one.
    pub fn includes(&self, mesh: &Mesh, cell: CellId) -> bool {
        let mut line = std::iter::successors(Some(cell), |&cell| mesh.cells[cell].parent());
        self.only.as_ref().is_none_or(|only| line.any(|cell| only.contains(&cell)))
    }

    fn start(&self, node: NodeId) -> Option<Start> {
        *self.starts.get(node.index())?
    }

    /// Whether any rank may move the node.
    pub fn is_free(&self, mesh: &Mesh, node: NodeId) -> bool {
        match self.start(node) {
            Some(start) => !start.is_pinned && self.max_move > 0.0,
            None => mesh.cells_round(node).iter().all(|cell| !self.protected.contains(cell)),
        }
    }

    /// Whether this rank may move the node, in the present turn.
    pub fn is_movable(&self, mesh: &Mesh, node: NodeId) -> bool {
        mesh.may_move(node) && self.is_free(mesh, node)
    }

    pub fn is_in_reach(&self, node: NodeId, position: DVec3) -> bool {
        self.start(node).is_none_or(|start| start.position.distance(position) <= self.max_move)
    }

    /// The share of a step that keeps the node within reach of where it began.
    pub fn share_of(&self, node: NodeId, from: DVec3, step: DVec3) -> f64 {
        let Some(start) = self.start(node).filter(|_| !self.is_in_reach(node, from + step)) else {
            return 1.0;
        };
        let (offset, square) = (from - start.position, step.length_squared());
        let room = (self.max_move.powi(2) - offset.length_squared()).max(0.0);
        let along = offset.dot(step);
        (0.999 * ((along * along + square * room).sqrt() - along) / square).min(1.0)
    }

    /// A node counts on the rank that owns the first of the imported cells round it.
    pub fn moved(&self, mesh: &Mesh) -> Moved {
        let mut moved = Moved::default();
        for node in mesh.nodes.ids() {
            let Some(start) = self.start(node).filter(|start| start.position != mesh.at(node))
            else {
                continue;
            };
            let number = |&cell: &CellId| mesh.number_of_root(mesh.root(cell));
            if mesh.cells_round(node).into_iter().min_by_key(number).is_some_and(|c| mesh.is_own(c))
            {
                moved.nodes += 1;
                moved.largest = moved.largest.max(start.position.distance(mesh.at(node)));
            }
        }
        moved
    }
}

/// The nodes of protected cells and point zones, and those whose cells a baffle or a pinch parts
/// into groups, since a move would be judged from one group alone.
fn pinned_nodes(mesh: &Mesh, protected: &FxHashSet<CellId>) -> impl Iterator<Item = NodeId> {
    let mut pinned: Vec<NodeId> = protected.iter().flat_map(|&c| mesh.nodes_of(c)).collect();
    for zone in mesh.zones.iter().filter(|zone| zone.kind == ZoneKind::Point) {
        pinned.extend(zone.members.iter().map(|&node| NodeId(node)));
    }
    let mut rounds: FxHashMap<NodeId, _> = FxHashMap::default();
    for face in mesh.faces.ids().map(|face| &mesh.faces[face]) {
        for &node in face.ring.iter().filter(|_| face.beyond.patch().is_some()) {
            if !rounds.entry(node).or_insert_with(|| mesh.cells_round(node)).contains(&face.owner) {
                pinned.push(node);
            }
        }
    }
    pinned.into_iter()
}

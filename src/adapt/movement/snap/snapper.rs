//! Putting new boundary nodes on their surfaces, with the layers above them.
//!
//! Only fresh nodes move, so a merge still gives back the very cell that was cut.

use super::guard::{self, Move};
use super::site::Site;
use crate::adapt::layers::{Thickness, Thin};
use crate::adapt::limits::{Defect, Standard};
use crate::mesh::{CellId, Communicator, NodeId};
use crate::{Mesh, NodeKey};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Above the thin layers, a shift dies away over this many widths.
const DECAY: f64 = 2.0;
/// The least cosine between one edge of a stack and the next.
const UPRIGHT: f64 = 0.6;

/// What one refinement has done so far, so that a retry moves no node twice.
pub(crate) struct Snapper {
    protected: Vec<CellId>,
    standard: Standard,
    settled: FxHashSet<NodeKey>,
    moved: FxHashSet<NodeKey>,
    short: Vec<NodeKey>,
}

/// A wall node's way to its surface, and the share of it that each node above goes.
struct Lift {
    node: NodeId,
    shift: DVec3,
    stack: Vec<(NodeId, f64)>,
}

impl Snapper {
    /// Will not reshape the `protected` cells.
    pub fn sparing(mesh: &Mesh, protected: &FxHashSet<CellId>, standard: Standard) -> Self {
        let protected = protected.iter().copied().filter(|_| !mesh.surfaces.is_empty()).collect();
        Self {
            protected,
            standard,
            settled: FxHashSet::default(),
            moved: FxHashSet::default(),
            short: Vec::new(),
        }
    }

    /// Moves the fresh nodes of the touched cells, and leaves those cells touched. No face ends
    /// near failing that was not so before. The cost follows the touched cells.
    pub fn run(&mut self, mesh: &mut Mesh, comm: &dyn Communicator) {
        if mesh.surfaces.is_empty() {
            return;
        }
        let cells = mesh.take_touched();
        cells.iter().for_each(|&cell| mesh.touch(cell));
        comm.in_turns(mesh, cells, |_, &cell| cell, |mesh, cells| self.conform(mesh, &cells));
    }

    fn conform(&mut self, mesh: &mut Mesh, cells: &[CellId]) {
        let walls = self.wall_nodes(mesh, cells);
        let pinned = self.protected.iter().flat_map(|&cell| mesh.nodes_of(cell));
        self.settled.extend(pinned.map(|node| mesh.nodes.key(node)));
        let lifts = walls.par_iter().map(|&node| self.lift(mesh, node));
        let (lifts, held): (Vec<_>, Vec<_>) =
            lifts.partition(|lift| self.may_move(mesh, lift.node));
        let (moves, mut missed) = plan(mesh, &lifts);
        missed.extend(held.iter().filter(|lift| lift.shift != DVec3::ZERO).map(|lift| lift.node));
        let shares = guard::apply(mesh, &mut self.standard, &moves, lifts.len());
        missed.extend(moves.iter().filter(|step| shares[step.source] < 1.0).map(|step| step.node));
        let short = walls.iter().filter(|node| missed.contains(node));
        self.short.extend(short.map(|&node| mesh.nodes.key(node)));
        self.moved.extend(moves.iter().map(|step| mesh.nodes.key(step.node)));
        let done = walls.into_iter().chain(moves.iter().map(|step| step.node));
        self.settled.extend(done.map(|node| mesh.nodes.key(node)));
    }

    /// Whether a defect is a mere tangle in a cell that it has bent. A layer bent by more than its
    /// thickness has them by the thousand, and neither sliding nor cutting afresh is worth its time.
    pub fn excuses(&self, mesh: &Mesh, defect: &Defect) -> bool {
        defect.quality.tangled
            && !defect.quality.exceeds(&self.standard.bounds().0)
            && self.has_bent(mesh, defect)
    }

    /// Lists those of these nodes that it had put on a surface, as they have left it.
    pub fn mark_short(&mut self, mesh: &Mesh, nodes: &[NodeId]) {
        let mut known: FxHashSet<NodeKey> = self.short.iter().copied().collect();
        let has_left = |&&node: &&NodeId| Site::of(mesh, node).settle(DVec3::ZERO).0 != DVec3::ZERO;
        let keys = nodes.iter().filter(has_left).map(|&node| mesh.nodes.key(node));
        self.short.extend(keys.filter(|&key| known.insert(key)));
    }

    /// Whether it has moved a node of the defect's cells.
    pub fn has_bent(&self, mesh: &Mesh, defect: &Defect) -> bool {
        let has_moved = |node| self.moved.contains(&mesh.nodes.key(node));
        !self.moved.is_empty() && defect.cells(mesh).flat_map(|c| mesh.nodes_of(c)).any(has_moved)
    }

    /// The nodes that stopped short of their surfaces, and that no retry has removed.
    pub fn short(mut self, mesh: &Mesh) -> Vec<NodeKey> {
        // The back of a mesh of polygons is hidden from its users.
        let seen = |node| mesh.extrusion.is_none() || mesh.at(node).z == 0.0;
        self.short.retain(|&key| mesh.nodes.resolve(key).is_some_and(seen));
        self.short
    }

    fn may_move(&self, mesh: &Mesh, node: NodeId) -> bool {
        mesh.is_fresh(node) && !self.settled.contains(&mesh.nodes.key(node)) && mesh.may_move(node)
    }

    fn wall_nodes(&self, mesh: &Mesh, cells: &[CellId]) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        let faces = cells.iter().flat_map(|&cell| mesh.cells[cell].faces());
        let walls = faces.filter(|&&face| mesh.is_on_surface(face));
        let nodes = walls.flat_map(|&face| &mesh.faces[face].ring).copied();
        nodes.filter(|&node| self.may_move(mesh, node) && seen.insert(node)).collect()
    }

    fn lift(&self, mesh: &Mesh, node: NodeId) -> Lift {
        let site = Site::of(mesh, node);
        let shift = site.settle(DVec3::ZERO).0;
        let walls = site.walls().filter(|_| shift != DVec3::ZERO);
        let stack = walls.flat_map(|normal| self.stack(mesh, &site, -normal)).collect();
        Lift { node, shift, stack }
    }

    /// The fresh nodes that stand above a wall node, each with its share of that node's shift.
    fn stack<'a>(&self, mesh: &'a Mesh, wall: &Site<'a>, mut up: DVec3) -> Vec<(NodeId, f64)> {
        let mut stack: Vec<(NodeId, f64, f64)> = Vec::new();
        let (mut site, mut share, mut height) = (wall.clone(), 1.0, 0.0);
        // What is left of the shift at a node that cannot follow, which the stack must absorb.
        let left = loop {
            let ways = site
                .neighbours
                .iter()
                .map(|&n| (n, (mesh.at(n) - site.position).normalize_or_zero()));
            let best = ways.max_by(|a, b| a.1.dot(up).total_cmp(&b.1.dot(up)));
            let Some((next, way)) = best.filter(|best| best.1.dot(up) > UPRIGHT) else { break 0.0 };
            let step = mesh.at(next).distance(site.position);
            (up, height) = (way, height + step);
            if !Thickness::new(step, wall.width).is_under(Thin::FOLLOWS_WALL) {
                share -= step / (DECAY * wall.width);
            }
            // A stack can run right round a ring.
            if share <= 0.0 || next == wall.node || stack.iter().any(|entry| entry.0 == next) {
                break 0.0;
            }
            site = Site::of(mesh, next);
            if !self.may_move(mesh, next) || site.blocks(up) {
                break share;
            }
            stack.push((next, share, height));
        };
        stack.into_iter().map(|(node, share, at)| (node, share - left * at / height)).collect()
    }
}

/// The moves, and the nodes that cannot reach their surfaces without leaving another patch.
fn plan(mesh: &Mesh, lifts: &[Lift]) -> (Vec<Move>, FxHashSet<NodeId>) {
    /// What the stacks ask of a node. It goes as far as its `source`, the lift with most say.
    #[derive(Default)]
    struct Pull {
        sum: DVec3,
        weight: f64,
        most: f64,
        source: usize,
    }
    let mut order: Vec<NodeId> = lifts.iter().map(|lift| lift.node).collect();
    let own = |(source, &node)| (node, Pull { source, ..Pull::default() });
    let mut pulls: FxHashMap<NodeId, Pull> = order.iter().enumerate().map(own).collect();
    for (source, lift) in lifts.iter().enumerate() {
        for &(node, share) in lift.stack.iter().filter(|entry| entry.1 > 0.0) {
            let pull = pulls.entry(node).or_insert_with(|| {
                order.push(node);
                Pull::default()
            });
            (pull.sum, pull.weight) = (pull.sum + share * lift.shift, pull.weight + share);
            if share > pull.most {
                (pull.most, pull.source) = (share, source);
            }
        }
    }
    let aim = |&node: &NodeId| {
        let (site, pull) = (Site::of(mesh, node), &pulls[&node]);
        let (shift, arrives) = site.settle(pull.sum / pull.weight.max(1.0));
        (site.with_images(mesh, shift, pull.source), arrives)
    };
    let aims: Vec<_> = order.par_iter().map(aim).collect();
    let (mut moves, mut missed, mut taken) =
        (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for (node, (images, arrives)) in order.into_iter().zip(aims) {
        missed.extend((!arrives).then_some(node));
        moves.extend(images.into_iter().filter(|step| taken.insert(step.node)));
    }
    (moves, missed)
}

//! Choosing the nodes that move for the sake of one face, and how each may move.

use crate::Mesh;
use crate::adapt::layers::{Thickness, Thin};
use crate::adapt::movement::constraint::{Constraint, SMOOTH};
use crate::adapt::movement::freedom::{Freedom, Wall, partner, unit};
use crate::geometry::cosine;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::{DMat3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// Enough for a few stacks of thirty layers. It bounds the work on one face.
const MOST_NODES: usize = 600;

/// Which nodes may move.
#[derive(Clone, Copy)]
pub(crate) struct Mobility<'a> {
    pub movable: &'a (dyn Fn(&Mesh, NodeId) -> bool + Sync),
    /// Whether nodes may leave their attached surfaces.
    pub leave_surfaces: bool,
}

/// A node, with what has it.
pub(super) struct Member {
    pub node: NodeId,
    pub cells: SmallVec<[CellId; 16]>,
    pub faces: SmallVec<[FaceId; 16]>,
    pub constraint: Constraint,
    /// Whether it slides on warped faces, whose base nodes must then keep the volume.
    pub is_on_warp: bool,
    /// From the first member's step to its own.
    pub turn: DMat3,
}

/// A node, and those that must match it: across a 2D mesh, and on cyclic patches.
pub(super) struct Mover {
    pub members: SmallVec<[Member; 1]>,
    /// The width of its smallest cell.
    pub width: f64,
    /// The other ends of its short edges, which run through a stack if it is in one.
    pub close: SmallVec<[NodeId; 4]>,
}

/// The nodes of these cells, each with a cell that has it.
pub(super) fn nodes_of(mesh: &Mesh, cells: &[CellId]) -> Vec<(CellId, NodeId)> {
    cells
        .iter()
        .flat_map(|&cell| mesh.nodes_of(cell).into_iter().map(move |node| (cell, node)))
        .collect()
}

/// Those of the `open` nodes that may move, with those above and below them in a stack.
pub(super) fn movers(
    mesh: &Mesh,
    mut open: Vec<(CellId, NodeId)>,
    mobility: &Mobility,
) -> Vec<Mover> {
    let (mut movers, mut seen, mut widths) =
        (Vec::new(), FxHashSet::default(), FxHashMap::default());
    let mut next = 0;
    while let Some(&(cell, node)) = open.get(next).filter(|_| movers.len() < MOST_NODES) {
        next += 1;
        let Some(members) =
            seen.insert(node).then(|| matched(mesh, cell, node, mobility)).flatten()
        else {
            continue;
        };
        seen.extend(members.iter().map(|member| member.node));
        let width = |&cell: &CellId| *widths.entry(cell).or_insert_with(|| width(mesh, cell));
        let width = members[0].cells.iter().map(width).fold(f64::MAX, f64::min);
        let mut close = SmallVec::new();
        for &face in &members[0].faces {
            for end in ends(mesh, face, node) {
                let is_short = Thickness::new(mesh.at(end).distance(mesh.at(node)), width)
                    .is_under(Thin::MOVES_AS_STACK);
                if is_short
                    && !close.contains(&end)
                    && members.iter().all(|member| member.node != end)
                {
                    close.push(end);
                    open.push((mesh.faces[face].owner, end));
                }
            }
        }
        movers.push(Mover { members, width, close });
    }
    movers
}

/// Twice the distance from a cell's centre to its furthest face.
fn width(mesh: &Mesh, cell: CellId) -> f64 {
    let flanks = mesh.cells[cell].faces().iter().filter(|&&face| !mesh.is_cap(&mesh.faces[face]));
    let middle =
        |&face: &FaceId| mesh.points(face).sum::<DVec3>() / mesh.faces[face].ring.len() as f64;
    2.0 * flanks
        .map(|face| middle(face).distance_squared(mesh.cells[cell].centre))
        .fold(0.0, f64::max)
        .sqrt()
}

/// The nodes after and before one of a face's.
fn ends(mesh: &Mesh, face: FaceId, node: NodeId) -> [NodeId; 2] {
    let (ring, at) = (&mesh.faces[face].ring, mesh.faces[face].position(node).unwrap_or(0));
    [ring[(at + 1) % ring.len()], ring[(at + ring.len() - 1) % ring.len()]]
}

/// None unless the node and all that match it may move, and in the same ways.
fn matched(
    mesh: &Mesh,
    cell: CellId,
    node: NodeId,
    mobility: &Mobility,
) -> Option<SmallVec<[Member; 1]>> {
    let mut members: SmallVec<[Member; 1]> = smallvec![Member::of(mesh, cell, node, mobility)?];
    let mut next = 0;
    while let Some(member) = members.get(next) {
        next += 1;
        let mirrored = partner(mesh, member.node).map(|other| {
            let normal = unit(mesh.at(other) - mesh.at(member.node));
            let mirror = DMat3::IDENTITY - 2.0 * crate::geometry::outer(normal, normal);
            (member.cells[0], other, mirror * member.turn)
        });
        let turned = member.faces.iter().filter_map(|&face| {
            let twin = mesh.boundary_data(face).twin?;
            let turn = mesh.turn_from_twin(twin, face) * member.turn;
            Some((mesh.faces[twin].owner, mesh.image(face, twin, member.node), turn))
        });
        for (cell, image, turn) in mirrored.into_iter().chain(turned).collect::<SmallVec<[_; 4]>>()
        {
            let mut ways = members[0].constraint.freedom.directions();
            if let Some(known) = members.iter().find(|member| member.node == image) {
                // On the axis of a sector a node is its own image.
                ways.all(|way| (turn * way).distance(known.turn * way) < 1e-4).then_some(())?;
            } else {
                let member = Member { turn, ..Member::of(mesh, cell, image, mobility)? };
                let is_allowed =
                    |way: DVec3| member.constraint.freedom.allow(way).distance(way) < 1e-4;
                ways.all(|way| is_allowed(turn * way)).then(|| members.push(member))?;
            }
        }
    }
    Some(members)
}

impl Member {
    fn of(mesh: &Mesh, cell: CellId, node: NodeId, mobility: &Mobility) -> Option<Self> {
        (mobility.movable)(mesh, node).then_some(())?;
        let cells = mesh.cells_round_from(cell, node);
        let has_it = |cell: CellId| {
            let faces = mesh.cells[cell].faces().iter().copied();
            faces.filter(move |&face| {
                mesh.faces[face].owner == cell && mesh.faces[face].ring.contains(&node)
            })
        };
        let faces: SmallVec<[FaceId; 16]> = cells.iter().copied().flat_map(has_it).collect();
        let wall_of = |mesh: &Mesh, face| {
            Wall::with_images(mesh, face)
                .filter(|_| !(mobility.leave_surfaces && mesh.is_on_surface(face)))
        };
        let mut constraint = Constraint::of(mesh, node, &faces, wall_of);
        let is_on_warp = matches!(constraint.freedom, Freedom::Fixed);
        if is_on_warp {
            constraint.slide.is_none().then_some(())?;
            constraint.freedom = on_warped_faces(mesh, node, &faces)?;
        }
        Some(Self { node, cells, faces, constraint, is_on_warp, turn: DMat3::IDENTITY })
    }
}

/// A node inside an imported face may slide along it, and one on a straight edge between two along that.
fn on_warped_faces(mesh: &Mesh, node: NodeId, faces: &[FaceId]) -> Option<Freedom> {
    (mesh.dimension == 3).then_some(())?;
    let walls: SmallVec<[FaceId; 8]> =
        faces.iter().copied().filter(|&face| Wall::of(mesh, face).is_some()).collect();
    let origin = mesh.faces[*walls.first()?].origin;
    let (these, others): (SmallVec<[FaceId; 8]>, SmallVec<[FaceId; 8]>) =
        walls.iter().copied().partition(|&face| mesh.faces[face].origin == origin);
    let Some(&other) = others.first() else {
        let normal = unit(these.iter().map(|&face| mesh.facet(face).area).sum());
        let is_smooth = these.iter().all(|&face| cosine(mesh.facet(face).area, normal) > SMOOTH);
        return is_smooth.then_some(Freedom::Plane(normal, 0));
    };
    others.iter().all(|&face| mesh.faces[face].origin == mesh.faces[other].origin).then_some(())?;
    let beside = |faces: &[FaceId]| {
        faces.iter().flat_map(|&face| ends(mesh, face, node)).collect::<SmallVec<[_; 8]>>()
    };
    let (mut seam, across) = (beside(&these), beside(&others));
    seam.retain(|end| across.contains(end));
    let [a, b] = <[NodeId; 2]>::try_from(&seam[..]).ok()?.map(|end| mesh.at(end) - mesh.at(node));
    let (u, v) = unit(b - a).any_orthonormal_pair();
    (cosine(a, b) < 1e-14 - 1.0).then_some(Freedom::Line([(u, 0), (v, 0)]))
}

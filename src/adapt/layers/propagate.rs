//! Where a cut must run on through a stack of layers.

use super::thin::{Thickness, Thin, widest_face};
use crate::Mesh;
use crate::geometry::{Solid, cosine};
use crate::mesh::{CellId, CellMessage, Communicator, FaceId, NodeId};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// A cut runs on into a neighbour that it would otherwise meet at more than 50°.
const FOLLOW_BELOW: f64 = 0.643;
/// A face is a cap if its normal is within about 45° of the column's axis.
const CAP: f64 = 0.7;

pub(crate) fn has_node(mesh: &Mesh, cell: CellId, node: NodeId) -> bool {
    mesh.cells[cell].faces().iter().any(|&face| mesh.faces[face].ring.contains(&node))
}

/// The area of the widest face of a cell so flat that a single cut may run on through that.
pub(crate) fn flat_axis(mesh: &Mesh, cell: CellId) -> Option<DVec3> {
    let facets = mesh.facets(cell);
    let thickness = Thickness::of_solid(mesh, &facets, Solid::of(&facets).volume);
    thickness.is_under(Thin::MAY_FOLLOW_CUTS).then(|| widest_face(&facets))
}

/// Whether `other` would suffer if the cut that made `child` ended on their `face`, between `ends`.
pub(crate) fn must_follow(
    mesh: &Mesh,
    child: CellId,
    face: FaceId,
    other: CellId,
    ends: [NodeId; 2],
) -> bool {
    let (facet, centre) = (mesh.facet(face), mesh.cells[other].centre);
    let height = 2.0 * (centre - facet.centre).project_onto(facet.area).length();
    let thickness = Thickness::new(height, mesh.at(ends[0]).distance(mesh.at(ends[1])));
    // Flat cells always follow, so that a stack's later cuts fit each other too.
    (mesh.dimension == 3 && thickness.is_under(Thin::FOLLOWS_CUTS))
        || cosine(facet.area, centre - mesh.solid(child).centre).abs() < FOLLOW_BELOW
}

/// A thin cell that has been cut, and those above and below it. `peer` gives the cell that a leaf
/// belongs to, if that may join.
pub(crate) fn stack_of(
    mesh: &Mesh,
    cell: CellId,
    peer: impl Fn(CellId) -> Option<CellId>,
) -> Vec<CellId> {
    let (mut stack, mut next) = (vec![cell], 0);
    while let Some(&top) = stack.get(next) {
        next += 1;
        for leaf in mesh.leaves_under(top) {
            let axis = widest_face(&mesh.facets(leaf));
            let faces = mesh.cells[leaf].faces().iter();
            let caps = faces.filter(|&&face| cosine(mesh.facet(face).area, axis).abs() > CAP);
            for other in caps.filter_map(|&face| mesh.faces[face].other(leaf)) {
                let is_thin = || Thickness::of(mesh, other).is_under(Thin::NO_PLANES);
                stack.extend(peer(other).filter(|top| !stack.contains(top) && is_thin()));
            }
        }
    }
    stack
}

/// All of these cells but one of each stack, which may reach over several ranks.
pub(crate) fn stack_followers(
    mesh: &Mesh,
    comm: &dyn Communicator,
    axes: &FxHashMap<CellId, DVec3>,
) -> FxHashSet<CellId> {
    let own_label = |cell: CellId| (comm.rank() as u64) << 32 | u64::from(cell.0);
    let mut open: Vec<CellId> = axes.keys().copied().collect();
    let mut labels: FxHashMap<_, _> = open.iter().map(|&cell| (cell, own_label(cell))).collect();
    open.sort_unstable_by(|a, b| b.cmp(a));
    while comm.any(!open.is_empty()) {
        let mut across = Vec::new();
        while let Some(cell) = open.pop() {
            let label = labels[&cell];
            let faces = mesh.cells[cell].faces().iter();
            let caps =
                faces.filter(|&&face| cosine(mesh.facet(face).area, axes[&cell]).abs() > CAP);
            for other in caps.filter_map(|&face| mesh.faces[face].other(cell)) {
                if !mesh.is_own(other) {
                    across.push(CellMessage::saying(other, label));
                } else if let Some(known) = labels.get_mut(&other).filter(|known| **known > label) {
                    *known = label;
                    open.push(other);
                }
            }
        }
        for CellMessage { cell, words: [label, ..], .. } in comm.tell_owners(mesh, across) {
            if let Some(known) = labels.get_mut(&cell).filter(|known| **known > label) {
                *known = label;
                open.push(cell);
            }
        }
    }
    labels
        .into_iter()
        .filter(|&(cell, label)| label != own_label(cell))
        .map(|entry| entry.0)
        .collect()
}

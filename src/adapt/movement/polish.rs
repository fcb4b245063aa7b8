//! Mending single faces: node by node, on the exact measures.

use super::freedom::Scope;
use super::star::Star;
use crate::Mesh;
use crate::adapt::layers::{Thickness, Thin};
use crate::geometry::{Facet, clearance};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::DVec3;
use smallvec::SmallVec;

/// What a face adds to the sum that is minimised. It should rise steeply as the face gets bad.
pub(crate) type Cost<'a> = &'a dyn Fn(&Mesh, FaceId, &Facet) -> f64;

/// A cost that is 1 for a face at 60°, with a skewness of 3 or a flatness of 0.8, and more for a tangled one.
pub(crate) fn strain(mesh: &Mesh, face: FaceId, facet: &Facet) -> f64 {
    let quality = mesh.face_quality_with(face, facet);
    let cost = (2.0 * quality.one_minus_cos).powi(4)
        + (2.0 * quality.one_minus_cos).powi(12)
        + (quality.skew.min(3.0) / 0.75).powi(6);
    let points: SmallVec<[DVec3; 12]> = mesh.points(face).collect();
    let cost = cost + (warp(&points, facet) / 0.2).powi(4);
    if !quality.tangled {
        return cost;
    }
    let owner = mesh.cells[mesh.faces[face].owner].centre;
    let depth = -clearance(&points, facet, owner, mesh.centre_beyond(face, facet)).clamp(-1.0, 0.0);
    cost + 2.0 + 10.0 * depth
}

/// The deviation from planarity, without which folding a face would be a way to turn it.
fn warp(points: &[DVec3], facet: &Facet) -> f64 {
    let spokes = points.iter().map(|&point| point - facet.centre);
    let doubled: f64 =
        spokes.clone().zip(spokes.cycle().skip(1)).map(|(a, b)| a.cross(b).length()).sum();
    (1.0 - 2.0 * facet.area.length() / doubled).max(0.0)
}

/// Moves the nodes of each face, and then those of its cells, until `is_mended` or nothing helps.
/// The worst face round a node never gets worse, except within the scope's bounds. Each
/// node that is tried takes one from `budget`.
pub(crate) fn polish(
    mesh: &mut Mesh,
    mut faces: Vec<FaceId>,
    scope: &Scope,
    budget: &mut usize,
    cost: Cost,
    is_mended: impl Fn(&Mesh, FaceId) -> bool,
) {
    for round in 0..8 {
        faces.retain(|&face| {
            if *budget == 0 || is_mended(mesh, face) {
                return false;
            }
            let owner = mesh.faces[face].owner;
            let mut nodes: Vec<_> =
                mesh.faces[face].ring.iter().map(|&node| (owner, node)).collect();
            for cell in
                std::iter::once(owner).chain(mesh.adjacent(owner, face)).filter(|_| round > 0)
            {
                for node in mesh.nodes_of(cell) {
                    nodes.extend(nodes.iter().all(|known| known.1 != node).then_some((cell, node)));
                }
            }
            let before = cost(mesh, face, &mesh.facet(face));
            for (cell, node) in nodes {
                *budget = budget.saturating_sub(1);
                if nudge(mesh, cell, node, scope, cost) && is_mended(mesh, face) {
                    return false;
                }
            }
            let after = cost(mesh, face, &mesh.facet(face));
            let gain = if is_warped_layer(mesh, face) {
                0.25
            } else if round == 0 {
                -1.0
            } else {
                0.03
            };
            after < (1.0 - gain) * before
        });
    }
}

/// Whether a face is warped by more than its cell is thick, which no one node can mend.
fn is_warped_layer(mesh: &Mesh, face: FaceId) -> bool {
    let (facet, owner) = (mesh.facet(face), mesh.cells[mesh.faces[face].owner].centre);
    let area = facet.area.length();
    Thickness::new(6.0 * facet.pyramid(owner).abs() / area, area.sqrt()).is_under(Thin::WARPED)
        && !mesh.face_quality_with(face, &facet).is_invalid()
}

/// One step down the gradient, if that helps and is safe.
fn nudge(mesh: &mut Mesh, cell: CellId, node: NodeId, scope: &Scope, cost: Cost) -> bool {
    if !(scope.movable)(mesh, node) {
        return false;
    }
    let mut star = Star::of(mesh, cell, node);
    if star.freedom.directions().next().is_none()
        || !star.nodes.iter().all(|n| (scope.movable)(mesh, n.0))
    {
        return false;
    }
    let costs: Vec<f64> = star.faces.iter().map(|(face, facet)| cost(mesh, *face, facet)).collect();
    let (all, (worst, tangled)) = (costs.iter().sum::<f64>(), star.worst(mesh));
    // The faces that cost next to nothing are left out of the gradient.
    let felt: Vec<usize> = (0..costs.len()).filter(|&at| costs[at] > 0.01 * all).collect();
    let (base, small) = (felt.iter().map(|&at| costs[at]).sum::<f64>(), 1e-3 * star.shortest);
    let mut gradient = DVec3::ZERO;
    for direction in star.freedom.directions() {
        star.place(mesh, small * direction);
        let there = felt.iter().map(|&at| cost(mesh, star.faces[at].0, &star.faces[at].1));
        gradient += direction * (there.sum::<f64>() - base);
    }
    let bounds = scope.bounds.widened(&worst);
    let downhill = -gradient.normalize_or_zero() * star.shortest;
    // A steep face matters more than one more tangle among others.
    let may_tangle = worst.is_invalid() || (worst.tangled && worst.one_minus_cos > 0.58);
    for share in [0.5, 0.17, 0.05, 0.012].into_iter().filter(|_| downhill != DVec3::ZERO) {
        star.place(mesh, share * downhill);
        let mut sums = star.faces.iter().scan(0.0, |sum, (face, facet)| {
            *sum += cost(mesh, *face, facet);
            Some(*sum)
        });
        if sums.all(|sum| sum < 0.995 * all)
            && let (now, count) = star.worst(mesh)
            && (bounds.hold(&now) && count <= tangled || may_tangle && bounds.tangling().hold(&now))
        {
            star.commit(mesh);
            return true;
        }
    }
    star.place(mesh, DVec3::ZERO);
    false
}

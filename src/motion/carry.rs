//! Updating a dual mesh's positions, and the patches' surfaces, when the nodes move.

use super::proposed::{Motion, edges};
use crate::mesh::{CellId, FaceId, Id, NodeId};
use crate::view::Numbering;
use glam::{DMat3, DVec3};
use rayon::prelude::*;

/// How far a node may drift from its surface, as a share of its face's shortest edge.
const DRIFT: f64 = 0.01;

/// Where the flow nodes of a node-centred mesh's imported cells go.
pub(super) fn flow_nodes(motion: &Motion) -> Vec<DVec3> {
    let points = motion.mesh.flow_nodes.par_iter().enumerate().with_min_len(256);
    points.map(|(root, &point)| point + step_at(motion, CellId::new(root), point)).collect()
}

/// Interpolates in the tetrahedron on a subface that holds `point` best, so that a point on the
/// boundary stays there.
fn step_at(motion: &Motion, root: CellId, point: DVec3) -> DVec3 {
    let mesh = motion.mesh;
    let mean = |nodes: &[NodeId]| {
        let sum = |of: &dyn Fn(NodeId) -> DVec3| nodes.iter().map(|&node| of(node)).sum::<DVec3>();
        let count = nodes.len() as f64;
        (sum(&|node| mesh.at(node) - point) / count, sum(&|node| motion.step(node)) / count)
    };
    let mut best = (f64::NEG_INFINITY, DVec3::ZERO);
    for cell in mesh.leaves_under(root) {
        let apex = mean(&mesh.nodes_of(cell));
        for &face in mesh.cells[cell].faces() {
            let base = mean(&mesh.faces[face].ring);
            for (a, b) in edges(mesh, face) {
                let corners = [base, mean(&[a]), mean(&[b])];
                let [u, v, w] = corners.map(|corner| corner.0 - apex.0);
                let frame = DMat3::from_cols(u, v, w);
                if frame.determinant().abs() <= 1e-12 * u.length() * v.length() * w.length() {
                    continue;
                }
                let shares = frame.inverse() * -apex.0;
                let least = shares.min_element().min(1.0 - shares.element_sum());
                if least > best.0 {
                    let [u, v, w] = corners.map(|corner| corner.1 - apex.1);
                    best = (least, apex.1 + DMat3::from_cols(u, v, w) * shares);
                }
            }
        }
    }
    best.1
}

/// The patches whose nodes move off their surfaces, where refinement must not put new ones.
pub(super) fn surfaces_left(motion: &Motion, numbering: &Numbering) -> Vec<usize> {
    let mesh = motion.mesh;
    let left = |&patch: &usize| {
        let Some(surface) = mesh.surface_of(patch) else { return false };
        let gap = |point: DVec3| point.distance(surface.nearest(point.into()).position.into());
        let strays = |&face: &FaceId| {
            let lengths = edges(mesh, face).map(|(a, b)| mesh.at(a).distance(mesh.at(b)));
            let size = lengths.fold(f64::INFINITY, f64::min);
            mesh.faces[face].ring.iter().any(|&node| {
                let step = motion.step(node).length();
                step > 0.0 && {
                    let after = gap(motion.end(node));
                    after > DRIFT * size && after > gap(mesh.at(node)) + DRIFT * step
                }
            })
        };
        numbering.faces[numbering.patches[patch].clone()].par_iter().any(strays)
    };
    (0..mesh.patches.len()).filter(left).collect()
}

//! What empty, wedge and cyclic patches demand of a mesh's shape.

use crate::mesh::{CellId, FaceId, NodeId};
use crate::{Mesh, Patch};
use glam::DVec3;

/// The sine of the angle by which an edge may lean.
const MAX_LEAN: f64 = 1e-6;
/// How far a wedge's point may be off its plane, as a share of the patch's extent.
const MAX_BEND: f64 = 1e-7;
/// How far cyclic points may be apart, as a share of their face's radius, unless the patch says.
const MATCH_TOLERANCE: f64 = 1e-4;

/// How well a coordinate is known at this distance from the origin.
fn rounding(point: DVec3) -> f64 {
    8.0 * f64::EPSILON * point.abs().max_element()
}

/// The faces of each patch that `wanted` picks, in an order that does not depend on their slots.
fn faces_by_patch(
    mesh: &Mesh,
    leaves: &[CellId],
    wanted: impl Fn(&Patch) -> bool,
) -> Vec<Vec<FaceId>> {
    let wanted: Vec<bool> = mesh.patches.iter().map(wanted).collect();
    let mut lists = vec![Vec::new(); wanted.len()];
    if wanted.contains(&true) {
        for &face in leaves.iter().flat_map(|&cell| mesh.cells[cell].faces()) {
            if let Some(patch) = mesh.faces[face].beyond.patch().filter(|&patch| wanted[patch]) {
                lists[patch].push(face);
            }
        }
    }
    lists
}

/// The directions in which a mesh is one cell thick.
pub(super) struct Layer {
    across: Vec<DVec3>,
}

impl Layer {
    pub fn of(mesh: &Mesh, leaves: &[CellId]) -> Self {
        let caps = faces_by_patch(mesh, leaves, |patch| mesh.dimension < 3 && patch.is_cap());
        // Front and back, turned to face one way, add up to the normal of the middle plane.
        let mut sums: Vec<DVec3> = Vec::new();
        for area in caps.iter().flatten().map(|&face| mesh.facet(face).area) {
            let alignment = |sum: &DVec3| crate::geometry::cosine(*sum, area);
            let room = sums.len() < 3 - mesh.dimension();
            match sums.iter_mut().max_by(|a, b| alignment(a).abs().total_cmp(&alignment(b).abs())) {
                Some(sum) if !room || alignment(sum).abs() > 0.5 => {
                    *sum += area * alignment(sum).signum()
                }
                _ => sums.push(area),
            }
        }
        Self { across: sums.into_iter().map(DVec3::normalize_or_zero).collect() }
    }

    /// Whether the cell has an edge that runs neither along nor across the layer. The edges of a
    /// wedge's caps are free to.
    pub fn leans(&self, mesh: &Mesh, cell: CellId) -> bool {
        if self.across.is_empty() {
            return false;
        }
        let faces = mesh.cells[cell].faces();
        let on_wedge = |a: NodeId, b: NodeId| {
            faces.iter().any(|&face| {
                mesh.faces[face].beyond.patch().is_some_and(|at| mesh.patches[at].kind == "wedge")
                    && mesh.edge_in(face, a, b).is_some()
            })
        };
        let leans = |a: NodeId, b: NodeId| {
            let edge = mesh.at(b) - mesh.at(a);
            let slack = MAX_LEAN * edge.length() + rounding(mesh.at(a));
            let off = |way: &DVec3| edge.dot(*way).abs().min(edge.cross(*way).length());
            self.across.iter().any(|way| off(way) > slack) && !on_wedge(a, b)
        };
        faces.iter().any(|&face| {
            let ring = &mesh.faces[face].ring;
            ring.iter().zip(ring.iter().cycle().skip(1)).any(|(&a, &b)| leans(a, b))
        })
    }
}

pub(super) fn stray_empty_faces(mesh: &Mesh, leaves: &[CellId]) -> Vec<FaceId> {
    faces_by_patch(mesh, leaves, |patch| mesh.dimension == 3 && patch.kind == "empty").concat()
}

pub(super) fn bent_wedge_faces(mesh: &Mesh, leaves: &[CellId]) -> Vec<FaceId> {
    let mut bent = Vec::new();
    for faces in faces_by_patch(mesh, leaves, |patch| patch.kind == "wedge") {
        let Some(&first) = faces.first() else { continue };
        let origin = mesh.facet(first).centre;
        let normal = faces.iter().map(|&face| mesh.facet(face).area).sum::<DVec3>();
        let normal = normal.normalize_or_zero();
        let points = faces.iter().flat_map(|&face| mesh.points(face));
        let extent = points.map(|point| point.distance(origin)).fold(0.0, f64::max);
        let slack = MAX_BEND * extent + rounding(origin);
        let off = |point: DVec3| (point - origin).dot(normal).abs() > slack;
        bent.extend(faces.iter().filter(|&&face| mesh.points(face).any(off)));
    }
    bent
}

/// One rigid motion must carry a patch onto its partner, node by node. It does if each node is as
/// far as its image from three landmarks, and from its own face's centre.
pub(super) fn unmatched_cyclic_faces(mesh: &Mesh, leaves: &[CellId]) -> Vec<FaceId> {
    let mut unmatched = Vec::new();
    let lists = faces_by_patch(mesh, leaves, |patch| patch.partner.is_some());
    for (at, (patch, faces)) in mesh.patches.iter().zip(lists).enumerate() {
        if faces.is_empty() || patch.partner < Some(at) {
            continue;
        }
        let tolerance = patch.entries.iter().find(|(key, _)| key == "matchTolerance");
        let tolerance = tolerance.and_then(|(_, value)| value.trim().parse().ok());
        let twin = |face: FaceId| mesh.boundary_data(face).twin.unwrap_or(face);
        let centres: Vec<[DVec3; 2]> =
            faces.iter().map(|&f| [f, twin(f)].map(|side| mesh.facet(side).centre)).collect();
        let landmarks = landmarks(&centres);
        for (&face, own) in faces.iter().zip(&centres) {
            let radius = mesh.points(face).map(|point| point.distance(own[0])).fold(0.0, f64::max);
            let slack = tolerance.unwrap_or(MATCH_TOLERANCE) * radius
                + rounding(own[0].abs().max(own[1].abs()));
            let strays = |&node: &NodeId| {
                let (point, image) = (mesh.at(node), mesh.at(mesh.image(face, twin(face), node)));
                let differs = |[here, there]: &[DVec3; 2]| {
                    (point.distance(*here) - image.distance(*there)).abs() > slack
                };
                landmarks.iter().chain([own]).any(differs)
            };
            unmatched.extend(mesh.faces[face].ring.iter().any(strays).then_some(face));
        }
    }
    unmatched
}

/// Three pairs whose first points span a wide triangle.
fn landmarks(pairs: &[[DVec3; 2]]) -> [[DVec3; 2]; 3] {
    let first = pairs[0];
    let farthest = |distance: &dyn Fn(DVec3) -> f64| {
        let reach = |pair: &[DVec3; 2]| distance(pair[0] - first[0]);
        *pairs.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(&first)
    };
    let second = farthest(&|arm| arm.length_squared());
    [first, second, farthest(&|arm| arm.cross(second[0] - first[0]).length_squared())]
}

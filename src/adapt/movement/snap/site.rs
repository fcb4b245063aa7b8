//! The patches and sharp edges round a new boundary node, and so where on its surface it belongs.

use super::guard::Move;
use crate::Mesh;
use crate::mesh::{FaceId, NodeId};
use crate::surface::Surface;
use glam::DVec3;
use smallvec::SmallVec;

/// Faces of one patch whose normals have a lower cosine (20°) are different sides of it.
const SAME_SIDE: f64 = 0.94;
/// Boundaries that meet at a lower sine are too near to tangent for their crossing to be found.
const CROSSING: f64 = 0.1;
/// How far a node looks for the sharp edge that it lies along, in widths.
const CREASE_REACH: f64 = 0.5;

/// The faces of one patch that face about one way.
#[derive(Clone)]
struct Side<'a> {
    patch: usize,
    normal: DVec3,
    surface: Option<&'a Surface>,
}

#[derive(Clone)]
pub(crate) struct Site<'a> {
    pub node: NodeId,
    pub position: DVec3,
    /// The other ends of its edges, but for the one across a 2D mesh.
    pub neighbours: SmallVec<[NodeId; 16]>,
    /// Its longest edge along a surface.
    pub width: f64,
    sides: SmallVec<[Side<'a>; 3]>,
    /// Its faces on cyclic patches, each with its twin.
    cyclics: SmallVec<[[FaceId; 2]; 4]>,
    /// The node across a 2D mesh.
    opposite: Option<NodeId>,
}

/// Divides, so that a vector along an axis comes out exact.
fn unit(vector: DVec3) -> DVec3 {
    if vector.length() > 0.0 { vector / vector.length() } else { DVec3::ZERO }
}

impl<'a> Site<'a> {
    pub fn of(mesh: &'a Mesh, node: NodeId) -> Self {
        let cells = mesh.cells_round(node);
        let mut faces: SmallVec<[(FaceId, [NodeId; 2]); 32]> = SmallVec::new();
        for &cell in &cells {
            for &face in mesh.cells[cell].faces().iter().filter(|&&f| mesh.faces[f].owner == cell) {
                let ring = &mesh.faces[face].ring;
                let ends = |at| [at + 1, at + ring.len() - 1].map(|k| ring[k % ring.len()]);
                faces.extend(mesh.faces[face].position(node).map(|at| (face, ends(at))));
            }
        }
        // The walk begins at a face that depends on the mesh's past, and its shape does not.
        let place = |node: NodeId| mesh.at(node).to_array().map(f64::to_bits);
        faces.sort_by_key(|entry| entry.1.map(place));
        let (position, mut neighbours) = (mesh.at(node), SmallVec::<[NodeId; 16]>::new());
        for &end in faces.iter().flat_map(|entry| &entry.1) {
            if !neighbours.contains(&end) {
                neighbours.push(end);
            }
        }
        let caps = || faces.iter().filter(|entry| mesh.is_cap(&mesh.faces[entry.0]));
        let off_caps = |end: &NodeId| caps().all(|entry| !entry.1.contains(end));
        let opposite = caps().next().and_then(|_| neighbours.iter().copied().find(off_caps));
        neighbours.retain(|end| Some(*end) != opposite);
        let (sides, cyclics) = Default::default();
        let mut site = Self { node, position, neighbours, width: 0.0, sides, cyclics, opposite };
        faces.into_iter().for_each(|(face, ends)| site.add_face(mesh, face, ends));
        site.sides.iter_mut().for_each(|side| side.normal = unit(side.normal));
        site.sides.sort_by_key(|side| side.patch);
        site
    }

    fn add_face(&mut self, mesh: &'a Mesh, face: FaceId, ends: [NodeId; 2]) {
        let Some(patch) = mesh.faces[face].beyond.patch() else { return };
        let (normal, surface) = (mesh.facet(face).area, mesh.surface_of(patch));
        let like = |side: &&mut Side| {
            side.patch == patch && unit(side.normal).dot(unit(normal)) > SAME_SIDE
        };
        match self.sides.iter_mut().find(like) {
            Some(side) => side.normal += normal,
            None => self.sides.push(Side { patch, normal, surface }),
        }
        self.cyclics.extend(mesh.boundary_data(face).twin.map(|twin| [face, twin]));
        for end in ends.into_iter().filter(|&end| surface.is_some() && Some(end) != self.opposite) {
            self.width = self.width.max(mesh.at(end).distance(self.position));
        }
    }

    /// The outward normals of the sides that have surfaces.
    pub fn walls(&self) -> impl Iterator<Item = DVec3> {
        self.sides.iter().filter(|side| side.surface.is_some()).map(|side| side.normal)
    }

    /// Whether a stack that runs this way has met the boundary.
    pub fn blocks(&self, way: DVec3) -> bool {
        self.sides.iter().any(|side| side.normal.dot(way) > 0.7)
    }

    /// Square unit normals of the planes that the node must stay in: its patches with no surface.
    fn planes(&self) -> SmallVec<[DVec3; 3]> {
        let mut basis: SmallVec<[DVec3; 3]> = SmallVec::new();
        for side in self.sides.iter().filter(|side| side.surface.is_none()) {
            let free = within(&basis, side.normal);
            basis.extend((free.length() > 1e-3).then(|| unit(free)));
        }
        basis
    }

    /// The shift nearest to `wish` that leaves the node on all its patches, and whether it does.
    pub fn settle(&self, wish: DVec3) -> (DVec3, bool) {
        let planes = self.planes();
        let mut shift = within(&planes, wish);
        let mut surfaces: SmallVec<[&Surface; 3]> = SmallVec::new();
        for sides in self.sides.chunk_by(|a, b| a.patch == b.patch) {
            let Some(surface) = sides[0].surface else { continue };
            surfaces.push(surface);
            if let [a, b] = sides
                && let Some((point, along)) =
                    surface.crease_near(self.position + shift, CREASE_REACH * self.width)
                && along.dot(unit(a.normal.cross(b.normal))).abs() > 0.8
            {
                shift = within(&planes, point - self.position);
            }
        }
        let noise = 1e-12 * self.width + 8.0 * f64::EPSILON * self.position.abs().max_element();
        let mut miss = 0.0;
        for _ in 0..16 {
            let step;
            (step, miss) = self.newton_step(self.position + shift, &planes, &surfaces);
            if step.length() <= noise {
                break;
            }
            shift = within(&planes, shift + step);
        }
        let shift = if shift.length() > noise { shift } else { DVec3::ZERO };
        // Files round their points, so patches and surfaces that meet do so only roughly.
        (shift, miss <= 1e-2 * self.width + noise)
    }

    /// The least step within `planes` to all the surfaces' tangent planes, and the widest gap.
    fn newton_step(&self, point: DVec3, planes: &[DVec3], surfaces: &[&Surface]) -> (DVec3, f64) {
        let mut basis = SmallVec::<[DVec3; 3]>::from_slice(planes);
        let (mut step, mut miss) = (DVec3::ZERO, 0.0f64);
        for surface in surfaces {
            let foot = surface.foot(point);
            let (arm, gap) = (foot.position - point, foot.position.distance(point));
            // Beyond an edge of the surface, its normal does not point at the foot.
            let aslant = gap > 1e-7 * self.width && arm.dot(foot.normal).abs() < 0.9999 * gap;
            let crosses = |normal: &DVec3| within(&basis, *normal).length() > CROSSING;
            if let Some(normal) =
                aslant.then(|| arm / gap).into_iter().chain([foot.normal]).find(crosses)
            {
                let free = within(&basis, normal);
                step += free * (normal.dot(arm - step) / free.length_squared());
                basis.push(unit(free));
            }
            miss = miss.max(gap);
        }
        (step, miss)
    }

    /// This node's move, and the like for those that must match it: across a 2D mesh, and on
    /// cyclic patches.
    pub fn with_images(self, mesh: &'a Mesh, shift: DVec3, source: usize) -> SmallVec<[Move; 2]> {
        let mut moves: SmallVec<[Move; 2]> = SmallVec::new();
        let mut open = if shift == DVec3::ZERO { Vec::new() } else { vec![(self, shift)] };
        while let Some((site, shift)) = open.pop() {
            if moves.iter().any(|step| step.node == site.node) {
                continue;
            }
            let shift = within(&site.planes(), shift);
            moves.push(Move { node: site.node, from: site.position, shift, source });
            let mirrored = site.opposite.map(|node| {
                let across = unit(mesh.at(node) - site.position);
                (node, shift - 2.0 * across * across.dot(shift))
            });
            let turned = site.cyclics.iter().map(|&[face, twin]| {
                let turn = mesh.turn_from_twin(twin, face);
                (mesh.image(face, twin, site.node), turn * shift)
            });
            for (node, shift) in mirrored.into_iter().chain(turned) {
                if !mesh.is_fresh(node) {
                    return SmallVec::new();
                }
                if moves.iter().all(|step| step.node != node) {
                    open.push((Self::of(mesh, node), shift));
                }
            }
        }
        moves
    }
}

/// The part of a vector that is square to all of an orthonormal basis.
fn within(basis: &[DVec3], vector: DVec3) -> DVec3 {
    basis.iter().fold(vector, |rest, &normal| rest - normal * normal.dot(rest))
}

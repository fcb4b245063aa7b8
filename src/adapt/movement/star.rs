//! One node and the cells round it, for trying the node in other places.

use super::constraint::{Constraint, Slide};
use super::freedom::{Freedom, Wall, mirrored, partner, unit};
use crate::Mesh;
use crate::adapt::layers::{area_tensor, thickness_axis, toward_caps};
use crate::adapt::limits::flatness_quality;
use crate::geometry::{FaceQuality, Facet, Solid};
use crate::mesh::{CellId, FaceId, NodeId};
use glam::{DVec3, Mat3A};
use smallvec::SmallVec;

pub(crate) struct Star {
    pub freedom: Freedom,
    /// What the walls alone allow, without regard to layers.
    pub walls: Freedom,
    /// The mean of the far ends of the node's edges; in 2D, in the plane.
    pub middle: DVec3,
    /// The length of the node's shortest edge; in 2D, in the plane.
    pub shortest: f64,
    /// The node, and in 2D its partner, with the places where they began.
    pub nodes: SmallVec<[(NodeId, DVec3); 2]>,
    pub cells: SmallVec<[CellId; 16]>,
    /// All faces of those cells. The first `bent` of them have the node.
    pub faces: Vec<(FaceId, Facet)>,
    pub bent: usize,
    /// For each face of each cell, its place in `faces`.
    places: Vec<usize>,
    has_layer: bool,
    slide: Option<Slide>,
}

impl Star {
    /// `cell` is any leaf that has the node.
    pub fn of(mesh: &Mesh, cell: CellId, node: NodeId) -> Self {
        let cells = mesh.cells_round_from(cell, node);
        let nodes: SmallVec<[_; 2]> =
            std::iter::once(node).chain(partner(mesh, node)).map(|n| (n, mesh.at(n))).collect();
        let mut faces: Vec<FaceId> = Vec::new();
        for (at, &cell) in cells.iter().enumerate() {
            let is_new = |&&face: &&FaceId| {
                mesh.faces[face].other(cell).is_none_or(|c| !cells[..at].contains(&c))
            };
            faces.extend(mesh.cells[cell].faces().iter().filter(is_new));
        }
        let is_bent = |face: &FaceId| nodes.iter().any(|n| mesh.faces[*face].ring.contains(&n.0));
        faces.sort_by_cached_key(|face| !is_bent(face));
        let place = |face: &FaceId| faces.iter().position(|other| other == face).unwrap_or(0);
        let mut star = Self {
            freedom: Freedom::Fixed,
            walls: Freedom::Fixed,
            middle: DVec3::ZERO,
            shortest: f64::MAX,
            bent: faces.partition_point(is_bent),
            places: cells.iter().flat_map(|&cell| mesh.cells[cell].faces()).map(place).collect(),
            faces: faces.iter().map(|&face| (face, mesh.facet(face))).collect(),
            nodes,
            cells,
            has_layer: false,
            slide: None,
        };
        star.constrain(mesh);
        star
    }

    fn constrain(&mut self, mesh: &Mesh) {
        let (node, position) = self.nodes[0];
        let own = self.faces[..self.bent].iter().map(|face| face.0);
        let own: SmallVec<[FaceId; 16]> =
            own.filter(|&f| mesh.faces[f].ring.contains(&node)).collect();
        Constraint { freedom: self.freedom, slide: self.slide } =
            Constraint::of(mesh, node, &own, Wall::of);
        self.walls = self.freedom;
        let mut ends = SmallVec::<[NodeId; 16]>::new();
        for id in own {
            let face = &mesh.faces[id];
            let Some(at) = face.position(node) else { continue };
            let n = face.ring.len();
            for other in [face.ring[(at + 1) % n], face.ring[(at + n - 1) % n]] {
                if self.nodes.iter().all(|known| known.0 != other) && !ends.contains(&other) {
                    ends.push(other);
                }
            }
        }
        let edges = ends.iter().map(|&end| mesh.at(end) - position);
        self.shortest = edges.clone().map(DVec3::length).fold(f64::MAX, f64::min);
        self.middle = position + edges.sum::<DVec3>() / ends.len().max(1) as f64;
        let (mut places, scale) = (self.places.iter(), self.shortest.powi(-2));
        for &cell in &self.cells {
            let faces =
                places.by_ref().take(mesh.cells[cell].faces().len()).map(|&at| self.faces[at]);
            let flanks = faces.filter(|face| !mesh.is_cap(&mesh.faces[face.0]));
            let areas: SmallVec<[DVec3; 32]> = flanks.map(|face| face.1.area * scale).collect();
            let tensor: Mat3A = areas.iter().map(|area| area_tensor(area.as_vec3a())).sum();
            if let Some(axis) = thickness_axis(mesh, cell, tensor) {
                self.freedom
                    .keep_thickness(unit(areas.iter().map(|&a| toward_caps(a, axis)).sum()));
                self.has_layer = true;
            }
        }
    }

    /// Puts the node as far along `step` from where it began as is allowed, and updates the centres.
    pub fn place(&mut self, mesh: &mut Mesh, step: DVec3) {
        let (node, start) = self.nodes[0];
        let step = Constraint { freedom: self.freedom, slide: self.slide }.allow(mesh, start, step);
        mesh.nodes[node].position = start + step;
        if let Some(&(other, there)) = self.nodes.get(1) {
            mesh.nodes[other].position = there + mirrored(step, start, there);
        }
        for (face, facet) in &mut self.faces[..self.bent] {
            *facet = mesh.facet(*face);
        }
        let (mut places, mut facets) = (self.places.iter(), SmallVec::<[Facet; 32]>::new());
        for &cell in &self.cells {
            facets.clear();
            for &at in places.by_ref().take(mesh.cells[cell].faces().len()) {
                let (face, facet) = self.faces[at];
                facets.push(if mesh.faces[face].owner == cell { facet } else { facet.flipped() });
            }
            mesh.cells[cell].centre = Solid::of(&facets).centre;
        }
    }

    /// The worst of each measure among the faces and cells, and how many faces are tangled.
    pub fn worst(&self, mesh: &Mesh) -> (FaceQuality, usize) {
        let faces = self.faces.iter().map(|(face, facet)| mesh.face_quality_with(*face, facet));
        let flat = self.cells.iter().filter(|_| self.has_layer).map(|&c| flatness_quality(mesh, c));
        faces.chain(flat).fold((FaceQuality::default(), 0), |(worst, tangled), quality| {
            (worst.max(quality), tangled + usize::from(quality.tangled))
        })
    }

    /// Keeps the node where it is now.
    pub fn commit(&self, mesh: &mut Mesh) {
        self.cells.iter().for_each(|&cell| mesh.touch(cell));
    }
}

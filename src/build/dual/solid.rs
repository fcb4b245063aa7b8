//! The dual of a 3D mesh: a face across each primal edge, and one on each side of the boundary
//! that meets at a primal node.

use super::draft::{Draft, Ring};
use super::volumes::Volumes;
use crate::mesh::{CellId, FaceEdge, FaceId, Id, NodeId, SMOOTH};
use crate::{Mesh, view::Numbering};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// A side that turns farther round its node is halved, lest its face be hooked.
const MAX_TURN: f64 = 1.16 * std::f64::consts::PI;

/// A boundary face and one of its nodes.
type Corner = (FaceId, NodeId);
/// The corners of one dual face, anticlockwise about their node.
type Run = SmallVec<[Corner; 8]>;

struct Solid<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    volumes: Volumes,
    /// Its points are the cells' centres, the faces' centres, the flow nodes and edges' middles.
    draft: Draft,
    /// For each face's slot, its centre.
    centres: Vec<u32>,
    first_flow_node: u32,
    /// For the edge that leaves each corner: its middle, and the boundary face beyond it.
    edges: FxHashMap<Corner, (u32, FaceId)>,
}

pub(super) fn draft(mesh: &Mesh, numbering: &Numbering) -> (Draft, Volumes) {
    let (volumes, mut draft) =
        (Volumes::new(mesh, numbering, Some), Draft::new(mesh.patches.len()));
    draft.points.extend(numbering.cells.iter().map(|&cell| mesh.cells[cell].centre));
    let mut centres = vec![0; mesh.faces.span()];
    for &face in &numbering.faces {
        centres[face.index()] = draft.point(mesh.facet(face).centre);
    }
    let first_flow_node = draft.points.len() as u32;
    draft.points.extend(volumes.positions(mesh));
    let edges = FxHashMap::default();
    let mut solid = Solid { mesh, numbering, volumes, draft, centres, first_flow_node, edges };
    solid.cross_edges();
    solid.cover_boundary();
    (solid.draft, solid.volumes)
}

impl Solid<'_> {
    fn cross_edges(&mut self) {
        let mesh = self.mesh;
        let (mut crossings, mut sides) = (Vec::new(), vec![0; self.volumes.nodes.len()]);
        for &face in &self.numbering.faces {
            let (ring, owner) = (&mesh.faces[face].ring, mesh.faces[face].owner);
            for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let Some(ring) = self.cross(FaceEdge { face, from, to }) else { continue };
                let ends = [to, from].map(|node| self.volumes.at(owner, node));
                // A boundary edge also gives its ends a face on the boundary.
                ends.iter().for_each(|&end| sides[end as usize] += 1 + ring.len() % 2);
                crossings.push((ends, ring));
            }
        }
        for ([from, to], ring) in crossings {
            if ring.len() % 2 == 1 || sides[from as usize].min(sides[to as usize]) > 2 {
                self.draft.internal(from, to, ring);
                continue;
            }
            // Two faces on one ring would hold nothing round a node that has only two edges.
            let [a, b] = [from, to].map(|end| self.draft.points[self.flow_node(end) as usize]);
            let middle = self.draft.point(a.midpoint(b));
            for at in (0..ring.len()).step_by(2) {
                let piece = smallvec![middle, ring[at], ring[at + 1], ring[(at + 2) % ring.len()]];
                self.draft.internal(from, to, piece);
            }
        }
    }

    /// The ring round an edge, which faces its start: the centres of faces and cells in turn, and
    /// on the boundary the edge's middle. Only one of the edge's faces yields it.
    fn cross(&mut self, edge: FaceEdge) -> Option<Ring> {
        let (mesh, fan) = (self.mesh, self.mesh.fan(edge));
        let outside = |edge: &FaceEdge| mesh.faces[edge.face].beyond.cell().is_none();
        let rank = |edge: &&FaceEdge| (!outside(edge), self.centres[edge.face.index()]);
        if fan.iter().min_by_key(rank) != Some(&edge) {
            return None;
        }
        let (mut ring, mut cell) = (Ring::new(), None::<CellId>);
        for FaceEdge { face, .. } in &fan {
            ring.push(self.centres[face.index()]);
            cell = cell.map_or(Some(mesh.faces[*face].owner), |cell| mesh.faces[*face].other(cell));
            ring.extend(cell.map(|cell| self.numbering.cell(cell)));
        }
        if outside(&edge) {
            let middle = self.draft.point(mesh.at(edge.from).midpoint(mesh.at(edge.to)));
            let last = fan[fan.len() - 1];
            self.edges.insert((edge.face, edge.from), (middle, last.face));
            self.edges.insert((last.face, last.from), (middle, edge.face));
            ring.push(middle);
        }
        Some(ring)
    }

    fn flow_node(&self, volume: u32) -> u32 {
        self.first_flow_node + volume
    }

    /// The nodes before and after a corner.
    fn beside(&self, (face, node): Corner) -> [NodeId; 2] {
        let face = &self.mesh.faces[face];
        let (at, size) = (face.position(node).expect("the face has the node"), face.ring.len());
        [face.ring[(at + size - 1) % size], face.ring[(at + 1) % size]]
    }

    /// The middle of the edge that arrives at a corner, and the face beyond it.
    fn arriving(&self, corner: Corner) -> (u32, FaceId) {
        self.edges[&(corner.0, self.beside(corner)[0])]
    }

    fn cover_boundary(&mut self) {
        let (mesh, mut done) = (self.mesh, FxHashSet::default());
        for &face in &self.numbering.faces[self.numbering.internal_faces..] {
            for &node in &mesh.faces[face].ring {
                let (mut round, mut corner) = (Run::new(), (face, node));
                while done.insert(corner) {
                    round.push(corner);
                    corner.0 = self.arriving(corner).1;
                }
                let runs = self.runs(round);
                runs.iter().for_each(|run| self.cover(run, runs.len() == 1));
            }
        }
    }

    /// Parts the corners round a node at patch borders and sharp edges.
    fn runs(&self, mut round: Run) -> Vec<Run> {
        let mesh = self.mesh;
        let normal = |corner: &Corner| mesh.facet(corner.0).area.normalize_or_zero();
        let smooth = |a: &Corner, b: &Corner| {
            mesh.faces[a.0].beyond == mesh.faces[b.0].beyond && normal(a).dot(normal(b)) > SMOOTH
        };
        let size = round.len();
        let start = (0..size).find(|&at| !smooth(&round[(at + size - 1) % size], &round[at]));
        round.rotate_left(start.unwrap_or(0));
        let turn = |corner: &Corner| {
            let [a, b] = self.beside(*corner).map(|node| mesh.at(node) - mesh.at(corner.1));
            b.cross(a).dot(normal(corner)).atan2(b.dot(a)).rem_euclid(std::f64::consts::TAU)
        };
        let mut runs = Vec::new();
        for run in round.chunk_by(smooth) {
            let mean = run.iter().map(normal).sum::<DVec3>().normalize_or_zero();
            let hooked = run.len() == size || run.iter().map(turn).sum::<f64>() > MAX_TURN;
            // The tip of a cone has no sharp edge, but no one face could stand for it.
            let length = if run.iter().any(|corner| normal(corner).dot(mean) < SMOOTH) {
                1
            } else if start.is_some() && hooked {
                run.len().div_ceil(2)
            } else {
                run.len()
            };
            runs.extend(run.chunks(length).map(Run::from_slice));
        }
        runs
    }

    /// Adds the face on these corners, and its twin. A `whole` one surrounds its flow node.
    fn cover(&mut self, run: &[Corner], whole: bool) {
        let mesh = self.mesh;
        let patch = mesh.faces[run[0].0].beyond.patch().expect("a corner is on the boundary");
        let partner = mesh.patches[patch].partner;
        if partner.is_some_and(|partner| partner < patch) {
            return;
        }
        let (owner, ring) = self.face(run, whole);
        self.draft.boundary(patch, owner, ring);
        let Some(partner) = partner else { return };
        let image = |&(face, node): &Corner| {
            let twin = mesh.boundary_data(face).twin.expect("a valid cyclic face has a twin");
            (twin, mesh.image(face, twin, node))
        };
        let (owner, ring) = self.face(&run.iter().rev().map(image).collect::<Run>(), whole);
        self.draft.boundary(partner, owner, ring);
    }

    /// The owner and the ring, whose first point is the same whichever way the run is read.
    fn face(&self, run: &[Corner], whole: bool) -> (u32, Ring) {
        let owner = self.volumes.at(self.mesh.faces[run[0].0].owner, run[0].1);
        let mut ring = Ring::new();
        for corner in run {
            ring.extend([self.edges[corner].0, self.centres[corner.0.index()]]);
        }
        if !whole {
            ring.insert(0, self.flow_node(owner));
            ring.push(self.arriving(run[run.len() - 1]).0);
        }
        (owner, ring)
    }
}

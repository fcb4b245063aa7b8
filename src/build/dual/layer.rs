//! The dual of a mesh that is one cell thick: make the 2D dual of its back, and extrude that to its front.

use super::draft::{Draft, Ring};
use super::volumes::Volumes;
use crate::geometry::{Facet, cosine};
use crate::mesh::{CellId, FaceId, Id, NodeId, SMOOTH};
use crate::{Error, Mesh, Result, view::Numbering};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// A point of the back and the one in front of it. On a wedge's axis they are the same.
type Post = [u32; 2];
/// A cell, and a node of its back.
type Corner = (CellId, NodeId);

/// An edge of a cell's back. Its wall is missing on a wedge's axis.
#[derive(Clone, Copy)]
struct Edge {
    ends: [NodeId; 2],
    wall: Option<FaceId>,
}

struct Layer<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    /// Each cell's back and front.
    caps: Vec<[FaceId; 2]>,
    /// For each node of the back, the one in front of it.
    fronts: Vec<Option<NodeId>>,
    volumes: Volumes,
    draft: Draft,
    centres: Vec<Post>,
    middles: FxHashMap<(CellId, [NodeId; 2]), Post>,
    /// The dual's cyclic faces, by the first and the last of their primal faces and by their node.
    cyclic: FxHashMap<([FaceId; 2], NodeId), (u32, [Post; 2])>,
    leaders: Vec<([FaceId; 2], NodeId)>,
}

pub(super) fn draft(mesh: &Mesh, numbering: &Numbering) -> Result<(Draft, Volumes)> {
    let (caps, fronts) = pair_caps(mesh, numbering)?;
    let mut layer = Layer {
        volumes: Volumes::new(mesh, numbering, |node| fronts[node.index()]),
        draft: Draft::new(mesh.patches.len()),
        centres: Vec::new(),
        middles: FxHashMap::default(),
        cyclic: FxHashMap::default(),
        leaders: Vec::new(),
        mesh,
        numbering,
        caps,
        fronts,
    };
    layer.place_centres();
    let mut starts = vec![None; layer.volumes.nodes.len()];
    for (&cell, caps) in numbering.cells.iter().zip(&layer.caps) {
        for &node in &mesh.faces[caps[0]].ring {
            let start = &mut starts[layer.volumes.at(cell, node) as usize];
            if start.is_none() || layer.beyond(cell, layer.edges((cell, node))[1]).is_none() {
                *start = Some((cell, node));
            }
        }
    }
    let rounds: Vec<_> = starts.into_iter().flatten().map(|start| layer.round(start)).collect();
    let thin: FxHashSet<u32> =
        (0..).zip(&rounds).filter(|(_, round)| layer.is_thin(round)).map(|found| found.0).collect();
    rounds.iter().zip(0..).for_each(|(round, volume)| layer.enclose(volume, round, &thin));
    layer.match_cyclics()?;
    Ok((layer.draft, layer.volumes))
}

type Paired = (Vec<[FaceId; 2]>, Vec<Option<NodeId>>);

fn pair_caps(mesh: &Mesh, numbering: &Numbering) -> Result<Paired> {
    let (mut caps, mut fronts) = (Vec::new(), vec![None; mesh.nodes.span()]);
    let mut backward = None;
    for &cell in &numbering.cells {
        let faces = mesh.cells[cell].faces();
        let unfit = || {
            let at = mesh.cells[cell].centre;
            Error::Invalid(format!("the cell at {at} is not a prism from back to front"))
        };
        let own: SmallVec<[FaceId; 2]> =
            faces.iter().copied().filter(|&face| mesh.is_cap(&mesh.faces[face])).collect();
        let [mut back, mut front] = own.into_inner().map_err(|_| unfit())?;
        let way = mesh.facet(back).area - mesh.facet(front).area;
        if way.dot(*backward.get_or_insert(way)) < 0.0 {
            (back, front) = (front, back);
        }
        let (ring, ahead) = (&mesh.faces[back].ring, &mesh.faces[front].ring);
        for &node in ring {
            let joined = |&other: &NodeId| {
                !ring.contains(&other)
                    && faces.iter().any(|&f| mesh.edge_in(f, node, other).is_some())
            };
            let shared = ahead.contains(&node).then_some(node);
            let found = shared.or_else(|| ahead.iter().copied().find(joined));
            fronts[node.index()] = Some(found.ok_or_else(unfit)?);
        }
        caps.push([back, front]);
    }
    Ok((caps, fronts))
}

impl Layer<'_> {
    fn caps(&self, cell: CellId) -> [FaceId; 2] {
        self.caps[self.numbering.cell(cell) as usize]
    }

    /// A node of the back, and the one in front of it.
    fn pair(&self, node: NodeId) -> [DVec3; 2] {
        [node, self.fronts[node.index()].unwrap_or(node)].map(|node| self.mesh.at(node))
    }

    fn post(&mut self, [back, front]: [DVec3; 2]) -> Post {
        let first = self.draft.point(back);
        [first, if front == back { first } else { self.draft.point(front) }]
    }

    fn place_centres(&mut self) {
        for cell in 0..self.caps.len() {
            let ring = &self.mesh.faces[self.caps[cell][0]].ring;
            let post = self.post([0, 1].map(|side| Facet::of(ring, |n| self.pair(n)[side]).centre));
            self.centres.push(post);
        }
    }

    /// The edges that arrive at a corner and leave it.
    fn edges(&self, (cell, node): Corner) -> [Edge; 2] {
        let (mesh, back) = (self.mesh, &self.mesh.faces[self.caps(cell)[0]]);
        let (at, size) = (back.position(node).unwrap_or(0), back.ring.len());
        [[back.ring[(at + size - 1) % size], node], [node, back.ring[(at + 1) % size]]].map(
            |ends| {
                let has = |&face: &FaceId| {
                    !mesh.is_cap(&mesh.faces[face])
                        && mesh.edge_in(face, ends[0], ends[1]).is_some()
                };
                Edge { ends, wall: mesh.cells[cell].faces().iter().copied().find(has) }
            },
        )
    }

    fn beyond(&self, cell: CellId, edge: Edge) -> Option<CellId> {
        self.mesh.faces[edge.wall?].other(cell)
    }

    fn is_inside(&self, corner: Corner) -> bool {
        self.beyond(corner.0, self.edges(corner)[1]).is_some()
    }

    /// Whether straight faces from centre to centre would leave no room round the node: it has only
    /// two cells, or is the tip of a trailing edge.
    fn is_thin(&self, round: &[Corner]) -> bool {
        if self.is_inside(round[0]) {
            return round.len() < 3;
        }
        let walls = [self.edges(round[0])[1], self.edges(round[round.len() - 1])[0]];
        let [Some(a), Some(b)] = walls.map(|edge| Some(self.mesh.facet(edge.wall?))) else {
            return false;
        };
        round.len() < 4 && cosine(a.area, b.area) < -0.3 && a.area.dot(b.centre - a.centre) >= 0.0
    }

    /// The corners round a node, anticlockwise as seen from behind.
    fn round(&self, start: Corner) -> SmallVec<[Corner; 6]> {
        let (mut round, mut corner): (SmallVec<_>, _) = (smallvec![start], start);
        while let Some(cell) = self.beyond(corner.0, self.edges(corner)[0]) {
            corner.0 = cell;
            if round.contains(&corner) {
                break;
            }
            round.push(corner);
        }
        round
    }

    fn middle(&mut self, cell: CellId, edge: Edge) -> Post {
        let [a, b] = edge.ends;
        let key = match self.beyond(cell, edge) {
            Some(other) if other < cell => (other, [b, a]),
            _ => (cell, [a, b]),
        };
        if let Some(&post) = self.middles.get(&key) {
            return post;
        }
        let post = self.post([0, 1].map(|side| self.pair(a)[side].midpoint(self.pair(b)[side])));
        self.middles.insert(key, post);
        post
    }

    /// Adds a volume's caps, its boundary faces, and its faces toward higher volumes. The `thin`
    /// volumes' faces bend through the edges' middles.
    fn enclose(&mut self, volume: u32, round: &[Corner], thin: &FxHashSet<u32>) {
        let (first, last, node) = (round[0], round[round.len() - 1], round[0].1);
        let centre = |layer: &Self, cell| layer.centres[layer.numbering.cell(cell) as usize];
        // Each post of the outline, with the volume beyond the stretch that follows it.
        let mut outline: SmallVec<[(Post, Option<u32>); 12]> = SmallVec::new();
        let leaving = (!self.is_inside(first)).then(|| self.edges(first)[1]);
        if let Some(edge) = leaving {
            outline
                .push((self.middle(first.0, edge), Some(self.volumes.at(first.0, edge.ends[1]))));
        }
        for &corner in round {
            let edge = self.edges(corner)[0];
            let other = self.volumes.at(corner.0, edge.ends[0]);
            outline.push((centre(self, corner.0), Some(other)));
            if self.beyond(corner.0, edge).is_none() {
                outline.push((self.middle(corner.0, edge), None));
            } else if thin.contains(&volume) || thin.contains(&other) {
                outline.push((self.middle(corner.0, edge), Some(other)));
            }
        }
        if let Some(leaving) = leaving {
            let walls = [self.edges(last)[0].wall, leaving.wall];
            let (from, to) = (outline[outline.len() - 1].0, outline[0].0);
            if self.is_smooth(walls) {
                self.cover(volume, node, walls, [from, to]);
            } else {
                let post = self.post(self.pair(node));
                self.cover(volume, node, [walls[0]; 2], [from, post]);
                self.cover(volume, node, [walls[1]; 2], [post, to]);
                outline.push((post, None));
            }
        }
        for (&(from, other), &(to, _)) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            if let Some(other) = other.filter(|&other| other > volume) {
                self.draft.internal(volume, other, wall([from, to], 0));
            }
        }
        for (side, cap) in self.caps(first.0).into_iter().enumerate() {
            let mut ring: Ring = outline.iter().map(|(post, _)| post[side]).collect();
            if side == 1 {
                ring[1..].reverse();
            }
            self.draft.boundary(self.patch(cap), volume, ring);
        }
    }

    fn patch(&self, face: FaceId) -> usize {
        self.mesh.faces[face].beyond.patch().expect("the face is on the boundary")
    }

    fn is_smooth(&self, walls: [Option<FaceId>; 2]) -> bool {
        let [Some(a), Some(b)] = walls else { return walls == [None; 2] };
        let normal = |face| self.mesh.facet(face).area.normalize_or_zero();
        self.patch(a) == self.patch(b) && normal(a).dot(normal(b)) > SMOOTH
    }

    /// Adds the boundary face that runs between two posts along these primal faces.
    fn cover(&mut self, volume: u32, node: NodeId, walls: [Option<FaceId>; 2], posts: [Post; 2]) {
        let [Some(first), Some(last)] = walls else { return };
        let patch = self.patch(first);
        match self.mesh.patches[patch].partner {
            None => self.draft.boundary(patch, volume, wall(posts, 0)),
            Some(partner) => {
                self.cyclic.insert(([first, last], node), (volume, posts));
                self.leaders.extend((patch < partner).then_some(([first, last], node)));
            }
        }
    }

    fn match_cyclics(&mut self) -> Result<()> {
        let mesh = self.mesh;
        for ([first, last], node) in std::mem::take(&mut self.leaders) {
            let twins = [last, first].map(|face| mesh.boundary_data(face).twin.unwrap_or(face));
            let image = mesh.image(last, twins[0], node);
            let Some(&(other, its_posts)) = self.cyclic.get(&(twins, image)) else {
                let at = mesh.at(node);
                return Err(Error::Invalid(format!("the cyclic patches do not match at {at}")));
            };
            let (volume, posts) = self.cyclic[&([first, last], node)];
            self.draft.boundary(self.patch(first), volume, wall(posts, 0));
            self.draft.boundary(self.patch(twins[0]), other, wall(its_posts, 3));
        }
        Ok(())
    }
}

/// The outward face on a stretch of an outline, starting `turn` points on.
fn wall([from, to]: [Post; 2], turn: usize) -> Ring {
    let mut ring: Ring = smallvec![from[0], from[1], to[1], to[0]];
    ring.rotate_left(turn);
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    ring
}

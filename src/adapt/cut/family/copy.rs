//! A polyhedron and its descendants, in single precision about its centre.

use super::level::PlaneLevel;
use crate::Mesh;
use crate::adapt::cut::draft::Point;
use crate::adapt::cut::plane::measure;
use crate::mesh::{CellId, FaceId, NodeId};
use glam::{DVec3, Vec3A};

/// The members of a family go by their places in a heap: the halves of `k` are `2k + 1` and `2k + 2`.
pub(super) const MEMBERS: usize = 15;
pub(super) const CUTS: usize = MEMBERS / 2;
/// Stands for whatever lies outside the family.
pub(super) const OUTSIDE: u8 = u8::MAX;
/// A cell that needs more points or pieces than this, or more corners on one, is declined.
pub(super) const MOST: usize = 250;
const MOST_CORNERS: usize = 27;

/// A short ring of points, kept in place.
#[derive(Clone, Copy, Default)]
pub(super) struct Corners {
    points: [Point; MOST_CORNERS + 1],
    count: u8,
}

impl Corners {
    /// One that overflows is no longer `whole`.
    #[inline]
    pub fn push(&mut self, point: Point) {
        let at = usize::from(self.count).min(MOST_CORNERS);
        (self.points[at], self.count) = (point, at as u8 + 1);
    }

    #[inline]
    pub fn whole(self) -> Option<Self> {
        (usize::from(self.count) <= MOST_CORNERS).then_some(self)
    }
}

impl std::ops::Deref for Corners {
    type Target = [Point];

    #[inline]
    fn deref(&self) -> &[Point] {
        &self.points[..usize::from(self.count)]
    }
}

impl FromIterator<Point> for Corners {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        let mut corners = Self::default();
        points.into_iter().for_each(|point| corners.push(point));
        corners
    }
}

/// A face of the parent or a wall between its descendants, or part of either.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    /// Runs as in the mesh, but may lack the points that have been put on its edges since.
    pub ring: Corners,
    pub centre: Vec3A,
    pub area: Vec3A,
    /// The members behind it and in front.
    pub sides: [u8; 2],
    /// The piece that it was cut from, which is itself if it is the first: a face of the parent, or
    /// else the wall of a member's cut.
    pub first: u8,
    /// How often it was cut off from that.
    pub rank: u8,
}

/// A face of the parent, as the mesh has it.
#[derive(Clone, Copy)]
pub(super) struct Outer {
    pub face: FaceId,
    pub origin: u32,
    pub beyond: Option<Vec3A>,
}

/// A point that a cut has put on an edge.
#[derive(Clone, Copy)]
pub(super) struct Made {
    pub ends: [Point; 2],
    pub fraction: f32,
}

/// A drafted level. Its buffers are reused from cell to cell.
#[derive(Clone, Default)]
pub(crate) struct Family {
    pub(super) parent: CellId,
    /// The place in the mesh of the origin, and the length there of 1 here.
    pub(super) frame: (DVec3, f64),
    pub(super) points: Vec<Vec3A>,
    /// The mesh's nodes for the first points. The others are `made`.
    pub(super) nodes: Vec<NodeId>,
    pub(super) made: Vec<Made>,
    /// The first pieces are the `outer` faces.
    pub(super) pieces: Vec<Piece>,
    pub(super) outer: Vec<Outer>,
    pub(super) chords: Vec<[Point; 2]>,
    pub(super) centres: [Vec3A; MEMBERS],
    pub(super) volumes: [f32; MEMBERS],
}

impl Family {
    /// Starts afresh on a leaf. None if it is too large, has no volume, or has an edge that must not
    /// be split here.
    pub(super) fn load(&mut self, mesh: &Mesh, level: &PlaneLevel, parent: CellId) -> Option<()> {
        let (faces, origin) = (mesh.cells[parent].faces(), mesh.cells[parent].centre);
        (faces.len() < MOST / 2 && level.splits.allows(mesh, faces)).then_some(())?;
        self.nodes.clear();
        self.made.clear();
        self.pieces.clear();
        self.outer.clear();
        self.chords.clear();
        let mut numbers = Numbers([OUTSIDE; 1024]);
        for (first, &face) in (0..).zip(faces) {
            let (record, mut ring) = (&mesh.faces[face], Corners::default());
            let mut add = |node| ring.push(numbers.of(node, &mut self.nodes));
            level.splits.walk(&record.ring, &mut add);
            let sides = if record.owner == parent { [0, OUTSIDE] } else { [OUTSIDE, 0] };
            let (centre, area) = Default::default();
            self.pieces.push(Piece { ring: ring.whole()?, centre, area, sides, first, rank: 0 });
        }
        (self.nodes.len() < MOST).then_some(())?;
        let unit = mesh.at(self.nodes[0]).distance(origin);
        let scale = unit.recip();
        let local = |point: DVec3| ((point - origin) * scale).as_vec3a();
        (self.parent, self.frame) = (parent, (origin, unit));
        self.points.clear();
        self.points.extend(self.nodes.iter().map(|&node| local(mesh.at(node))));
        let (mut volume, mut moment) = (0.0, Vec3A::ZERO);
        for (piece, &face) in self.pieces.iter_mut().zip(faces) {
            (piece.centre, piece.area) = measure(&self.points, &piece.ring);
            let cone = piece.area.dot(piece.centre) * if piece.sides[0] == 0 { 1.0 } else { -1.0 };
            (volume, moment) = (volume + cone, moment + cone * piece.centre);
            let beyond = mesh.faces[face].other(parent).map(|cell| local(mesh.cells[cell].centre));
            self.outer.push(Outer { face, origin: mesh.faces[face].origin, beyond });
        }
        (self.centres[0], self.volumes[0]) = (moment * (0.75 / volume), volume / 3.0);
        (volume > 0.0).then_some(())
    }
}

/// An open-addressed table from nodes to their points.
struct Numbers([u8; 1024]);

impl Numbers {
    /// Once `nodes` has `MOST`, the numbers mean nothing.
    #[inline]
    fn of(&mut self, node: NodeId, nodes: &mut Vec<NodeId>) -> Point {
        let mut slot = (node.0.wrapping_mul(0x9E37_79B9) >> 22) as usize;
        while let Some(&other) = nodes.get(usize::from(self.0[slot])) {
            if other == node {
                return self.0[slot].into();
            }
            slot = (slot + 1) % self.0.len();
        }
        if nodes.len() < MOST {
            self.0[slot] = nodes.len() as u8;
            nodes.push(node);
        }
        self.0[slot].into()
    }
}

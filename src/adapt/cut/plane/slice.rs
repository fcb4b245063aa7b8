//! Where a plane cuts a cell's surface (Wright and Turnock's Algorithm 2).
//!
//! Each node is put above or below the plane once. The cut is the border between the faces above and
//! those below.

use crate::Mesh;
use crate::adapt::cut::draft::{Cut, Point, Wall, arc, chain_into_ring, edges, place};
use glam::DVec3;
use smallvec::{SmallVec, smallvec};

/// A plane, and how far its loop may stray from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    pub point: DVec3,
    pub normal: DVec3,
    /// A crossing within this share of an edge's end goes to the node there.
    pub snap: f64,
}

impl Plane {
    pub fn heights(&self, points: &[DVec3]) -> impl Iterator<Item = f64> {
        points.iter().map(|&point| self.normal.dot(point - self.point))
    }
}

/// No chord cuts less than this share off a piece.
pub(crate) const LEAST_PART: f64 = 0.005;

/// Where the loop meets a piece's ring: at a place in it, or on the edge after that place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gate {
    pub at: usize,
    pub on_edge: bool,
}

/// What a plane does to a piece.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Crossing {
    Above,
    Below,
    /// Every node is on the loop: the paper's parallel cut.
    Parallel,
    /// The ring is above the plane from the first gate to the second.
    Through([Gate; 2]),
}

/// Each point's height above a plane, and its side after snapping: 1, -1, or 0 on the loop.
#[derive(Debug, Default)]
pub(crate) struct Slice {
    pub heights: SmallVec<[f64; 64]>,
    pub signs: SmallVec<[i8; 64]>,
}

/// The child that gets a piece whose nodes are all on the loop. One that lies in the plane, as a
/// step does, goes to the child behind it; a sliver that stands across it, to the way it leans.
pub(crate) fn parallel_side(area: DVec3, normal: DVec3) -> u8 {
    let facing = crate::geometry::cosine(area, normal);
    u8::from((facing > 0.0) == (facing.abs() < 0.9))
}

impl Slice {
    #[inline]
    pub fn classify(
        &mut self,
        heights: impl Iterator<Item = f64>,
        edges: &[(Point, Point)],
        snap: f64,
    ) {
        self.heights.clear();
        self.heights.extend(heights);
        let heights = self.heights.as_slice();
        let (low, high) = heights.iter().fold((0.0, 0.0), |(low, high), &h| {
            (if h < low { h } else { low }, if h > high { h } else { high })
        });
        // Without this a short edge near the plane would be halved, whichever end were nearer.
        let near = 0.4 * snap * f64::min(-low, high);
        self.signs.clear();
        self.signs.extend(heights.iter().map(|&h| i8::from(h > near) - i8::from(h < -near)));
        let signs = self.signs.as_mut_slice();
        for &(a, b) in edges {
            let (a, b) = (usize::from(a), usize::from(b));
            if heights[a] * heights[b] < 0.0 {
                let reach = snap * (heights[a] - heights[b]).abs();
                signs[a] *= i8::from(heights[a].abs() >= reach);
                signs[b] *= i8::from(heights[b].abs() >= reach);
            }
        }
    }

    /// None if the plane would cut the ring into more than two.
    #[inline]
    pub fn crossing(
        &self,
        point: impl Fn(Point) -> DVec3 + Copy,
        ring: &[Point],
    ) -> Option<Crossing> {
        let signs = self.signs.as_slice();
        let sign = |at: usize| signs[usize::from(ring[at])];
        let (low, high) =
            (0..ring.len()).map(sign).fold((0, 0), |(low, high), s| (s.min(low), s.max(high)));
        match (low, high) {
            (0, 0) => return Some(Crossing::Parallel),
            (0, _) => return Some(Crossing::Above),
            (_, 0) => return Some(Crossing::Below),
            _ => {}
        }
        let n = ring.len();
        let mut last = (0..n).rfind(|&at| sign(at) != 0)?;
        let mut gates = [None; 2];
        for at in (0..n).filter(|&at| sign(at) != 0) {
            if sign(at) != sign(last) {
                let between = (last + 1..if at > last { at } else { at + n })
                    .map(|k| if k < n { k } else { k - n });
                let nearest = self.best_gate(point, ring, between);
                let gate = Gate { at: nearest.unwrap_or(last), on_edge: nearest.is_none() };
                if gates[usize::from(sign(at) < 0)].replace(gate).is_some() {
                    return None;
                }
            }
            last = at;
        }
        Some(Crossing::Through([gates[0]?, gates[1]?]))
    }

    /// Of several places on the loop, the one nearest the plane. Where they are about as near, the
    /// one nearest the ring's middle: a chord to another would run along an edge.
    #[inline]
    fn best_gate(
        &self,
        point: impl Fn(Point) -> DVec3 + Copy,
        ring: &[Point],
        mut places: impl ExactSizeIterator<Item = usize>,
    ) -> Option<usize> {
        if places.len() < 2 {
            return places.next();
        }
        let point = |at: usize| point(ring[at]);
        let middle = (0..ring.len()).map(point).sum::<DVec3>() / ring.len() as f64;
        let cost = |&at: &usize| {
            self.heights[usize::from(ring[at])].abs() + 0.1 * point(at).distance(middle)
        };
        places.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The share of the way from `a` to `b` at which the plane crosses.
    #[inline]
    pub fn fraction(&self, a: Point, b: Point) -> f64 {
        let [a, b] = [a, b].map(|point| self.heights[usize::from(point)]);
        a / (a - b)
    }
}

impl Cut {
    /// Drafts the cut along a plane: child 0 lies below it. None unless the loop is one simple ring.
    pub(crate) fn slice(&mut self, mesh: &Mesh, plane: &Plane) -> Option<()> {
        self.scored = true;
        let mut slice = Slice::default();
        self.shell.list_edges(&mut self.survey.edges);
        slice.classify(plane.heights(&self.shell.points), &self.survey.edges, plane.snap);
        for &(a, b) in &self.survey.edges {
            if slice.signs[usize::from(a)] * slice.signs[usize::from(b)] < 0 {
                self.shell.split_edge(a, b, slice.fraction(a, b))?;
                slice.signs.push(0);
                slice.heights.push(0.0);
            }
        }
        let whole = self.shell.pieces.len();
        for piece in 0..whole {
            let ring = &self.shell.pieces[piece].ring;
            self.labels.push(match slice.crossing(|point| self.shell.at(point), ring)? {
                Crossing::Above => 1,
                Crossing::Below => 0,
                Crossing::Parallel => parallel_side(self.shell.area(ring), plane.normal),
                Crossing::Through([from, to]) => {
                    // A chord between snapped nodes may pass one that lies on the same edge.
                    let (part, all) =
                        (self.shell.area(&arc(ring, from.at, to.at)), self.shell.area(ring));
                    let share = part.dot(all) / all.length_squared();
                    (share > LEAST_PART && share < 1.0 - LEAST_PART).then_some(())?;
                    self.shell.split_piece(piece, from.at, to.at).map(|()| 0)?
                }
            });
        }
        self.labels.resize(self.shell.pieces.len(), 1);
        let mut near: SmallVec<[_; 32]> = SmallVec::new();
        let on_loop = |point: Point| slice.signs[usize::from(point)] == 0;
        for (piece, _) in
            self.shell.pieces.iter().zip(&self.labels).filter(|(_, label)| **label == 1)
        {
            for (a, b) in edges(&piece.ring).filter(|&(a, b)| on_loop(a) & on_loop(b)) {
                match near.iter().position(|&edge| edge == (b, a)) {
                    Some(at) => drop(near.remove(at)),
                    None => near.push((a, b)),
                }
            }
        }
        let ring = chain_into_ring(&near)?;
        // A new node that the loop passes by would hang on its edge for nothing.
        (self.shell.nodes.len()..self.shell.points.len())
            .try_for_each(|new| place(&ring, new as Point).map(drop))?;
        self.walls.push(Wall { ring, children: [0, 1] });
        // The border between the labels closes both children.
        let above = self.labels.iter().filter(|&&label| label == 1).count();
        self.centres = smallvec![plane.point; 2];
        (above.min(self.labels.len() - above) >= 3 && !self.doubles_an_edge(mesh)).then_some(())
    }
}

//! Dividing a standard shape that has hanging nodes, between the nodes that it has.
//!
//! ```text
//!      +          +          +------+     +--+---+
//!     /|\        /|\         |\    /|     |  |   |
//!    / | \      / | +        | \  / |     |  |   |
//!   +--+--+    +--+'-+       +--+---+     +--+---+
//! ```
//!
//! Each choice follows from the face alone, and from the links wherever they leave one. So the cells on
//! both sides agree, and so do the two caps of a layer cell.

use super::pieces::Corners;
use crate::geometry::Facet;
use crate::mesh::{NodeId, Skeleton};
use glam::DVec3;
use smallvec::{SmallVec, smallvec};

/// A ring's places, each with whether it is a corner.
type Outline = SmallVec<[(usize, bool); 12]>;

/// The pieces of a triangle or a quadrilateral, as places in its ring. None for any other polygon.
pub(super) fn divide_ring(points: &[DVec3], is_corner: &[bool]) -> Option<Vec<Corners>> {
    let mut pieces = Vec::new();
    divide(points, is_corner.iter().copied().enumerate().collect(), &mut pieces)?;
    Some(pieces)
}

fn divide(points: &[DVec3], ring: Outline, pieces: &mut Vec<Corners>) -> Option<()> {
    let corners: SmallVec<[usize; 8]> = (0..ring.len()).filter(|&at| ring[at].1).collect();
    let (n, size) = (corners.len(), ring.len());
    (n == 3 || n == 4).then_some(())?;
    let corner = |at: usize| corners[at % n];
    let middle = |side: usize| {
        let steps = (corner(side + 1) + size - corner(side)) % size;
        (steps > 1).then(|| (corner(side) + steps / 2) % size)
    };
    let length =
        |side: usize| points[ring[corner(side)].0].distance(points[ring[corner(side + 1)].0]);
    let split = (0..n).filter(|&side| middle(side).is_some());
    let Some(longest) = split.clone().max_by(|&a, &b| length(a).total_cmp(&length(b))) else {
        pieces.push(ring.iter().map(|place| place.0 as u32).collect());
        return Some(());
    };
    let pair =
        |step: usize| (0..n).find_map(|side| Some((side, middle(side)?, middle(side + step)?)));
    let chords: SmallVec<[[usize; 2]; 3]> = match (n, pair(2), pair(1)) {
        (3, ..) if split.count() == 3 => {
            (0..3).filter_map(|s| Some([middle(s)?, middle(s + 1)?])).collect()
        }
        (3, ..) => smallvec![[middle(longest)?, corner(longest + 2)]],
        (_, Some((_, a, b)), _) => smallvec![[a, b]],
        (_, _, Some((side, a, b))) => {
            smallvec![[a, b], [a, corner(side + 3)], [b, corner(side + 3)]]
        }
        _ => [2, 3]
            .into_iter()
            .filter_map(|far| Some([middle(longest)?, corner(longest + far)]))
            .collect(),
    };
    let mut parts = vec![ring.clone()];
    for chord in chords {
        let ends = chord.map(|at| ring[at].0);
        let places = |part: &Outline| ends.map(|end| part.iter().position(|place| place.0 == end));
        let at = parts.iter().position(|part| places(part).iter().all(Option::is_some))?;
        let mut part = parts.swap_remove(at);
        let [i, j] = places(&part).map(Option::unwrap_or_default);
        (part[i].1, part[j].1) = (true, true);
        let (i, j) = (i.min(j), i.max(j));
        parts.extend([part[i..=j].into(), part[j..].iter().chain(&part[..=i]).copied().collect()]);
    }
    parts.into_iter().try_for_each(|part| divide(points, part, pieces))
}

/// A cell with its faces in pieces, each of which faces inward and has the bit of its side.
pub(super) struct Surface<'a> {
    pub skeleton: &'a Skeleton,
    pub pieces: Vec<(Corners, u8)>,
    pub points: &'a [DVec3],
    pub point: &'a dyn Fn(NodeId) -> u32,
}

impl Surface<'_> {
    /// Elements that fill the cell and add no point, if there are any.
    pub fn fill(&self) -> Option<Vec<Corners>> {
        self.skeleton.caps().find_map(|caps| self.sweep(caps)).or_else(|| {
            let cones =
                self.skeleton.nodes.iter().filter_map(|&(node, sides)| self.cone(node, sides));
            cones.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
        })
    }

    /// Prisms and hexahedra from each piece of one cap to its like on the other.
    fn sweep(&self, caps @ [front, back]: [u8; 2]) -> Option<Vec<Corners>> {
        let mut links: SmallVec<[[NodeId; 2]; 8]> = SmallVec::new();
        for post in self.skeleton.posts(caps) {
            let ([a, b], true) = (post.ends, post.hanging.is_empty()) else { return None };
            links.push(if self.skeleton.sides_of(a) & front != 0 { [a, b] } else { [b, a] });
        }
        for [near, far] in self.skeleton.rims(caps) {
            match (&near.hanging[..], &far.hanging[..]) {
                ([], []) => {}
                (&[a], &[b]) => links.push([a, b]),
                _ => return None,
            }
        }
        let links: SmallVec<[[u32; 2]; 8]> =
            links.iter().map(|link| link.map(self.point)).collect();
        let on = |sides: u8| self.pieces.iter().filter(move |p| p.1 & sides != 0).map(|p| &p.0);
        let is_rung = |piece: &Corners| {
            piece.len() == 4
                && links.iter().filter(|link| link.iter().all(|p| piece.contains(p))).count() == 2
        };
        (on(!(front | back)).all(is_rung) && on(front).count() == on(back).count()).then_some(())?;
        let element = |base: &Corners| {
            let above =
                |point: &u32| links.iter().find(|link| link[0] == *point).map(|link| link[1]);
            let top: Corners = base.iter().map(above).collect::<Option<_>>()?;
            let is_like =
                |piece: &Corners| piece.len() == top.len() && top.iter().all(|p| piece.contains(p));
            on(back).any(is_like).then(|| base.iter().chain(&top).copied().collect())
        };
        on(front).map(element).collect()
    }

    /// Tetrahedra and pyramids from one node to the pieces of the sides that lack it, with the fullness
    /// of the flattest. The sides that have the node must be fans about it.
    fn cone(&self, node: NodeId, sides: u8) -> Option<(f64, Vec<Corners>)> {
        let (apex, mut least, mut elements) = ((self.point)(node), f64::MAX, Vec::new());
        for (piece, side) in &self.pieces {
            if side & sides != 0 {
                (piece.len() == 3 && piece.contains(&apex)).then_some(())?;
                continue;
            }
            let base = Facet::of(piece, |point| self.points[point as usize]);
            let height = self.points[apex as usize] - base.centre;
            least = least.min(
                base.area.dot(height) / (base.area.length() + height.length_squared()).powf(1.5),
            );
            elements.push(piece.iter().copied().chain([apex]).collect());
        }
        (least > 0.0).then_some((least, elements))
    }
}

//! Cutting tetrahedra and pyramids through the midpoints of their edges (Wright and Turnock's Algorithm 1).

use crate::Mesh;
use crate::adapt::cut::draft::{Cut, Point, Shape};
use crate::geometry::cosine;
use glam::DVec3;

/// The three ways to pair a tetrahedron's corners. Each keeps the corners' handedness.
const PAIRINGS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

/// A tetrahedron's edges, by their corners.
pub(super) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
/// The walls of a level: the edges whose middles each joins, and the children behind and in front.
/// Children 0 to 3 have a corner each, and the others lie round the diagonal between edges 0 and 5.
pub(super) const WALLS: [([usize; 3], [usize; 2]); 8] = [
    ([0, 5, 1], [7, 4]),
    ([0, 5, 3], [4, 5]),
    ([0, 5, 4], [5, 6]),
    ([0, 5, 2], [6, 7]),
    ([0, 2, 1], [0, 7]),
    ([0, 3, 4], [1, 5]),
    ([1, 5, 3], [2, 4]),
    ([2, 4, 5], [3, 6]),
];

/// The corners in an order for each diagonal, the best first.
#[inline]
pub(super) fn by_diagonal<T: Copy>(corners: [T; 4], at: impl Fn(T) -> DVec3) -> [[T; 4]; 3] {
    let orders = PAIRINGS.map(|order| order.map(|i| corners[i]));
    let mut orders = orders.map(|order| (diagonal_cost(order.map(&at)), order));
    orders.sort_by(|x, y| x.0.total_cmp(&y.0));
    orders.map(|order| order.1)
}

/// The corners of a tetrahedron: the first three run anticlockwise from outside.
pub(crate) fn tetrahedron(shape: &Shape) -> Option<[Point; 4]> {
    if shape.sides.len() != 4 || shape.sides_with(3) != 4 {
        return None;
    }
    let corners = &shape.sides[0].corners;
    Some([corners[0], corners[1], corners[2], shape.turn_left(corners[1], corners[0])?])
}

/// The base of a pyramid, anticlockwise from outside, and its apex.
pub(crate) fn pyramid(shape: &Shape) -> Option<([Point; 4], Point)> {
    if shape.sides.len() != 5 || shape.sides_with(3) != 4 {
        return None;
    }
    let base: [Point; 4] = shape.sides.iter().find_map(|side| side.corners[..].try_into().ok())?;
    Some((base, shape.turn_left(base[1], base[0])?))
}

impl Cut {
    fn midpoint(&mut self, shape: &Shape, a: Point, b: Point) -> Option<Point> {
        let mut chain = shape.chain(a, b)?;
        let at = self.shell.point_along(&mut chain, 0.5)?;
        Some(chain[at])
    }

    /// Joins the midpoints of the triangular side to the left of the edge from `a` to `b`.
    fn quarter_triangle(
        &mut self,
        shape: &Shape,
        (a, b): (Point, Point),
        mids: [Point; 3],
    ) -> Option<()> {
        let side = shape.side_left_of(a, b)?;
        (0..3).try_for_each(|i| self.line(side, mids[i], mids[(i + 1) % 3]))
    }

    /// Eight tetrahedra: one at each corner, and four round a diagonal of what is left.
    /// `rank` picks the best diagonal, the second best or the worst.
    pub(crate) fn eight_tetrahedra(
        &mut self,
        mesh: &Mesh,
        shape: &Shape,
        corners: [Point; 4],
        rank: usize,
    ) -> Option<()> {
        let [a, b, c, d] = by_diagonal(corners, |point| self.shell.at(point))[rank % 3];
        let mut mid = |p, q| self.midpoint(shape, p, q);
        let middles @ [ab, ac, ad, bc, bd, cd] =
            [mid(a, b)?, mid(a, c)?, mid(a, d)?, mid(b, c)?, mid(b, d)?, mid(c, d)?];
        self.quarter_triangle(shape, (a, b), [ab, bc, ac])?;
        self.quarter_triangle(shape, (b, a), [ab, ad, bd])?;
        self.quarter_triangle(shape, (c, d), [cd, ad, ac])?;
        self.quarter_triangle(shape, (d, c), [cd, bc, bd])?;
        for (edges, [from, to]) in WALLS {
            self.wall(&edges.map(|edge| middles[edge]), from, to);
        }
        self.label([a, b, c, d].into_iter().zip(0..));
        self.finish(mesh, 8)
    }

    /// Two prisms, parted by the loop through four midpoints that leaves the shortest wall.
    pub(crate) fn two_prisms(
        &mut self,
        mesh: &Mesh,
        shape: &Shape,
        corners: [Point; 4],
    ) -> Option<()> {
        let wall = |c: &[Point; 4]| {
            let [a, b, c, d] = c.map(|point| self.shell.at(point));
            (b - a).cross(d - c).length_squared()
        };
        let pairings = PAIRINGS.map(|order| order.map(|i| corners[i]));
        let [a, b, c, d] = pairings.into_iter().min_by(|x, y| wall(x).total_cmp(&wall(y)))?;
        let mut mid = |p, q| self.midpoint(shape, p, q);
        let ring = [mid(a, c)?, mid(b, c)?, mid(b, d)?, mid(a, d)?];
        for (i, (p, q)) in [(a, b), (d, c), (b, a), (c, d)].into_iter().enumerate() {
            self.line(shape.side_left_of(p, q)?, ring[i], ring[(i + 1) % 4])?;
        }
        self.wall(&ring, 0, 1);
        self.label([(a, 0), (b, 0), (c, 1), (d, 1)]);
        self.finish(mesh, 2)
    }

    /// Six pyramids and four tetrahedra, whose faces match those of standard neighbours.
    pub(crate) fn ten_from_pyramid(
        &mut self,
        mesh: &Mesh,
        shape: &Shape,
        base: [Point; 4],
        apex: Point,
    ) -> Option<()> {
        let (mut low, mut high) = ([0; 4], [0; 4]);
        for i in 0..4 {
            low[i] = self.midpoint(shape, base[i], base[(i + 1) % 4])?;
            high[i] = self.midpoint(shape, base[i], apex)?;
        }
        let floor = shape.side_left_of(base[0], base[1])?;
        let across = self.shell.trace(floor, low[0], low[2])?;
        let centre = self.halve(across)?;
        self.line(floor, low[1], centre)?;
        self.line(floor, low[3], centre)?;
        for i in 0..4 {
            let j = (i + 1) % 4;
            self.quarter_triangle(shape, (base[j], base[i]), [low[i], high[i], high[j]])?;
        }
        let (tetrahedra, inverted, top) = (4, 8, 9);
        for i in 0..4 {
            let j = (i + 1) % 4;
            self.wall(&[centre, low[i], high[i]], i, tetrahedra + i);
            self.wall(&[centre, low[i], high[j]], tetrahedra + i, j);
            self.wall(&[centre, high[j], high[i]], tetrahedra + i, inverted);
        }
        self.wall(&high, top, inverted);
        self.label(base.into_iter().zip(0..).chain([(apex, top)]));
        self.finish(mesh, 10)
    }
}

/// How far from orthogonal the inner walls are, with the diagonal from ab to cd.
fn diagonal_cost([a, b, c, d]: [DVec3; 4]) -> f64 {
    // Midpoints and centroids are left as sums: only directions count.
    let (b, c, d, a) = (b - a, c - a, d - a, DVec3::ZERO);
    let (ab, cd, spokes) = (a + b, c + d, [a + c, b + c, b + d, a + d]);
    let inner = |i: usize| ab + cd + spokes[i % 4] + spokes[(i + 1) % 4];
    let one_minus_cos = |[p, q, r]: [DVec3; 3], span: DVec3| {
        (1.0 - cosine((q - p).cross(r - p), span).abs()).powi(2)
    };
    let round: f64 =
        (0..4).map(|i| one_minus_cos([ab, spokes[i], cd], inner(i) - inner(i + 3))).sum();
    let corner = |(i, corner, end): (usize, DVec3, DVec3)| {
        let wall = [end, spokes[i], spokes[(i + 1) % 4]];
        one_minus_cos(wall, inner(i) - 2.0 * corner - wall.iter().sum::<DVec3>())
    };
    round + [(0, c, cd), (1, b, ab), (2, d, cd), (3, a, ab)].map(corner).iter().sum::<f64>()
}

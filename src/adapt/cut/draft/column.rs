//! Cells that are a polygon swept between two caps: hexahedra, prisms of any kind, and every cell
//! of a 2D mesh.

use super::shape::Shape;
use super::shell::{Path, Piece, Point, Shell, arc, edges, has_edge, place};
use crate::Mesh;
use crate::geometry::cosine;
use glam::DVec3;
use smallvec::SmallVec;

/// A node of a 2D cell is no corner if its edges turn by less than about 12°.
const STRAIGHT: f64 = 0.978;

/// A place on the front cap's border: a node of it, or a share of the edge after one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop {
    pub at: usize,
    pub beyond: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub front: u8,
    pub back: u8,
    /// The front cap's corners, anticlockwise from outside.
    pub heads: Path,
    /// The corner of the back cap under each. On a wedge's axis it is the same node.
    pub feet: Path,
}

impl Column {
    /// The column whose front cap is this side, if the shape is one.
    pub fn on(shape: &Shape, front: u8) -> Option<Self> {
        let heads = shape.sides[usize::from(front)].corners.clone();
        if heads.len() < 3 || shape.sides.len() != heads.len() + 2 {
            return None;
        }
        let mut feet = Path::new();
        for (i, &head) in heads.iter().enumerate() {
            let next = heads[(i + 1) % heads.len()];
            if shape.sides[usize::from(shape.side_left_of(next, head)?)].corners.len() != 4 {
                return None;
            }
            feet.push(shape.turn_left(next, head)?);
        }
        let back = shape.side_left_of(feet[1], feet[0])?;
        let whole = shape.sides[usize::from(back)].corners.len() == feet.len()
            && feet.iter().all(|&foot| shape.lies_on(foot, back) && !shape.lies_on(foot, front));
        whole.then_some(Self { front, back, heads, feet })
    }

    /// Every way to see the shape as a column: three for a hexahedron, one for a prism.
    pub fn all(shape: &Shape) -> impl Iterator<Item = Self> {
        (0..shape.sides.len() as u8)
            .filter_map(|side| Self::on(shape, side).filter(|column| column.front < column.back))
    }

    /// The column between the caps of a cell in a 2D mesh. Each piece must be a side of `shape`.
    pub fn between_caps(mesh: &Mesh, shell: &Shell, shape: &Shape) -> Option<Self> {
        let mut caps = shell.pieces.iter().filter(|piece| mesh.is_cap(&mesh.faces[piece.face]));
        let front = caps.next()?;
        let facing = |cap: &&Piece| cosine(shell.area(&cap.ring), shell.area(&front.ring));
        let (front, back) = (front.side, caps.min_by(|a, b| facing(a).total_cmp(&facing(b)))?.side);
        let heads = shape.sides[usize::from(front)].corners.clone();
        let foot = |i: usize| {
            let (head, next) = (heads[i], heads[(i + 1) % heads.len()]);
            let foot =
                if shape.lies_on(head, back) { head } else { shape.turn_left(next, head)? };
            shape.lies_on(foot, back).then_some(foot)
        };
        let feet = (0..heads.len()).map(foot).collect::<Option<Path>>()?;
        (heads.len() >= 3).then_some(Self { front, back, heads, feet })
    }

    pub fn border<'a>(&self, shape: &'a Shape) -> &'a Path {
        &shape.sides[usize::from(self.front)].border
    }

    /// The mean vector from the back cap to the front.
    pub fn axis(&self, shell: &Shell) -> DVec3 {
        let posts =
            self.heads.iter().zip(&self.feet).map(|(&head, &foot)| shell.at(head) - shell.at(foot));
        posts.sum::<DVec3>() / self.heads.len() as f64
    }

    /// Whether all posts are nearly parallel.
    pub fn is_upright(&self, shell: &Shell) -> bool {
        let (axis, mut posts) = (self.axis(shell), self.heads.iter().zip(&self.feet));
        posts.all(|(&head, &foot)| cosine(shell.at(head) - shell.at(foot), axis) > 0.95)
    }

    /// The greatest distance between two corners of the front cap.
    pub fn width(&self, shell: &Shell) -> f64 {
        let pairs = self.heads.iter().flat_map(|&a| self.heads.iter().map(move |&b| (a, b)));
        pairs.map(|(a, b)| shell.at(a).distance_squared(shell.at(b))).fold(0.0, f64::max).sqrt()
    }

    /// The corners of the cap's polygon. In 2D that leaves out nodes that neighbours put on its edges.
    pub fn polygon(&self, mesh: &Mesh, shell: &Shell) -> Path {
        if mesh.dimension == 3 || self.heads.len() == 3 {
            return self.heads.clone();
        }
        let flank = |(a, b): (Point, Point)| {
            let piece = shell.pieces.iter().find(|piece| has_edge(&piece.ring, b, a));
            piece.map(|piece| mesh.faces[piece.face].origin)
        };
        let n = self.heads.len();
        let origins: SmallVec<[_; 12]> = edges(&self.heads).map(flank).collect();
        let mut corners: Path =
            (0..n).filter(|&i| origins[i] != origins[(i + 1) % n]).map(|i| self.heads[i]).collect();
        if corners.len() > 4 {
            let all = corners.clone();
            let turns = |&i: &usize| {
                let [a, b, c] = [i + all.len() - 1, i, i + 1].map(|k| shell.at(all[k % all.len()]));
                cosine(b - a, c - b) < STRAIGHT
            };
            corners = (0..all.len()).filter(turns).map(|i| all[i]).collect();
        }
        corners
    }

    /// The middle of the border between two of its nodes: a node near there, or else on an edge.
    pub fn middle(&self, shell: &Shell, shape: &Shape, a: Point, b: Point) -> Option<Stop> {
        let border = self.border(shape);
        let first = place(border, a)?;
        let (at, beyond) = shell.locate(&arc(border, first, place(border, b)?), 0.5);
        Some(Stop { at: (first + at) % border.len(), beyond })
    }

    /// The post at or before a stop, and the stop's share of the way from there to the next post.
    pub fn between_posts(&self, shell: &Shell, shape: &Shape, stop: Stop) -> Option<(usize, f64)> {
        let border = self.border(shape);
        let n = border.len();
        let (first, post) = (0..n)
            .map(|k| (stop.at + n - k) % n)
            .find_map(|at| Some((at, place(&self.heads, border[at])?)))?;
        let last = place(border, self.heads[(post + 1) % self.heads.len()])?;
        if (first + 1) % n == last {
            return Some((post, stop.beyond));
        }
        let edge = shell.length(&[border[stop.at], border[(stop.at + 1) % n]]);
        let reached = shell.length(&arc(border, first, stop.at)) + stop.beyond * edge;
        Some((post, reached / shell.length(&arc(border, first, last))))
    }
}

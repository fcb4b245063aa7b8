//! Choosing the line across a prism's cap, or across a 2D cell, along which it is cut in two.

use crate::Mesh;
use crate::adapt::cut::draft::{Column, Shape, Shell, Stop, has_edge};
use crate::geometry::cosine;
use crate::mesh::CellId;
use glam::{DVec2, DVec3};
use smallvec::SmallVec;

// The weights of a chord's cost. Angles are 1 - cos, and the worst of them has a weight of 1.
/// The mean angle of the children's edges: it sets the error of a solution, so it counts most.
const MEAN_ANGLE: f64 = 8.0;
/// Each edge that its child's centre lies beyond, which checkMesh fails.
const INVERTED: f64 = 10.0;
/// The square of the children's difference in area, as small children limit the time step.
const IMBALANCE: f64 = 3.0;
/// That difference beyond `UNEVEN`, or clipping a flat corner off would be the way to lose warp.
const EXCESS_IMBALANCE: f64 = 20.0;
const UNEVEN: f64 = 0.3;
/// The logarithm of the chord's length, in sizes of the cap. A short chord leaves round children.
const LENGTH: f64 = 0.8;
/// Its length beyond `LONG`. That leaves slivers, whose own cuts fan out from a corner into worse ones.
const EXCESS_LENGTH: f64 = 6.0;
const LONG: f64 = 1.2;
/// How far the children's caps lie off their planes, in sizes of the cap. A cap that is warped by half
/// its layer's thickness has inverted tetrahedra, and the thinnest layer of the stack gets this cut too.
const WARP: f64 = 60.0;
/// Each node that is made, as a neighbour gets it too.
const NEW_NODE: f64 = 0.04;
/// The sine of the angle between the chord and the way that it was asked to run.
const SLANT: f64 = 6.0;

/// A node or a mid-edge of the cap, in its plane.
#[derive(Clone, Copy)]
struct Mark {
    stop: Stop,
    at: DVec2,
    /// Above that plane.
    height: f64,
    /// Twice the area, and six times the first moment, swept about the origin up to here.
    area: f64,
    moment: DVec2,
    /// The centre of the cell beyond the stretch of border that starts here.
    beyond: Option<DVec2>,
}

/// The cap's outline with a mark at each node and each mid-edge, and once more at the first.
struct Outline(SmallVec<[Mark; 32]>);

/// What is asked of a chord, besides good polygons.
#[derive(Clone, Copy)]
pub(crate) enum Wish {
    Any,
    /// It ends here.
    From(Stop),
    /// It faces this way.
    Facing(DVec3),
}

/// The chord that leaves the best two polygons, or the one `rank` places behind it.
pub(crate) fn best_chord(
    mesh: &Mesh,
    cell: CellId,
    shell: &Shell,
    shape: &Shape,
    column: &Column,
    wish: Wish,
    rank: usize,
) -> Option<[Stop; 2]> {
    let outline = Outline::of(mesh, cell, shell, shape, column);
    let marks = &outline.0[..outline.0.len() - 1];
    let border = column.border(shape);
    let place = |Stop { at, beyond }| {
        shell.at(border[at]).lerp(shell.at(border[(at + 1) % border.len()]), beyond)
    };
    let mut scored: SmallVec<[(f64, [Stop; 2]); 32]> = SmallVec::new();
    for j in 1..marks.len() {
        for i in 0..j {
            let stops = [marks[i].stop, marks[j].stop];
            let cost = match wish {
                Wish::From(stop) if !stops.contains(&stop) => None,
                Wish::Facing(normal) => {
                    let slant = cosine(place(stops[1]) - place(stops[0]), normal).abs();
                    outline.cost(i, j, false).map(|cost| cost + SLANT * slant)
                }
                _ => outline.cost(i, j, true),
            };
            scored.extend(cost.map(|cost| (cost, stops)));
        }
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.get(rank).or(scored.last()).map(|best| best.1)
}

impl Outline {
    fn of(mesh: &Mesh, cell: CellId, shell: &Shell, shape: &Shape, column: &Column) -> Self {
        let border = column.border(shape);
        let normal = shell.area(border).normalize_or(DVec3::Z);
        let (u, v) = normal.any_orthonormal_pair();
        let origin = shell.at(border[0]);
        let flat = |vector: DVec3| DVec2::new(u.dot(vector), v.dot(vector));
        let lift = 0.5 * column.axis(shell);
        let mut marks: SmallVec<[Mark; 32]> = SmallVec::new();
        for at in 0..=border.len() {
            let (a, b) = (border[at % border.len()], border[(at + 1) % border.len()]);
            let flank = shell.pieces.iter().find(|piece| has_edge(&piece.ring, b, a));
            let other = flank.and_then(|piece| mesh.faces[piece.face].other(cell));
            let beyond = other.map(|other| flat(mesh.cells[other].centre + lift - origin));
            for share in [0.0, 0.5] {
                let arm = shell.at(a).lerp(shell.at(b), share) - origin;
                let (point, height) = (flat(arm), normal.dot(arm));
                let (area, moment) = marks.last().map_or((0.0, DVec2::ZERO), |last| {
                    let swept = last.at.perp_dot(point);
                    (last.area + swept, last.moment + swept * (last.at + point))
                });
                marks.push(Mark {
                    stop: Stop { at, beyond: share },
                    at: point,
                    height,
                    area,
                    moment,
                    beyond,
                });
            }
        }
        marks.pop();
        Self(marks)
    }

    /// How far the part of the cap with these marks lies off its own plane.
    fn warp(&self, marks: impl Iterator<Item = usize> + Clone) -> f64 {
        let points = marks.map(|k| self.0[k].at.extend(self.0[k].height));
        let next = points.clone().cycle().skip(1);
        let normal =
            points.clone().zip(next).map(|(a, b)| a.cross(b)).sum::<DVec3>().normalize_or_zero();
        let (low, high) = points
            .map(|p| p.dot(normal))
            .fold((f64::MAX, f64::MIN), |(low, high), h| (low.min(h), high.max(h)));
        high - low
    }

    fn cost(&self, i: usize, j: usize, wants_round: bool) -> Option<f64> {
        let (p, q, all) = (self.0[i], self.0[j], self.0[self.0.len() - 1]);
        let closing = q.at.perp_dot(p.at);
        let area = q.area - p.area + closing;
        let imbalance = (2.0 * area / all.area - 1.0).abs();
        if imbalance > 0.7 || imbalance.is_nan() {
            return None;
        }
        let moment = q.moment - p.moment + closing * (p.at + q.at);
        let centres = [moment / (3.0 * area), (all.moment - moment) / (3.0 * (all.area - area))];
        let one_minus_cos =
            |edge: DVec2, span: DVec2| 1.0 - span.perp_dot(edge) / (span.length() * edge.length());
        let chord = p.at - q.at;
        let mut worst = one_minus_cos(chord, centres[1] - centres[0]);
        let (mut sum, mut inverted) = (2.0 * worst, 0.0);
        for (k, pair) in self.0.windows(2).enumerate() {
            let (edge, centre) = (pair[1].at - pair[0].at, centres[usize::from(k < i || k >= j)]);
            inverted += f64::from((pair[0].at - centre).perp_dot(edge) <= 0.0);
            if let Some(beyond) = pair[0].beyond {
                let one_minus_cos = one_minus_cos(edge, beyond - centre);
                (sum, worst) = (sum + 0.5 * one_minus_cos, worst.max(one_minus_cos));
            }
        }
        let new_nodes = 2.0 * (p.stop.beyond + q.stop.beyond);
        let length = if wants_round { chord.length() / (0.5 * all.area).sqrt() } else { 1.0 };
        let mean = sum / (0.5 * self.0.len() as f64 + 2.0);
        let n = self.0.len() - 1;
        let warp = (self.warp(i..=j) + self.warp((j..n).chain(0..=i))) / (0.5 * all.area).sqrt();
        Some(
            WARP * warp
                + EXCESS_IMBALANCE * (imbalance - UNEVEN).max(0.0)
                + INVERTED * inverted
                + IMBALANCE * imbalance * imbalance
                + LENGTH * length.ln()
                + EXCESS_LENGTH * (length - LONG).max(0.0)
                + MEAN_ANGLE * mean
                + worst
                + NEW_NODE * new_nodes,
        )
    }
}

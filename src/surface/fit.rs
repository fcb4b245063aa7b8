//! A smooth surface through the points of a set of faces, which keeps their sharp edges.
//!
//! Sharp edges part the faces round a point into sectors, and each sector gets a normal. Each edge
//! becomes a cubic that is square to the normals at its ends, and each face fills in its cubics.

use super::FEATURE_ANGLE;
use super::bezier::{arc, quadrilateral, triangle};
use super::creases::{Side, angle, edges, sides, turn};
use super::outline::{STRAIGHT, tangents};
use super::tree::Elements;
use crate::geometry::Facet;
use glam::DVec3;

/// Up to this turn, 60°, an edge is sharp only as part of a line of at least `LEAST_CREASE` edges:
/// a sliver on a coarse smooth surface leans that far.
const STEEP: f64 = std::f64::consts::FRAC_PI_3;
const LEAST_CREASE: usize = 5;

struct Net<'a> {
    points: &'a [DVec3],
    rings: &'a [&'a [u32]],
    /// The number of each face's first corner.
    starts: Vec<usize>,
    normals: Vec<DVec3>,
    sides: Vec<Side>,
}

pub(super) fn build(
    points: &[DVec3],
    rings: &[&[u32]],
    sheet: &mut Elements,
    creases: &mut Elements,
) {
    let mut starts = vec![0];
    rings.iter().for_each(|ring| starts.push(starts[starts.len() - 1] + ring.len()));
    let normal = |ring: &&[u32]| Facet::of(ring, |p| points[p as usize]).area.normalize_or_zero();
    let normals = rings.iter().map(normal).collect();
    let net = Net { points, rings, starts, normals, sides: sides(rings.iter().copied()) };
    let (sharp, smooth) = net.part_edges();
    let along = tangents(points, &sharp.iter().map(|edge| edge[0].ends).collect::<Vec<_>>());
    let normals = net.corner_normals(&smooth, &sharp, &along);
    let mut curves = vec![[DVec3::ZERO; 4]; normals.len()];
    let given = along.iter().map(Some).chain(std::iter::repeat(None));
    for (edge, along) in sharp.iter().chain(&smooth).zip(given) {
        let ([a, b], corners) = (edge[0].ends.map(|point| net.at(point)), net.corners(&edge[0]));
        let on_sheet = corners.map(|corner| tangent(b - a, normals[corner]));
        let curve = match along {
            // A ragged border has no course of its own.
            Some([None, None]) if edge.len() == 1 => arc(a, b, on_sheet),
            Some(&along) => arc(a, b, along),
            None => arc(a, b, on_sheet),
        };
        if along.is_some() && a != b {
            creases.push(&curve, edge[0].face as usize);
        }
        for side in *edge {
            curves[net.starts[side.face as usize] + side.at as usize] =
                if side.forward { curve } else { reversed(curve) };
        }
    }
    for face in (0..rings.len()).filter(|&face| net.normals[face] != DVec3::ZERO) {
        let corners = net.starts[face]..net.starts[face + 1];
        fill(&curves[corners.clone()], &normals[corners], net.normals[face], face, sheet);
    }
}

fn reversed([a, b, c, d]: [DVec3; 4]) -> [DVec3; 4] {
    [d, c, b, a]
}

fn tangent(chord: DVec3, normal: Option<DVec3>) -> Option<DVec3> {
    chord.reject_from_normalized(normal?).try_normalize()
}

/// Adds a face's elements: one, or a fan about a point that is lifted as on a sphere.
fn fill(
    curves: &[[DVec3; 4]],
    normals: &[Option<DVec3>],
    own: DVec3,
    face: usize,
    sheet: &mut Elements,
) {
    match *curves {
        [a, b, c] => _ = sheet.push(&triangle([a, b, c]), face),
        [a, b, c, d] => _ = sheet.push(&quadrilateral([a, b, c, d]), face),
        _ => {
            let (n, first) = (curves.len(), curves[0][0]);
            let mean =
                first + curves.iter().map(|curve| curve[0] - first).sum::<DVec3>() / n as f64;
            let up =
                normals.iter().map(|normal| normal.unwrap_or(own)).sum::<DVec3>().normalize_or(own);
            let height = |k: usize| {
                let between = normals[k].unwrap_or(own) + up;
                (curves[k][0] - mean).dot(between) / up.dot(between).max(1.0)
            };
            let centre = mean + up * ((0..n).map(height).sum::<f64>() / n as f64);
            let spoke = |k: usize| {
                let chord = curves[k][0] - centre;
                arc(
                    centre,
                    curves[k][0],
                    [Some(up), normals[k]].map(|normal| tangent(chord, normal)),
                )
            };
            for (k, &curve) in curves.iter().enumerate() {
                let controls = triangle([curve, reversed(spoke((k + 1) % n)), spoke(k)]);
                let element = sheet.push(&controls, face);
                (element.at[0], element.of[0]) = (k as u32, n as u32);
            }
        }
    }
}

/// For each of `count` things, the lowest that `pairs` link it to.
fn groups(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut up: Vec<usize> = (0..count).collect();
    for pair in pairs {
        let [a, b] = pair.map(|mut k| {
            while up[k] != k {
                up[k] = up[up[k]];
                k = up[k];
            }
            k
        });
        up[a.max(b)] = a.min(b);
    }
    (0..count).for_each(|k| up[k] = up[up[k]]);
    up
}

impl Net<'_> {
    fn at(&self, point: u32) -> DVec3 {
        self.points[point as usize]
    }

    /// The face's corners at the side's two ends.
    fn corners(&self, side: &Side) -> [usize; 2] {
        let (face, at) = (side.face as usize, side.at as usize);
        let [from, to] = [at, (at + 1) % self.rings[face].len()].map(|k| self.starts[face] + k);
        if side.forward { [from, to] } else { [to, from] }
    }

    /// The sharp edges and the others. A plane with a point inside it ends at sharp edges too.
    fn part_edges(&self) -> (Vec<&[Side]>, Vec<&[Side]>) {
        let turn = |edge: &[Side]| turn(edge, &self.normals);
        let mut bent = vec![false; self.points.len()];
        for edge in edges(&self.sides).filter(|edge| turn(edge) >= STRAIGHT) {
            edge[0].ends.iter().for_each(|&point| bent[point as usize] = true);
        }
        let level = edges(&self.sides).filter(|edge| turn(edge) < STRAIGHT);
        let plane =
            groups(self.rings.len(), level.map(|edge| [0, 1].map(|k| edge[k].face as usize)));
        let mut flat = vec![false; self.rings.len()];
        for (face, ring) in self.rings.iter().enumerate() {
            flat[plane[face]] |= ring.iter().any(|&point| !bent[point as usize]);
        }
        let steep = || edges(&self.sides).filter(|edge| turn(edge) > FEATURE_ANGLE);
        let line = groups(self.points.len(), steep().map(|edge| edge[0].ends.map(|p| p as usize)));
        let mut lengths = vec![0; self.points.len()];
        steep().for_each(|edge| lengths[line[edge[0].ends[0] as usize]] += 1);
        edges(&self.sides).partition(|edge| {
            let is_long = lengths[line[edge[0].ends[0] as usize]] >= LEAST_CREASE;
            let limit = if is_long { FEATURE_ANGLE } else { STEEP };
            let by_plane = edge.iter().any(|side| flat[plane[side.face as usize]]);
            turn(edge) > if by_plane { 10.0 * STRAIGHT } else { limit }
        })
    }

    /// The normal of each corner's sector; none at the tip of a cone.
    fn corner_normals(
        &self,
        smooth: &[&[Side]],
        sharp: &[&[Side]],
        along: &[[Option<DVec3>; 2]],
    ) -> Vec<Option<DVec3>> {
        let count = self.starts[self.rings.len()];
        let links = |edge: &&[Side]| {
            let (a, b) = (self.corners(&edge[0]), self.corners(&edge[1]));
            [[a[0], b[0]], [a[1], b[1]]]
        };
        let sector = groups(count, smooth.iter().flat_map(links));
        let sectors = |side: &Side| self.corners(side).map(|corner| sector[corner]);
        // Max's weights, which are exact on a sphere.
        let mut normals = vec![DVec3::ZERO; count];
        for (ring, &start) in self.rings.iter().zip(&self.starts) {
            for k in 0..ring.len() {
                let [a, b] = [k + 1, k + ring.len() - 1].map(|other| {
                    let arm = self.at(ring[other % ring.len()]) - self.at(ring[k]);
                    arm / arm.length_squared()
                });
                normals[sector[start + k]] += a.cross(b);
            }
        }
        normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        // A sector that ends at a sharp edge sees one side only, so it mirrors its whole neighbours.
        let mut open = vec![false; count];
        sharp.iter().copied().flatten().flat_map(sectors).for_each(|k| open[k] = true);
        let mut mirrored = vec![DVec3::ZERO; count];
        for edge in smooth {
            let ([a, b], [p, q]) = (sectors(&edge[0]), edge[0].ends.map(|point| self.at(point)));
            if open[a] != open[b] {
                let (rim, inner) = if open[a] { (a, b) } else { (b, a) };
                mirrored[rim] += normals[inner].reflect((q - p).normalize_or(DVec3::X));
            }
        }
        (0..count).for_each(|k| normals[k] = mirrored[k].normalize_or(normals[k]));
        for (edge, along) in sharp.iter().zip(along) {
            for (k, along) in edge.iter().flat_map(|side| sectors(side).into_iter().zip(along)) {
                let square = along.map(|along| normals[k].reject_from_normalized(along));
                normals[k] = square.unwrap_or(normals[k]).normalize_or_zero();
            }
        }
        // At a tip, all faces lean away from the normal, or one leans steeply.
        let mut leans = vec![(f64::INFINITY, 0.0f64); count];
        for (face, &own) in self.normals.iter().enumerate() {
            for &k in &sector[self.starts[face]..self.starts[face + 1]] {
                let lean = angle(normals[k], own);
                leans[k] = (leans[k].0.min(lean), leans[k].1.max(lean));
            }
        }
        for (normal, (least, most)) in normals.iter_mut().zip(leans) {
            if least > FEATURE_ANGLE || most > STEEP {
                *normal = DVec3::ZERO;
            }
        }
        sector.iter().map(|&k| (normals[k] != DVec3::ZERO).then_some(normals[k])).collect()
    }
}

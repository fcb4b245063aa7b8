//! Smooth curves through a network of edges that keep its corners and its straight runs.
//!
//! Each tangent is that of the circle through a point and its two neighbours. A spline would be
//! smoother, but would ring where an arc meets a straight wall.

use super::FEATURE_ANGLE;
use super::bezier::arc;
use super::creases::angle;
use glam::DVec3;
use smallvec::SmallVec;

/// A turn of fewer radians is taken for rounding in a file.
pub(super) const STRAIGHT: f64 = 1e-5;

/// For each edge, the unit tangents at its ends, pointing its way. A corner has none.
pub(super) fn tangents(points: &[DVec3], edges: &[[u32; 2]]) -> Vec<[Option<DVec3>; 2]> {
    let mut links: Vec<SmallVec<[u32; 2]>> = vec![SmallVec::new(); points.len()];
    for &[a, b] in edges {
        links[a as usize].push(b);
        links[b as usize].push(a);
    }
    let arms = |point: u32| match links[point as usize][..] {
        [a, b] => {
            let here = points[point as usize];
            Some((here - points[a as usize], points[b as usize] - here))
        }
        _ => None,
    };
    let turn = |point: u32| arms(point).map_or(std::f64::consts::PI, |(a, b)| angle(a, b));
    let tangent = |point: u32| {
        let (before, after) = arms(point)?;
        let (own, [a, b]) = (turn(point), [0, 1].map(|k| turn(links[point as usize][k])));
        let ends_a_line = own > 10.0 * STRAIGHT && a.min(b) < STRAIGHT;
        let stands_out = own > 0.25 * FEATURE_ANGLE && own > 5.0 * a.max(b);
        if own > FEATURE_ANGLE || ends_a_line || stands_out {
            return None;
        }
        (before / before.length_squared() + after / after.length_squared()).try_normalize()
    };
    let ends = |&[a, b]: &[u32; 2]| {
        let chord = points[b as usize] - points[a as usize];
        [a, b].map(|end| tangent(end).map(|tangent| tangent * tangent.dot(chord).signum()))
    };
    edges.iter().map(ends).collect()
}

/// A cubic for each edge.
pub(super) fn curves(points: &[DVec3], edges: &[[u32; 2]]) -> Vec<[DVec3; 4]> {
    let curve =
        |(&[a, b], tangents): (&[u32; 2], _)| arc(points[a as usize], points[b as usize], tangents);
    edges.iter().zip(tangents(points, edges)).map(curve).collect()
}

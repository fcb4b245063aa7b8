//! A surface of flat triangles.

use super::creases::{edges, sides, turn};
use super::tree::Elements;
use glam::DVec3;
use rustc_hash::FxHashMap;

/// Triangles that turn by more radians than this meet at an edge that a mesh may follow.
const CREASE: f64 = 0.35;
/// Up to this turn, they may be a coarse picture of something smooth.
const COARSE: f64 = 1.1;

/// The distinct points, and each corner's number among them.
pub(super) fn weld(corners: impl Iterator<Item = DVec3>) -> (Vec<DVec3>, Vec<u32>) {
    let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
    let number = |corner: DVec3| {
        // Adding zero turns -0 into 0, and the rotation moves a widened f32's zeros out of the way.
        let key = (corner + 0.0).to_array().map(|x| x.to_bits().rotate_right(29));
        *numbers.entry(key).or_insert_with(|| {
            points.push(corner);
            points.len() as u32 - 1
        })
    };
    let layout = corners.map(number).collect();
    (points, layout)
}

pub(super) fn build(
    points: &[DVec3],
    triangles: &[[u32; 3]],
    sheet: &mut Elements,
    creases: &mut Elements,
) {
    let at = |point: u32| points[point as usize];
    let normals: Vec<DVec3> =
        triangles.iter().map(|&[a, b, c]| (at(b) - at(a)).cross(at(c) - at(a))).collect();
    let has_area = |face: usize| normals[face].length_squared() > 0.0;
    let sides = sides(
        triangles.iter().enumerate().map(|(k, ring)| if has_area(k) { &ring[..] } else { &[] }),
    );
    let mut slacks = vec![0.0f64; triangles.len()];
    for edge in edges(&sides) {
        let (turn, [a, b]) = (turn(edge, &normals), edge[0].ends.map(at));
        if turn > CREASE {
            creases.push(&[a, b], edge[0].face as usize);
        }
        for face in edge.iter().map(|side| side.face as usize).filter(|_| turn < COARSE) {
            let height = normals[face].length() / a.distance(b);
            slacks[face] = slacks[face].max(height * turn / 3.0);
        }
    }
    for face in (0..triangles.len()).filter(|&face| has_area(face)) {
        sheet.push(&triangles[face].map(at), face).slack = slacks[face] as f32;
    }
}

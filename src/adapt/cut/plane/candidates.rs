//! The planes that are worth scoring.

use crate::adapt::cut::draft::{Flat, Survey, edges, has_edge};
use crate::geometry::longest_axis;
use glam::{Mat3A, Vec3A};
use smallvec::SmallVec;

/// Directions within 10° of each other give the same loop, or nearly.
const ALIKE: f32 = 0.985;

/// The sine of the angle by which a plane may at first miss the way that it is to face.
const CONE: f32 = 0.12;

type Normals = SmallVec<[Vec3A; 32]>;

/// The cell's longest axis, and the directions of its features along which it is nearly as long.
pub(super) fn candidates(survey: &Survey, effort: u8) -> Normals {
    let mut moments = Mat3A::ZERO;
    for &Flat { centre, normal, area, .. } in &survey.pieces {
        let arm = centre * (area * normal.dot(centre)).max(0.0);
        moments += Mat3A::from_cols(arm * centre.x, arm * centre.y, arm * centre.z);
    }
    let axis = longest_axis(moments);
    let length = |direction: Vec3A| direction.dot(moments * direction);
    let (most, least) =
        if effort == 0 { (4, 0.8 * length(axis)) } else { (32, 0.35 * length(axis)) };
    let mut normals = Normals::new();
    // Returns whether there are enough.
    let mut offer = |direction: Vec3A| {
        if length(direction) > least * direction.length_squared() {
            let normal = direction.normalize();
            if normals.iter().all(|other| other.dot(normal).abs() < ALIKE) {
                normals.push(normal);
            }
        }
        normals.len() >= most
    };
    let point = |point| survey.points[usize::from(point)];
    // Continuing a neighbour's cut leaves fewer and squarer faces than crossing it.
    let seams = |offer: &mut dyn FnMut(Vec3A) -> bool| {
        let mut seen = 0u128;
        survey.rings().enumerate().any(|(i, (flat, ring))| {
            let bit = 1 << (flat.origin.wrapping_mul(0x9E37_79B9) >> 25);
            let known = if seen & bit == 0 { 0 } else { i };
            seen |= bit;
            (0..known).filter(|&k| survey.pieces[k].origin == flat.origin).any(|k| {
                let seam = edges(ring)
                    .find(|&(a, b)| has_edge(survey.pieces[k].ring(&survey.corners), b, a));
                seam.is_some_and(|(a, b)| offer(point(a).cross(point(b))))
            })
        })
    };
    let faces = |offer: &mut dyn FnMut(Vec3A) -> bool| {
        let mut faces: SmallVec<[(f32, Vec3A); 32]> = SmallVec::new();
        for &Flat { normal, area, .. } in &survey.pieces {
            if length(normal) > least * normal.length_squared() {
                faces.push((length(normal) * area * area, normal));
            }
        }
        faces.sort_by(|a, b| b.0.total_cmp(&a.0));
        faces.iter().any(|face| offer(face.1))
    };
    let _ = offer(axis)
        || seams(&mut offer)
        || faces(&mut offer)
        || survey.edges.iter().any(|&(a, b)| offer(point(a) - point(b)))
        || effort > 0 && (0..64).any(|i| offer(axis + 1.5 * scatter(i, effort)));
    normals
}

/// Planes that face about one way: that way itself, the cell's features near it, and others round it.
/// The cone widens with the effort.
pub(super) fn candidates_facing(survey: &Survey, wanted: Vec3A, effort: u8) -> Normals {
    let spread = CONE * f32::from(effort + 1);
    let features = survey.pieces.iter().map(|piece| piece.normal.normalize_or_zero());
    let near = features.filter(|normal| normal.cross(wanted).length() < spread.min(0.7));
    let round = (0..16).map(|i| (wanted + spread * scatter(i, effort)).normalize_or(wanted));
    let mut normals = Normals::new();
    for normal in std::iter::once(wanted).chain(near).chain(round) {
        if normals.len() < 12 && normals.iter().all(|other| other.dot(normal).abs() < 0.998) {
            normals.push(normal);
        }
    }
    normals
}

/// Points that fill the cube from -1 to 1 evenly, in a different order for each seed.
pub(super) fn scatter(index: usize, seed: u8) -> Vec3A {
    let step = Vec3A::new(0.819_172_5, 0.671_043_6, 0.549_700_5);
    (step * (index + 97 * usize::from(seed)) as f32).fract() * 2.0 - 1.0
}

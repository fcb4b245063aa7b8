//! Rigid motions between two sets of points.

use glam::{DMat3, DQuat, DVec3};

/// Lengths that differ by this share of a side's radius may be one length, rounded.
const ROUNDING: f64 = 1e-3;
/// The rim of a disc has many points that are alike. No more than these are tried.
const MOST_ALIKE: usize = 2000;

/// A turn about a line, and a slide along it.
pub(crate) struct Screw {
    /// Of unit length.
    pub axis: DVec3,
    /// From 0 to π. It is exactly 0 for a translation.
    pub angle: f64,
    /// The point of the line that is nearest the origin.
    pub centre: DVec3,
    pub slide: DVec3,
}

impl Screw {
    /// The motion with this turn that takes `from` to `to`.
    pub fn of(turn: DMat3, from: DVec3, to: DVec3) -> Self {
        let (turn, shift) = (DQuat::from_mat3(&turn).normalize(), to - from);
        let turn = if turn.w < 0.0 { -turn } else { turn };
        let angle = 2.0 * turn.xyz().length().atan2(turn.w);
        // Files round their points, and no sector is as narrow as this.
        if angle < 1e-4 || angle.is_nan() {
            return Self { axis: DVec3::Z, angle: 0.0, centre: DVec3::ZERO, slide: shift };
        }
        let cleaned = |vector: DVec3, scale: f64| {
            DVec3::select(vector.abs().cmpgt(DVec3::splat(1e-6 * scale)), vector, DVec3::ZERO)
        };
        let axis = cleaned(turn.xyz().normalize(), 1.0).normalize();
        let centre = 0.5 * (from + to + axis.cross(shift) / (0.5 * angle).tan());
        let centre = cleaned(centre.reject_from_normalized(axis), centre.distance(from));
        let slide = cleaned(shift.project_onto_normalized(axis), 10.0 * shift.length());
        Self { axis, angle, centre, slide }
    }
}

/// Two arms that fix a frame well: the longest, and the one furthest from its line.
fn spanning<T: Copy>(all: &[T], arm: impl Fn(T) -> DVec3) -> Option<[T; 2]> {
    let furthest = |measure: &dyn Fn(DVec3) -> f64| {
        all.iter().copied().max_by(|&a, &b| measure(arm(a)).total_cmp(&measure(arm(b))))
    };
    let long = furthest(&DVec3::length_squared)?;
    Some([long, furthest(&|other| other.cross(arm(long)).length_squared())?])
}

fn turn_between(from: [DVec3; 2], to: [DVec3; 2]) -> Option<DMat3> {
    let [from, to] = [from, to].map(|[long, wide]| {
        let (x, z) = (long.try_normalize()?, long.cross(wide).try_normalize()?);
        Some(DMat3::from_cols(x, z.cross(x), z))
    });
    Some(to? * from?.transpose())
}

/// The turn that takes each first point to the second, unless they lie on a line.
pub(crate) fn fitted_turn(pairs: &[[DVec3; 2]]) -> Option<DMat3> {
    let centres =
        [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<DVec3>() / pairs.len() as f64);
    let spanning = spanning(pairs, |pair| pair[0] - centres[0])?;
    let [from, to] = [0, 1].map(|side| spanning.map(|pair| pair[side] - centres[side]));
    turn_between(from, to)
}

/// The turns that may take one set of arms onto another whose order is not known.
pub(super) fn possible_turns(from: &[DVec3], to: &[DVec3]) -> Vec<DMat3> {
    let Some([long, wide]) = spanning(from, |arm| arm) else { return Vec::new() };
    let slack = ROUNDING * long.length();
    let alike = |wanted: DVec3| {
        let gap = |arm: &DVec3| (arm.length() - wanted.length()).abs();
        let mut arms: Vec<DVec3> = to.iter().copied().filter(|arm| gap(arm) <= slack).collect();
        arms.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        arms.truncate(MOST_ALIKE);
        arms
    };
    let (wides, mut turns) = (alike(wide), Vec::new());
    for image in alike(long) {
        let gap = |arm: &DVec3| {
            (arm.distance(image) - wide.distance(long)).abs() + (arm.length() - wide.length()).abs()
        };
        let mut near: Vec<DVec3> = wides.iter().copied().filter(|arm| gap(arm) <= slack).collect();
        near.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        turns.extend(
            near.iter().take(4).filter_map(|&arm| turn_between([long, wide], [image, arm])),
        );
    }
    turns
}

//! The volume that a moving face sweeps.

use glam::DVec3;

/// A point, and how far it moves in a straight line.
pub(crate) type Path = (DVec3, DVec3);

/// The volume swept along the fan's normal. It is exact: a triangle's area vector is quadratic in
/// time, and its mean velocity is that of its corners.
pub(crate) fn swept_volume(ring: &[Path], (base, lift): Path) -> f64 {
    let (mut last, mut volume) = (ring[ring.len() - 1], 0.0);
    for &next in ring {
        let (a, b, da, db) = (last.0 - base, next.0 - base, last.1 - lift, next.1 - lift);
        let area = a.cross(b) + 0.5 * (da.cross(b) + a.cross(db)) + da.cross(db) / 3.0;
        volume += area.dot(lift + last.1 + next.1);
        last = next;
    }
    volume / 6.0
}

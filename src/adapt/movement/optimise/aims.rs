//! The values that the optimiser aims at for each face, and the tests that let it skip a face which is
//! sure to meet them.

use crate::geometry::Facet;
use glam::DVec3;

/// The aims for the tetrahedra about a face's centre and about one of its nodes, as shares of an
/// ordinary one on the same edge.
pub(super) const TETRAHEDRON_AIMS: [f64; 2] = [0.06, 0.02];

/// What is fixed about a face's residuals while the points move.
#[derive(Clone, Copy)]
pub(super) struct Aims {
    pub angle: f64,
    pub margin: f64,
    pub cosine: f64,
    pub skewness: f64,
    pub flatness: f64,
    pub area: f64,
    /// Below this area a face is as bad as one over its limit.
    pub sliver: f64,
    /// So it is if a centre faces it by less than this cosine.
    pub facing: f64,
    /// The share of its length that each edge is to keep.
    pub shrink: f64,
    /// For the cell behind and the one in front: 1 over an ordinary tetrahedron on an edge of length 1.
    pub scales: [f64; 2],
    /// The node whose fan is to be sound.
    pub base: usize,
    /// Of the angle, the skewness, the tetrahedra and the area.
    pub weights: [f64; 4],
    pub slack: Slack,
}

/// How far a face's cells may shift before it needs measuring. By default, not at all.
#[derive(Clone, Copy, Default)]
pub(super) struct Slack {
    /// Its tetrahedra meet their aims while its cells' centres are within the root of `room` of these.
    centres: [DVec3; 2],
    room: f64,
    /// The square of the least distance from its centre to an edge.
    radius: f64,
    /// The squares of its aims.
    cosine: f64,
    skewness: f64,
}

impl Slack {
    /// `lengths` are those of the edges that end at the ring's points.
    pub fn of(
        ring: &[DVec3],
        facet: &Facet,
        centres: [DVec3; 2],
        aims: &Aims,
        lengths: &[f64],
    ) -> Self {
        let (n, mut room, mut radius) = (ring.len(), f64::MAX, f64::MAX);
        for (i, j) in (0..n).map(|j| (if j == 0 { n - 1 } else { j - 1 }, j)) {
            let fans = if n > 3 && i != aims.base && j != aims.base { 2 } else { 1 };
            for (&aim, base) in TETRAHEDRON_AIMS[..fans].iter().zip([facet.centre, ring[aims.base]])
            {
                let normal = (ring[i] - base).cross(ring[j] - base);
                for (centre, scale) in centres.into_iter().zip(aims.scales) {
                    let spare = (normal.dot(base - centre) * scale - aim * lengths[j]).max(0.0);
                    let rate = normal.length_squared() * scale * scale + f64::MIN_POSITIVE;
                    room = room.min(spare * spare / rate);
                }
            }
            let doubled = (ring[i] - facet.centre).cross(ring[j] - facet.centre).dot(facet.area);
            radius = radius
                .min(doubled * doubled.abs() / (facet.area.length_squared() * lengths[j].powi(2)));
        }
        Self { centres, room, radius, cosine: aims.cosine.powi(2), skewness: aims.skewness.powi(2) }
    }

    /// Whether the face meets all its aims between these centres. It needs none of its points.
    #[inline]
    pub fn holds(&self, facet: &Facet, (owner, beyond): (DVec3, Option<DVec3>)) -> bool {
        let Some(beyond) = beyond else { return false };
        let (arm, span) = (facet.centre - owner, beyond - owner);
        let (behind, across, length) =
            (facet.area.dot(arm), facet.area.dot(span), span.length_squared());
        let miss = (arm * across - span * behind).length_squared();
        across * across.abs() >= self.cosine * facet.area.length_squared() * length
            && miss <= self.skewness * across * across * self.radius.max(0.04 * length)
            && owner.distance_squared(self.centres[0]) < self.room
            && beyond.distance_squared(self.centres[1]) < self.room
    }
}

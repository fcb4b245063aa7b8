//! checkMesh's measures of a face between two cell centres.

use super::Facet;
use glam::DVec3;

/// The cosine of the non-orthogonality: the angle between `area` and `span`. 0 if either vanishes.
#[inline]
pub(crate) fn cosine(area: DVec3, span: DVec3) -> f64 {
    let scale = (area.length_squared() * span.length_squared()).sqrt();
    if scale > 0.0 { (area.dot(span) / scale).clamp(-1.0, 1.0) } else { 0.0 }
}

/// The skewness of a face between the centres `owner` and `neighbour`.
#[inline]
pub(crate) fn skewness(
    facet: &Facet,
    ring: impl Iterator<Item = DVec3>,
    owner: DVec3,
    neighbour: DVec3,
) -> f64 {
    let (arm, span) = (facet.centre - owner, neighbour - owner);
    let miss = arm - span * (facet.area.dot(arm) / facet.area.dot(span));
    relative_miss(facet, ring, miss, 0.2 * span.length())
}

/// The skewness of a boundary face of the cell centred at `owner`.
#[inline]
pub(crate) fn boundary_skewness(
    facet: &Facet,
    ring: impl Iterator<Item = DVec3>,
    owner: DVec3,
) -> f64 {
    let arm = facet.centre - owner;
    let span = facet.area * (facet.area.dot(arm) / facet.area.length_squared());
    relative_miss(facet, ring, arm - span, 0.4 * span.length())
}

/// The length of `miss` over the face's reach that way. A degenerate face gets a huge finite value.
#[inline]
fn relative_miss(facet: &Facet, ring: impl Iterator<Item = DVec3>, miss: DVec3, floor: f64) -> f64 {
    const DEGENERATE: f64 = 1e30;
    let square = miss.length_squared();
    if square == 0.0 {
        return 0.0;
    }
    let reach =
        ring.fold(floor * square.sqrt(), |most, p| most.max(miss.dot(p - facet.centre).abs()));
    (square / reach).min(DEGENERATE)
}

//! Stitching the blocks of a structured grid.

use rstar::{RTree, primitives::GeomWithData};

/// Points this near, as a share of their shortest edges, are one.
pub(super) const SHARE: f64 = 1e-3;
/// Rounding may part them by more, but never by this share.
const MOST: f64 = 0.2;

/// Joins the candidates that coincide, and returns each point's representative: itself, or the
/// first candidate that it coincides with. A candidate is a point's index and its shortest edge
/// that has not collapsed. Takes O(n log n) time.
pub(super) fn weld(points: &[[f64; 3]], candidates: &[(usize, f64)]) -> Vec<usize> {
    let mut leaders: Vec<usize> = (0..points.len()).collect();
    let sited = |&(point, edge): &(usize, f64)| {
        // The tree squares coordinates, and cannot order NaN.
        let at = *points.get(point).filter(|at| at.iter().all(|x| x.abs() < 1e150))?;
        let size = at.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let rounding = 4.0 * f64::from(f32::EPSILON) * size;
        let edge = if edge.is_finite() { edge.max(0.0) } else { 0.0 };
        Some(GeomWithData::new(at, (point, rounding.clamp(SHARE * edge, MOST * edge))))
    };
    let mut sites: Vec<_> = candidates.iter().filter_map(sited).collect();
    // The finest go first: they see few others, and whatever they see has at least their reach.
    // So each site is found once, however many coincide.
    sites.sort_by(|a, b| a.data.1.total_cmp(&b.data.1));
    let tree = RTree::bulk_load(sites.clone());
    let (mut taken, mut group) = (vec![false; points.len()], Vec::new());
    for site in &sites {
        let (point, reach) = site.data;
        if taken[point] {
            continue;
        }
        let near = tree.locate_within_distance(*site.geom(), reach * reach);
        group.clear();
        group.extend(near.map(|other| other.data.0).filter(|&other| !taken[other]));
        let first = group.iter().fold(point, |least, &other| least.min(other));
        for &member in &group {
            (taken[member], leaders[member]) = (true, first);
        }
    }
    leaders
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_welded_and_a_thin_layer_is_not() {
        let points = [
            [100.0, 0.0, 0.0],
            [100.00001, 0.0, 0.0],
            [500.0, 0.0, 0.0],
            [500.0, 1e-6, 0.0],
            [500.0, 0.0, 0.0],
            [100.0, 0.0, 0.0],
            [f64::NAN; 3],
        ];
        let candidates = [(1, 1e-3), (0, 2e-3), (2, 1e-6), (3, 1e-6), (4, 0.0), (6, 1.0)];
        assert_eq!(weld(&points, &candidates), [0, 0, 2, 3, 2, 5, 6]);
    }
}

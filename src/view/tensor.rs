//! Sums of outer products, and their eigenvalues.

use crate::geometry::outer;
use glam::{DMat3, DVec3};

pub(super) fn moment(vectors: impl Iterator<Item = DVec3>) -> DMat3 {
    vectors.fold(DMat3::ZERO, |sum, v| sum + outer(v, v))
}

/// A symmetric matrix's eigenvalues, greatest first, and its eigenvectors as columns, by Jacobi's
/// rotations, which keep small eigenvalues accurate.
pub(super) fn eigen(matrix: DMat3) -> (DVec3, DMat3) {
    let (mut a, mut v) = (matrix.to_cols_array_2d(), DVec3::AXES);
    for _ in 0..12 {
        let mut turned = false;
        for (p, q, r) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
            let off = a[p][q];
            if off.abs() <= 0.25 * f64::EPSILON * a[p][p].abs().sqrt() * a[q][q].abs().sqrt() {
                continue;
            }
            let theta = (a[q][q] - a[p][p]) / (2.0 * off);
            let t = theta.signum() / (theta.abs() + (theta * theta + 1.0).sqrt());
            let c = 1.0 / (t * t + 1.0).sqrt();
            let s = t * c;
            (a[p][p], a[q][q], a[p][q], a[q][p]) = (a[p][p] - t * off, a[q][q] + t * off, 0.0, 0.0);
            (a[r][p], a[r][q]) = (c * a[r][p] - s * a[r][q], s * a[r][p] + c * a[r][q]);
            (a[p][r], a[q][r]) = (a[r][p], a[r][q]);
            (v[p], v[q]) = (c * v[p] - s * v[q], s * v[p] + c * v[q]);
            turned = true;
        }
        if !turned {
            break;
        }
    }
    let mut order = [0, 1, 2];
    order.sort_by(|&i, &j| a[j][j].total_cmp(&a[i][i]));
    (order.map(|i| a[i][i]).into(), DMat3::from_cols(v[order[0]], v[order[1]], v[order[2]]))
}

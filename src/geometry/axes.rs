//! Second moments and principal axes.

use glam::{DMat3, DVec3, Mat3A, Vec3A};

/// The matrix `a bᵀ`.
#[inline]
pub(crate) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The unit eigenvector of a symmetric matrix of second moments that has the largest eigenvalue.
pub(crate) fn longest_axis(moments: Mat3A) -> Vec3A {
    // Each squaring doubles the steps of a power iteration, and needs no first guess.
    let mut power = moments;
    for _ in 0..6 {
        power *= 1.0 / (power.x_axis.x + power.y_axis.y + power.z_axis.z);
        power = power * power;
    }
    let columns = [power.x_axis, power.y_axis, power.z_axis];
    let longest =
        columns.into_iter().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    longest.and_then(Vec3A::try_normalize).unwrap_or(Vec3A::X)
}

/// The eigenvalues of a symmetric matrix, the largest first, each with its unit eigenvector. Jacobi's
/// rotations leave the axes of a diagonal matrix as they are, even where values tie.
pub(crate) fn principal_axes(matrix: DMat3) -> [(f64, DVec3); 3] {
    let (mut a, mut axes) = (matrix.to_cols_array_2d(), DVec3::AXES);
    for _ in 0..16 {
        let mut is_diagonal = true;
        for (p, q, r) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
            let off = a[p][q];
            if off.abs() <= 1e-13 * a[p][p].abs().sqrt() * a[q][q].abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let half = 0.5 * (a[q][q] - a[p][p]) / off;
            let tan = half.signum() / (half.abs() + (half * half + 1.0).sqrt());
            let cos = (tan * tan + 1.0).sqrt().recip();
            let sin = tan * cos;
            (a[p][p], a[q][q]) = (a[p][p] - tan * off, a[q][q] + tan * off);
            (a[p][r], a[q][r]) = (cos * a[p][r] - sin * a[q][r], sin * a[p][r] + cos * a[q][r]);
            (a[r][p], a[r][q], a[p][q], a[q][p]) = (a[p][r], a[q][r], 0.0, 0.0);
            (axes[p], axes[q]) = (cos * axes[p] - sin * axes[q], sin * axes[p] + cos * axes[q]);
        }
        if is_diagonal {
            break;
        }
    }
    let mut pairs = [0, 1, 2].map(|at| (a[at][at], axes[at]));
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_all_axes_of_an_indefinite_matrix_and_of_a_thin_plate() {
        let turn = DMat3::from_axis_angle(DVec3::new(1., 2., 3.).normalize(), 0.7);
        for values in [DVec3::new(3.0, 0.5, -2.0), DVec3::new(1.0, 0.3, 1e-10)] {
            let found = principal_axes(turn * DMat3::from_diagonal(values) * turn.transpose());
            for (at, (value, axis)) in found.into_iter().enumerate() {
                approx::assert_relative_eq!(value, values[at], max_relative = 1e-5);
                assert!(axis.cross(turn.col(at)).length() < 1e-12);
            }
        }
    }

    #[test]
    fn finds_the_long_axis_of_a_turned_box_at_any_scale() {
        let turn = Mat3A::from_axis_angle(glam::Vec3::new(1., 2., 3.).normalize(), 0.7);
        for scale in [1e-20, 1.0, 1e20] {
            let moments = turn
                * Mat3A::from_diagonal(glam::Vec3::new(1., 2., 1.5) * scale)
                * turn.transpose();
            approx::assert_abs_diff_eq!(
                longest_axis(moments).cross(turn.y_axis).length(),
                0.0,
                epsilon = 1e-5
            );
        }
    }
}

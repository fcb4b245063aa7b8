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

#[cfg(test)]
mod tests {
    use super::*;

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

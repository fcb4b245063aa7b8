//! The limit and the ceiling of one face, on non-orthogonality and on skewness.

use crate::adapt::options::Limits;
use crate::geometry::FaceQuality;

/// Any face may reach this many degrees,
const FLOOR: f64 = 50.0;
/// or this many more than its imported cells had,
const RISE: f64 = 5.0;
/// but none rises above this, where solvers begin to struggle.
const CEILING: f64 = 70.0;
const SKEWNESS_FLOOR: f64 = 2.5;
const SKEWNESS_GROWTH: f64 = 1.1;
/// The children of a sheared box have its angles, but for this much rounding.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// The worst of the imported cells that the face descends from.
    pub anchor: FaceQuality,
    /// A face over this is worked on, and reported if it stays so.
    pub limit: FaceQuality,
    /// An edit that leaves a face over this is refused.
    pub ceiling: FaceQuality,
}

pub(crate) fn one_minus_cos(degrees: f64) -> f64 {
    1.0 - degrees.to_radians().cos()
}

impl Allowance {
    pub fn new(anchor: FaceQuality, limits: &Limits, on_boundary: bool) -> Self {
        let imported = anchor.degrees();
        let highest = (CEILING - ROUNDING).max(imported + ROUNDING).min(90.0 - ROUNDING);
        let default = [((imported + RISE).max(FLOOR) - ROUNDING).min(highest), highest];
        let angles = limits.max_non_orthogonality.map_or(default, |given| [given - ROUNDING; 2]);
        let valid = 4.0 * FaceQuality::INVALID.next_down();
        let given = limits.max_boundary_skewness.filter(|_| on_boundary).or(limits.max_skewness);
        let default = [(SKEWNESS_GROWTH * anchor.skewness()).max(SKEWNESS_FLOOR), valid];
        let skews = given.map_or(default, |given| [given; 2]);
        let [limit, ceiling] = [0, 1].map(|at| FaceQuality {
            one_minus_cos: one_minus_cos(angles[at]),
            skew: 0.25 * skews[at].min(valid),
            tangled: false,
        });
        Self { anchor, limit, ceiling }
    }

    /// Whether the imported cells were steeper than any face may be.
    pub fn was_poor(anchor: &FaceQuality) -> bool {
        anchor.one_minus_cos > one_minus_cos(FLOOR)
    }

    pub fn is_over_limit(&self, quality: &FaceQuality) -> bool {
        quality.exceeds(&self.limit)
    }

    pub fn is_over_ceiling(&self, quality: &FaceQuality) -> bool {
        quality.exceeds(&self.ceiling)
    }

    /// What a face adds to the sum by which two cuts, or two places for nodes, are compared. It is 0
    /// within the limit, and otherwise about the degrees over it, rising faster as those do.
    pub fn harm(&self, quality: &FaceQuality) -> f64 {
        /// A tangle breaks particle tracking. One more matters less where there were some.
        const TANGLE: [f64; 2] = [20.0, 1.0];
        /// No number of degrees within the limit, and few tangles, are worth a face over it.
        const OVER_LIMIT: f64 = 20.0;
        /// Each of these outweighs all that is less grave in a neighbourhood.
        const OVER_CEILING: f64 = 1000.0;
        const INVERTED: f64 = 3000.0;
        /// A skewness that is 0.1 too high counts as a degree does.
        const DEGREES_PER_SKEW: f64 = 40.0;
        let tangle = if quality.tangled { TANGLE[usize::from(self.anchor.tangled)] } else { 0.0 };
        if !self.is_over_limit(quality) {
            return tangle;
        }
        let excess = (quality.degrees() - self.limit.degrees()).max(0.0)
            + DEGREES_PER_SKEW * (quality.skew.min(1.5) - self.limit.skew).max(0.0);
        let grave = OVER_CEILING * f64::from(self.is_over_ceiling(quality))
            + INVERTED * (quality.skew - 1.0).max(0.0);
        tangle + grave + OVER_LIMIT + excess * (1.0 + 0.25 * excess)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn the_default_limit_follows_the_imported_angle() {
        for (imported, limit, ceiling) in
            [(11., 50., 70.), (60., 65., 70.), (68., 70., 70.), (80., 80., 80.)]
        {
            let anchor =
                FaceQuality { one_minus_cos: one_minus_cos(imported), skew: 0.75, tangled: false };
            let allowance = Allowance::new(anchor, &Limits::default(), false);
            assert_abs_diff_eq!(allowance.limit.degrees(), limit, epsilon = 1e-5);
            assert_abs_diff_eq!(allowance.ceiling.degrees(), ceiling, epsilon = 1e-5);
            assert_abs_diff_eq!(allowance.limit.skewness(), 3.3, epsilon = 1e-12);
        }
    }
}

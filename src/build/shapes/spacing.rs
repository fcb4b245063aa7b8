//! Distributions of grid lines.

/// Where a rising function reaches `value` between `low` and `high`, to rounding.
pub(super) fn solve(rising: impl Fn(f64) -> f64, value: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        *(if rising(middle) < value { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

/// The ends of `cells` steps from 0 to 1 that grow in one ratio, the first of length `first`. They
/// are equal if they would have to shrink.
pub(super) fn geometric(cells: usize, first: f64) -> Vec<f64> {
    let at = |rate: f64, i: usize| (rate * i as f64 / cells as f64).exp_m1() / rate.exp_m1();
    let rate = solve(|rate| -at(rate, 1), -first, [1e-12, 200.0]);
    (0..=cells).map(|i| at(rate, i)).collect()
}

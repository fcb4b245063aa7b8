//! Non-negative least squares in a few unknowns.

/// One observation: the value, and the terms that should explain it.
#[derive(Clone, Copy)]
pub struct Sample<const N: usize> {
    pub terms: [f64; N],
    pub value: f64,
}

pub struct Fit<const N: usize> {
    pub coefficients: [f64; N],
    /// The share of the values' variance that the fit explains.
    pub r_squared: f64,
}

impl<const N: usize> Fit<N> {
    /// The optimum is the plain fit to some subset of the terms, and there are few: try them all.
    pub fn of(samples: &[Sample<N>]) -> Self {
        let sum = |of: &dyn Fn(&Sample<N>) -> f64| samples.iter().map(of).sum::<f64>();
        let gram: [[f64; N]; N] =
            std::array::from_fn(|i| std::array::from_fn(|j| sum(&|s| s.terms[i] * s.terms[j])));
        let moments: [f64; N] = std::array::from_fn(|i| sum(&|s| s.terms[i] * s.value));
        let coefficients = (1..1 << N)
            .filter_map(|subset| solve(gram, moments, subset))
            .filter(|x| x.iter().all(|&x| x >= 0.0))
            .max_by(|a, b| dot(a, &moments).total_cmp(&dot(b, &moments)))
            .unwrap_or([0.0; N]);
        let mean = sum(&|s| s.value) / samples.len() as f64;
        let left = sum(&|s| (s.value - dot(&coefficients, &s.terms)).powi(2));
        Self { coefficients, r_squared: 1.0 - left / sum(&|s| (s.value - mean).powi(2)) }
    }

    pub fn predict(&self, sample: &Sample<N>) -> f64 {
        dot(&self.coefficients, &sample.terms)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves the normal equations for the unknowns whose bits are set. None if they are dependent.
fn solve<const N: usize>(gram: [[f64; N]; N], mut b: [f64; N], subset: u32) -> Option<[f64; N]> {
    let (mut a, free) = (gram, |i: &usize| subset >> i & 1 == 1);
    for i in (0..N).filter(free) {
        let pivot = a[i];
        if pivot[i] <= 1e-12 * gram[i][i] {
            return None;
        }
        for row in (0..N).filter(|&row| row != i) {
            let factor = a[row][i] / pivot[i];
            a[row].iter_mut().zip(pivot).for_each(|(entry, above)| *entry -= factor * above);
            b[row] -= factor * b[i];
        }
    }
    Some(std::array::from_fn(|i| if free(&i) { b[i] / a[i][i] } else { 0.0 }))
}

#[test]
fn the_fit_finds_known_coefficients_and_holds_a_negative_one_at_zero() {
    let fit = |truth: [f64; 4]| {
        let sample = |x: f64| {
            let terms = [1.0, x, x * x, 0.0];
            Sample { terms, value: dot(&truth, &terms) }
        };
        Fit::of(&[-1.0, 0.0, 1.0].map(sample))
    };
    let near = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).all(|(a, b)| approx::abs_diff_eq!(a, b, epsilon = 1e-12))
    };
    let exact = fit([2.0, 0.5, 3.0, 0.0]);
    assert!(near(&exact.coefficients, &[2.0, 0.5, 3.0, 0.0]) && near(&[exact.r_squared], &[1.0]));
    // The best line through (−1, 0), (0, 4) and (1, 2) leaves 6 of their variance of 8.
    let held = fit([4.0, 1.0, -3.0, 0.0]);
    assert!(near(&held.coefficients, &[2.0, 1.0, 0.0, 0.0]) && near(&[held.r_squared], &[0.25]));
}

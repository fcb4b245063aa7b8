//! Saad and Schultz's GMRES, without restarts.

/// Keeps its basis from one solution to the next, to spare allocations.
#[derive(Default)]
pub(super) struct Gmres {
    basis: Vec<Vec<f64>>,
}

impl Gmres {
    /// Replaces `vector`, the right side, by the solution after at most `most` products, or once the
    /// residual has fallen to `tolerance` of its first size. Returns the share that is left.
    pub fn solve(
        &mut self,
        vector: &mut [f64],
        (most, tolerance): (usize, f64),
        operator: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64 {
        let first = inner(vector, vector).sqrt();
        if first == 0.0 {
            return 0.0;
        }
        self.basis.resize(self.basis.len().max(most + 1), Vec::new());
        self.basis[0] = vector.iter().map(|value| value / first).collect();
        // The Hessenberg matrix's columns, made triangular by Givens rotations as they come.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let (mut turns, mut side): (Vec<(f64, f64)>, _) = (Vec::new(), vec![first]);
        while columns.len() < most && side[columns.len()].abs() > tolerance * first {
            let last = columns.len();
            let (known, next) = self.basis.split_at_mut(last + 1);
            let next = &mut next[0];
            next.resize(vector.len(), 0.0);
            operator(&known[last], next);
            let project = |known: &Vec<f64>| {
                let part = inner(next, known);
                add(next, -part, known);
                part
            };
            let mut column: Vec<f64> = known.iter().map(project).collect();
            let rest = inner(next, next).sqrt();
            let scale = 1.0 / rest.max(f64::MIN_POSITIVE);
            next.iter_mut().for_each(|value| *value *= scale);
            for (k, &(cos, sin)) in turns.iter().enumerate() {
                let (a, b) = (column[k], column[k + 1]);
                (column[k], column[k + 1]) = (cos * a + sin * b, cos * b - sin * a);
            }
            let length = column[last].hypot(rest);
            let (cos, sin) = (column[last] / length, rest / length);
            column[last] = length;
            side.push(-sin * side[last]);
            side[last] *= cos;
            turns.push((cos, sin));
            columns.push(column);
        }
        vector.fill(0.0);
        for (k, column) in columns.iter().enumerate().rev() {
            let amount = side[k] / column[k];
            add(&mut side[..k], -amount, column);
            add(vector, amount, &self.basis[k]);
        }
        side[columns.len()].abs() / first
    }
}

/// In eight sums, which the compiler may keep in vector registers.
pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}

fn add(sum: &mut [f64], scale: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}

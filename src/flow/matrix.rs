//! A sparse matrix of small blocks, and its incomplete LU factors.

use super::grid::{Grid, dot};
use std::array::from_fn;
use std::mem::replace;
use std::ops::Range;

/// Rows with no more blocks than this, on average, get room for fill: with none, GMRES stalls on
/// triangles.
const SPARSE: usize = 7;

/// By columns.
pub(super) type Block<const N: usize> = [[f64; N]; N];

/// The derivative of `function`, whose value at `state` is `base`, by forward differences.
#[inline(always)]
pub(super) fn derivative<const N: usize>(
    state: &[f64; N],
    base: &[f64; N],
    function: impl Fn(&[f64; N]) -> [f64; N],
) -> Block<N> {
    const STEP: f64 = 1e-7;
    from_fn(|column| {
        let value = function(&from_fn(|k| state[k] + if k == column { STEP } else { 0.0 }));
        from_fn(|k| (value[k] - base[k]) * (1.0 / STEP))
    })
}

#[inline(always)]
pub(super) fn times<const N: usize>(block: &Block<N>, vector: &[f64; N]) -> [f64; N] {
    from_fn(|k| (1..N).fold(block[0][k] * vector[0], |sum, j| sum + block[j][k] * vector[j]))
}

#[inline(always)]
fn less<const N: usize>(sum: [f64; N], block: &Block<N>, vector: &[f64; N]) -> [f64; N] {
    let product = times(block, vector);
    from_fn(|k| sum[k] - product[k])
}

/// Gauss-Jordan on columns, with pivoting.
pub(super) fn inverse<const N: usize>(mut block: Block<N>) -> Block<N> {
    let mut inverse: Block<N> = from_fn(|j| from_fn(|k| f64::from(j == k)));
    for k in 0..N {
        let pivot =
            (k..N).fold(k, |a, b| if block[b][k].abs() > block[a][k].abs() { b } else { a });
        block.swap(k, pivot);
        inverse.swap(k, pivot);
        let scale = 1.0 / block[k][k];
        (block[k], inverse[k]) = (block[k].map(|v| v * scale), inverse[k].map(|v| v * scale));
        for j in (0..N).filter(|&j| j != k) {
            let share = block[j][k];
            block[j] = from_fn(|i| block[j][i] - share * block[k][i]);
            inverse[j] = from_fn(|i| inverse[j][i] - share * inverse[k][i]);
        }
    }
    inverse
}

/// Rows are stored in an order of its own, in which the factors are good; vectors keep the caller's.
pub(super) struct Matrix<const N: usize> {
    order: Vec<u32>,
    ranks: Vec<u32>,
    starts: Vec<usize>,
    diagonals: Vec<usize>,
    /// In the caller's numbers, sorted by rank.
    columns: Vec<u32>,
    blocks: Vec<Block<N>>,
    /// The diagonal blocks are inverted.
    factors: Vec<Block<N>>,
}

impl<const N: usize> Matrix<N> {
    /// With a block for each pair of neighbours, ordered for a stream this way.
    pub fn of<const D: usize>(grid: &Grid<D>, stream: &[f64; D]) -> Self {
        let seams = grid.seams.iter().map(|seam| seam.link.ends);
        let pairs: Vec<_> = grid.links.iter().map(|link| link.ends).chain(seams).collect();
        let heights: Vec<f64> = grid.positions.iter().map(|at| dot(at, stream)).collect();
        Self::new(&pairs, &heights)
    }

    /// With blocks on the diagonal and for both turns of each pair. Rows go roughly from the
    /// lowest of `heights` to the highest.
    fn new(pairs: &[[u32; 2]], heights: &[f64]) -> Self {
        let mut rows: Vec<Vec<u32>> = (0..heights.len() as u32).map(|row| vec![row]).collect();
        for &[a, b] in pairs {
            rows[a as usize].push(b);
            rows[b as usize].push(a);
        }
        let order = reverse_search(&rows, heights);
        let mut ranks = vec![0; rows.len()];
        (0..).zip(&order).for_each(|(rank, &row)| ranks[row as usize] = rank);
        for _ in 0..3 {
            if rows.iter().map(Vec::len).sum::<usize>() <= SPARSE * rows.len() {
                rows = filled(&rows, &ranks);
            }
        }
        let (mut starts, mut diagonals, mut columns) = (vec![0], Vec::new(), Vec::new());
        for &own in &order {
            let mut row = std::mem::take(&mut rows[own as usize]);
            row.sort_unstable_by_key(|&column| ranks[column as usize]);
            row.dedup();
            diagonals.push(columns.len() + row.iter().take_while(|&&at| at != own).count());
            columns.extend(row);
            starts.push(columns.len());
        }
        let blocks = vec![[[0.0; N]; N]; columns.len()];
        Self { order, ranks, starts, diagonals, columns, factors: blocks.clone(), blocks }
    }

    fn row(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub fn clear(&mut self) {
        self.blocks.fill([[0.0; N]; N]);
    }

    pub fn add(&mut self, row: u32, column: u32, scale: f64, block: &Block<N>) {
        let mut places = self.row(self.ranks[row as usize] as usize);
        let at = places.find(|&at| self.columns[at] == column).expect("the pair was given");
        let sum = &mut self.blocks[at];
        *sum = from_fn(|j| from_fn(|k| sum[j][k] + scale * block[j][k]));
    }

    pub fn multiply(&self, vector: &[[f64; N]], product: &mut [[f64; N]]) {
        for (rank, &row) in self.order.iter().enumerate() {
            let sum = self.subtract([0.0; N], &self.blocks, self.row(rank), vector);
            product[row as usize] = sum.map(|value| -value);
        }
    }

    #[inline(always)]
    fn subtract(
        &self,
        from: [f64; N],
        blocks: &[Block<N>],
        places: Range<usize>,
        vector: &[[f64; N]],
    ) -> [f64; N] {
        let terms = blocks[places.clone()].iter().zip(&self.columns[places]);
        terms.fold(from, |sum, (block, &column)| less(sum, block, &vector[column as usize]))
    }

    /// Elimination that drops whatever falls outside the places of the matrix.
    pub fn factorise(&mut self) {
        self.factors.copy_from_slice(&self.blocks);
        for rank in 0..self.order.len() {
            let (row, diagonal) = (self.row(rank), self.diagonals[rank]);
            for at in row.start..diagonal {
                let above = self.ranks[self.columns[at] as usize] as usize;
                let pivot = self.diagonals[above];
                let share = self.factors[pivot].map(|column| times(&self.factors[at], &column));
                self.factors[at] = share;
                for from in pivot + 1..self.starts[above + 1] {
                    let column = self.columns[from];
                    if let Some(to) = (at + 1..row.end).find(|&to| self.columns[to] == column) {
                        let (source, target) = (&self.factors[from], &self.factors[to]);
                        self.factors[to] = from_fn(|j| less(target[j], &share, &source[j]));
                    }
                }
            }
            self.factors[diagonal] = inverse(self.factors[diagonal]);
        }
    }

    /// Solves with the factors, in place.
    pub fn precondition(&self, vector: &mut [[f64; N]]) {
        for (rank, &row) in self.order.iter().enumerate() {
            let lower = self.starts[rank]..self.diagonals[rank];
            vector[row as usize] =
                self.subtract(vector[row as usize], &self.factors, lower, vector);
        }
        for (rank, &row) in self.order.iter().enumerate().rev() {
            let upper = self.diagonals[rank] + 1..self.starts[rank + 1];
            let rest = self.subtract(vector[row as usize], &self.factors, upper, vector);
            vector[row as usize] = times(&self.factors[self.diagonals[rank]], &rest);
        }
    }
}

/// Reverse Cuthill-McKee order, from the highest row of each region.
fn reverse_search(rows: &[Vec<u32>], heights: &[f64]) -> Vec<u32> {
    let mut seeds: Vec<u32> = (0..rows.len() as u32).collect();
    seeds.sort_by(|&a, &b| heights[b as usize].total_cmp(&heights[a as usize]));
    let (mut order, mut is_seen, mut done) = (Vec::new(), vec![false; rows.len()], 0);
    for seed in &seeds {
        let mut next = std::slice::from_ref(seed);
        loop {
            order.extend(next.iter().filter(|&&row| !replace(&mut is_seen[row as usize], true)));
            let Some(&row) = order.get(done) else { break };
            (next, done) = (&rows[row as usize], done + 1);
        }
    }
    order.reverse();
    order
}

/// The rows with the places that one round of elimination fills.
fn filled(rows: &[Vec<u32>], ranks: &[u32]) -> Vec<Vec<u32>> {
    let rank = |row: &u32| ranks[*row as usize];
    let fill = |(own, row): (u32, &Vec<u32>)| {
        let mut wider = row.clone();
        for pivot in row.iter().filter(|pivot| rank(pivot) < rank(&own)) {
            wider.extend(rows[*pivot as usize].iter().filter(|later| rank(later) > rank(pivot)));
        }
        wider.sort_unstable();
        wider.dedup();
        wider
    };
    (0..).zip(rows).map(fill).collect()
}

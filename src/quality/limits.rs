//! The limits that `quality` is given, and the cells that exceed them.

use super::{Measure, Options};

/// The highest value that each measure may have, if any.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits([Option<f64>; Measure::ALL.len()]);

impl Limits {
    /// Where checkMesh warns or fails, and the rating's own limit.
    pub fn usual(options: &Options) -> Self {
        Self::default()
            .with(Measure::NonOrthogonality, Some(70.0))
            .with(Measure::Skewness, Some(4.0))
            .with(Measure::CellAspectRatio, Some(1000.0))
            .with(Measure::Planarity, Some(0.2))
            .with(Measure::Rating, Some(options.limit))
    }

    pub fn with(mut self, measure: Measure, limit: Option<f64>) -> Self {
        self.0[measure as usize] = limit;
        self
    }

    /// These, and `others` for the measures that have none.
    pub fn or(self, others: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at].or(others.0[at])))
    }

    pub fn get(&self, measure: Measure) -> Option<f64> {
        self.0[measure as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (Measure, f64)> {
        Measure::ALL.iter().filter_map(|&measure| Some((measure, self.get(measure)?)))
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// `columns` are the cell values of every measure.
    pub fn offends(&self, columns: &[Vec<f64>], cell: usize) -> bool {
        self.iter().any(|(measure, limit)| columns[measure as usize][cell] > limit)
    }

    pub fn judge(&self, columns: &[Vec<f64>]) -> Verdict {
        let count = |(measure, limit): (Measure, f64)| {
            let cells = columns[measure as usize].iter().filter(|&&value| value > limit).count();
            Excess { measure, limit, cells }
        };
        let offenders = (0..columns[0].len()).filter(|&cell| self.offends(columns, cell));
        let offenders: Vec<u32> = offenders.map(|cell| cell as u32).collect();
        Verdict { excesses: self.iter().map(count).collect(), count: offenders.len(), offenders }
    }
}

/// How many cells are above one limit.
pub(crate) struct Excess {
    pub measure: Measure,
    pub limit: f64,
    pub cells: usize,
}

pub(crate) struct Verdict {
    /// One for each limit.
    pub excesses: Vec<Excess>,
    /// The numbers of the cells that are above any.
    pub offenders: Vec<u32>,
    /// How many those are, on all ranks.
    pub count: usize,
}

impl Verdict {
    #[cfg(feature = "parallel")]
    pub fn among(mut self, comm: &dyn crate::mesh::Communicator) -> Self {
        self.excesses.iter_mut().for_each(|excess| excess.cells = comm.count(excess.cells));
        Self { count: comm.count(self.count), ..self }
    }
}

//! Choosing the cells to split and to merge, from their indicators and the caller's rule.

use super::indicators::indicator;
use super::metrics::Metrics;
use super::rules::{AdaptOptions, Rule, Signal};
use super::scores::{Merge, Score, Splitting, scores};
use super::thresholds::{Sorted, within_budget};
use crate::adapt::options::{Depth, Step};
use crate::adapt::refine::{Mark, add_buffer, free_to_give_back, free_to_merge, is_tetrahedron};
use crate::adapt::selection::leaf_ids;
use crate::mesh::{CellId, Communicator, Id};
use crate::{Mesh, Result};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// Under a budget, a cut is given back if it is worth less than this share of the last one to be made.
const GIVEN_BACK: f64 = 0.5;
/// Cuts down to this share fill what room is left.
const FILLERS: f64 = 0.75;
/// How often a budget's bar is raised, for the merges that grading holds back.
const RAISES: usize = 3;
/// With this share of tetrahedra, there is always a layer of buffer. Their sizes vary so much that marks
/// come scattered, and each lone level among them leaves steep faces.
const MANY_TETRAHEDRA: f64 = 0.1;
/// A metric's edges are cut if they are longer than this,
const LONGEST: f64 = std::f64::consts::SQRT_2;
/// and joined again if they would be shorter than this.
const JOINED: f64 = 1.25;

#[derive(Default)]
pub(super) struct Marks {
    pub refine: Vec<Mark>,
    pub coarsen: Vec<CellId>,
    pub warnings: Vec<String>,
}

/// What limits the marks of one cycle.
pub(super) struct Marking<'a> {
    pub mesh: &'a Mesh,
    pub comm: &'a dyn Communicator,
    pub options: &'a AdaptOptions,
    pub is_directional: bool,
    /// The leaves that are neither marked nor merged.
    pub left_alone: FxHashSet<CellId>,
    /// Those that are not merged, and are refused if they are marked.
    pub protected: FxHashSet<CellId>,
}

fn plain(cell: CellId, urgency: f64) -> Mark {
    Mark { cell, urgency, normal: DVec3::ZERO }
}

impl Marking<'_> {
    pub fn marks(&self, signal: Signal) -> Result<Marks> {
        let Self { mesh, comm, options, .. } = *self;
        if let Signal::Marks { refine, coarsen } = signal {
            let (high, low) =
                (comm.agreed(leaf_ids(mesh, refine))?, comm.agreed(leaf_ids(mesh, coarsen))?);
            let by_size = |cell| plain(cell, mesh.solid(cell).volume);
            return Ok(self.finish(high.into_iter().map(by_size).collect(), low, self.buffer()));
        }
        options.rule.check()?;
        match Metrics::of(mesh, comm, signal, self.is_directional)? {
            None => self.by_values(signal),
            Some(mut metrics) => {
                let warnings = std::mem::take(&mut metrics.warnings);
                let marks = match signal {
                    Signal::Metric(_) => self.by_lengths(metrics),
                    // With nothing to go by, merging would only lose what the mesh has.
                    Signal::Estimate(estimate) if warnings.len() == estimate.by.len() => {
                        Marks::default()
                    }
                    _ => self.by_scores(metrics),
                };
                Ok(Marks { warnings, ..marks })
            }
        }
    }

    fn buffer(&self) -> usize {
        self.options.buffer.max(self.options.refine.buffer)
    }

    fn step(&self) -> u16 {
        if self.is_directional { 1 } else { self.options.refine.step.generations(self.mesh) }
    }

    pub fn depth(&self) -> Depth {
        let is_level = self.options.refine.step == Step::Level && !self.is_directional;
        if is_level { Depth::Levels(1) } else { Depth::Cuts(1) }
    }

    fn can_split(&self, cell: CellId) -> bool {
        let generation = usize::from(self.mesh.cells[cell].generation + self.step());
        let field = self.options.first_levels.as_ref().and_then(|name| self.mesh.field(name).ok());
        let first = field.map_or(0, |field| field.at(cell.index())[0] as usize);
        let most = self.options.max_level.map(|level| level.saturating_sub(first));
        let most = most.map(|level| level.saturating_mul(self.mesh.dimension()));
        most.is_none_or(|most| generation <= most) && !self.left_alone.contains(&cell)
    }

    fn can_merge(&self, cell: CellId) -> bool {
        let least = self.options.min_level.saturating_mul(self.mesh.dimension());
        usize::from(self.mesh.cells[cell].generation) > least
            && !self.protected.contains(&cell)
            && !self.left_alone.contains(&cell)
    }

    fn scores(&self, metrics: &Metrics) -> Vec<Score> {
        let (is_directional, max_level) = (self.is_directional, self.options.max_level);
        scores(
            self.mesh,
            metrics,
            Splitting { is_directional, generations: self.step().into(), max_level },
        )
    }

    /// By one number for each cell.
    fn by_values(&self, signal: Signal) -> Result<Marks> {
        let (comm, cells) = (self.comm, self.mesh.own_leaf_ids());
        let values = comm.agreed(indicator(self.mesh, &cells, signal))?;
        let pairs = || cells.iter().copied().zip(values.iter().copied());
        let sorted = |test: &dyn Fn(CellId) -> bool| {
            Sorted::new(comm, pairs().filter(|pair| test(pair.0)).map(|pair| pair.1))
        };
        let (above, below) = match self.options.rule {
            Rule::Thresholds { refine, coarsen } => (refine, coarsen),
            Rule::Fractions { refine, coarsen } => {
                let all = sorted(&|_| true);
                (all.top(refine), all.bottom(coarsen))
            }
            Rule::Budget { cells: budget } => {
                let (splits, merges) =
                    (sorted(&|c| self.can_split(c)), sorted(&|c| self.can_merge(c)));
                let below = |bar: f64| (bar - 0.75 * bar.abs()).next_up();
                let sizes = [comm.count(cells.len()), budget];
                let enough = within_budget([&splits, &merges], below, 1 << self.step(), sizes);
                let highest = comm.max(values.iter().copied().fold(f64::MIN, f64::max));
                let over = values.iter().copied().filter(|&value| value >= enough);
                let bar = comm.min(over.fold(highest, f64::min));
                (bar, below(bar))
            }
        };
        let high = pairs().filter(|pair| pair.1 > above).map(|(cell, value)| plain(cell, value));
        let low = pairs().filter(|pair| pair.1 < below).map(|pair| pair.0);
        Ok(self.finish(high.collect(), low.collect(), self.buffer()))
    }

    /// Toward edges of length one.
    fn by_lengths(&self, mut metrics: Metrics) -> Marks {
        metrics.widen(self.mesh, self.comm, self.buffer());
        let scores = self.scores(&metrics);
        let split = |score: &Score| (score.length > LONGEST).then_some(score.length);
        self.pick(&metrics.cells, &scores, split, |_, merge| merge.length < JOINED, 0)
    }

    /// By what each cut gains.
    fn by_scores(&self, mut metrics: Metrics) -> Marks {
        let (rule, mut layers) = (self.options.rule, self.buffer());
        let tetrahedra = metrics.cells.iter().filter(|&&cell| is_tetrahedron(self.mesh, cell));
        let [tetrahedra, all] =
            [tetrahedra.count(), metrics.cells.len()].map(|n| self.comm.count(n));
        if tetrahedra as f64 > MANY_TETRAHEDRA * all as f64 {
            layers = layers.max(1);
        }
        // Fractions count the cells that the buffer goes round.
        let narrow = matches!(rule, Rule::Fractions { .. }).then(|| self.scores(&metrics));
        // A budget has to know the buffer's cost, and a directional buffer its directions.
        let widens = layers > 0 && (self.is_directional || matches!(rule, Rule::Budget { .. }));
        if widens {
            metrics.widen(self.mesh, self.comm, std::mem::take(&mut layers));
        }
        let gains = narrow.iter().flatten().map(|score| score.gain);
        let (gains, cells) = (Sorted::new(self.comm, gains), &metrics.cells);
        let scores = narrow.filter(|_| !widens).unwrap_or_else(|| self.scores(&metrics));
        match rule {
            Rule::Thresholds { refine, coarsen } => {
                let split = |score: &Score| (score.value > refine).then_some(score.gain);
                // A cut that does all the good that a cut can leaves children with this much of its rise.
                let share = (metrics.order.exp2() - 1.0).recip();
                let merges = |score: &Score, merge: &Merge| match self.is_directional {
                    true => share * merge.rise < coarsen && merge.value <= refine,
                    false => score.value < coarsen,
                };
                self.pick(cells, &scores, split, merges, layers)
            }
            Rule::Fractions { refine, coarsen } => {
                let (above, below) = (gains.top(refine).max(0.0), gains.bottom(coarsen));
                let split = |score: &Score| (score.gain > above).then_some(score.gain);
                let merges = |score: &Score, merge: &Merge| {
                    score.gain < below && (refine == 0.0 || merge.loss <= above)
                };
                self.pick(cells, &scores, split, merges, layers)
            }
            Rule::Budget { cells: budget } => self.by_budget(cells, &scores, budget),
        }
    }

    fn by_budget(&self, cells: &[CellId], scores: &[Score], budget: usize) -> Marks {
        let (comm, pairs) = (self.comm, || cells.iter().copied().zip(scores));
        let is_free = |cell: CellId| self.can_split(cell) && !self.protected.contains(&cell);
        let gains = pairs().filter(|(cell, score)| is_free(*cell) && score.gain > 0.0);
        let gains = Sorted::new(comm, gains.map(|pair| pair.1.gain));
        let (mut held, mut marks) = (FxHashSet::default(), Marks::default());
        for _ in 0..=RAISES {
            let free = pairs().filter(|pair| self.can_merge(pair.0) && !held.contains(&pair.0));
            let losses = Sorted::new(comm, free.filter_map(|pair| Some(pair.1.merge?.loss)));
            let (sizes, below) =
                ([comm.count(cells.len()), budget], |bar: f64| (GIVEN_BACK * bar).next_up());
            let bar = within_budget([&gains, &losses], below, 1 << self.step(), sizes).max(0.0);
            let split = |score: &Score| (score.gain > FILLERS * bar).then_some(score.gain);
            marks = self.pick(cells, scores, split, |_, merge| merge.loss < below(bar), 0);
            let (merged, before) =
                (FxHashSet::from_iter(marks.coarsen.iter().copied()), held.len());
            let is_due = |score: &Score| score.merge.is_some_and(|merge| merge.loss < below(bar));
            held.extend(
                pairs().filter(|(c, s)| is_due(s) && !merged.contains(c)).map(|pair| pair.0),
            );
            if comm.all(held.len() == before) {
                break;
            }
        }
        marks
    }

    /// `split` gives the urgency of each cell that is to be split.
    fn pick(
        &self,
        cells: &[CellId],
        scores: &[Score],
        split: impl Fn(&Score) -> Option<f64>,
        merges: impl Fn(&Score, &Merge) -> bool,
        layers: usize,
    ) -> Marks {
        let (mut high, mut low) = (Vec::new(), Vec::new());
        for (&cell, score) in cells.iter().zip(scores) {
            let may_merge = score.merge.is_some_and(|merge| merges(score, &merge));
            match split(score).filter(|_| score.gain > 0.0) {
                Some(urgency) if !(self.is_directional && may_merge) => {
                    high.push(Mark { cell, urgency, normal: score.normal })
                }
                _ if may_merge => low.push(cell),
                _ => {}
            }
        }
        self.finish(high, low, layers)
    }

    /// Adds the buffer, and keeps the splits and merges that the levels and grading allow.
    fn finish(&self, mut refine: Vec<Mark>, mut coarsen: Vec<CellId>, layers: usize) -> Marks {
        let Self { mesh, comm, options, .. } = *self;
        let generation = |cell: CellId| mesh.cells[cell].generation;
        // A cell that is as fine as it may be still has its buffer.
        let want = |cell| generation(cell) + if self.can_split(cell) { self.step() } else { 0 };
        refine.retain(|mark| !self.left_alone.contains(&mark.cell));
        let mut cells: Vec<CellId> = refine.iter().map(|mark| mark.cell).collect();
        let wants = add_buffer(mesh, comm, &mut cells, layers, want);
        refine.extend(cells.drain(refine.len()..).map(|cell| plain(cell, f64::MIN)));
        refine
            .retain(|mark| generation(mark.cell) < wants[&mark.cell] && self.can_split(mark.cell));
        coarsen.retain(|cell| self.can_merge(*cell) && !wants.contains_key(cell));
        if options.refine.grade && self.is_directional {
            coarsen = free_to_give_back(mesh, comm, &coarsen, options.refine.limits);
        } else if options.refine.grade {
            let goal = |mark: &Mark| (mark.cell, generation(mark.cell) + self.step());
            let goals: FxHashMap<CellId, u16> = refine.iter().map(goal).collect();
            coarsen = free_to_merge(mesh, comm, &coarsen, self.depth(), goals);
        }
        Marks { refine, coarsen, warnings: Vec::new() }
    }
}

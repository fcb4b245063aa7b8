//! The verdict, the histograms and the worst cells.

use super::measured::Measured;
use crate::quality::{self, Limits, Measure, Options, Quality};
use crate::report::quality::figure;
use crate::report::text::{number, position, thousands};
use serde::Serialize;

/// How many cells are listed for each measure.
const WORST: usize = 10;

#[derive(Serialize)]
pub(super) struct Summary {
    cells: String,
    /// `pass`, `warn` or `fail`.
    grade: &'static str,
    verdict: String,
    reasons: Vec<String>,
    worst: Vec<WorstCell>,
    #[serde(skip)]
    quality: Quality,
    /// By measure, the cells above its limit.
    #[serde(skip)]
    above: [usize; Measure::ALL.len()],
}

#[derive(Serialize)]
struct WorstCell {
    number: u32,
    position: String,
    values: Vec<Value>,
    /// For each measure, its place among the worst, or -1.
    ranks: Vec<isize>,
}

#[derive(Serialize)]
pub(super) struct Value {
    text: String,
    above: bool,
}

/// One value for each measure, as a table shows them.
pub(super) fn values(row: &[f64], limits: &Limits) -> Vec<Value> {
    let value = |(&measure, &value): (&Measure, &f64)| Value {
        text: figure(tidy(measure, value)),
        above: limits.get(measure).is_some_and(|limit| value > limit),
    };
    Measure::ALL.iter().zip(row).map(value).collect()
}

/// An angle comes from its cosine, so the least are only rounding.
fn tidy(measure: Measure, value: f64) -> f64 {
    if measure == Measure::NonOrthogonality && value < 1e-5 { 0.0 } else { value }
}

fn title(measure: Measure) -> &'static str {
    match measure {
        Measure::NonOrthogonality => "Non-orthogonality",
        Measure::Skewness => "Skewness",
        Measure::CellAspectRatio => "Cell aspect ratio",
        Measure::FaceAspectRatio => "Face aspect ratio",
        Measure::Planarity => "Planarity",
        Measure::Rating => "Rating",
    }
}

fn cells_are(count: usize) -> String {
    format!("{} {}", thousands(count), if count == 1 { "cell is" } else { "cells are" })
}

fn highest(column: &[f64]) -> Vec<u32> {
    let mut worst: Vec<u32> = Vec::new();
    for (&value, cell) in column.iter().zip(0..) {
        if worst.get(WORST - 1).is_none_or(|&last| value > column[last as usize]) {
            worst.insert(worst.partition_point(|&worse| column[worse as usize] >= value), cell);
            worst.truncate(WORST);
        }
    }
    worst
}

impl Summary {
    pub fn of(measured: &Measured, options: &Options, [limits, required]: [&Limits; 2]) -> Self {
        let (mesh, judged) = (measured.mesh, limits.judge(&measured.columns));
        let mut reasons: Vec<String> = quality::check(mesh).iter().map(|f| f.to_string()).collect();
        let failures = required.judge(&measured.columns).offenders.len();
        let (grade, verdict) = match (reasons.is_empty(), judged.offenders.len()) {
            _ if failures > 0 => {
                ("fail", format!("The mesh fails: {} over the limits given", cells_are(failures)))
            }
            (false, _) => ("fail", "The mesh fails its checks".into()),
            (true, 0) => ("pass", "The mesh is valid, and within every limit".into()),
            (true, n) => ("warn", format!("The mesh is valid, but {} over a limit", cells_are(n))),
        };
        let mut above = [0; Measure::ALL.len()];
        for excess in judged.excesses.iter().filter(|excess| excess.cells > 0) {
            let (name, cells) = (title(excess.measure).to_lowercase(), cells_are(excess.cells));
            reasons.push(format!("{cells} above {} in {name}", number(excess.limit, 6)));
            above[excess.measure as usize] = excess.cells;
        }
        let lists: Vec<Vec<u32>> = measured.columns.iter().map(|column| highest(column)).collect();
        let mut worst: Vec<WorstCell> = Vec::new();
        for &number in lists.iter().rev().flatten() {
            let rank = |list: &Vec<u32>| list.iter().position(|&cell| cell == number);
            if worst.iter().all(|cell| cell.number != number) {
                let centre = mesh.cells[measured.cells[number as usize]].centre;
                worst.push(WorstCell {
                    number,
                    position: position(mesh.as_shown(centre)),
                    values: values(&measured.row(number), limits),
                    ranks: lists.iter().map(|l| rank(l).map_or(-1, |at| at as isize)).collect(),
                });
            }
        }
        let (cells, quality) = (thousands(mesh.cell_count()), quality::measure(mesh, options));
        Self { cells, grade, verdict, reasons, worst, quality, above }
    }

    pub fn worst_numbers(&self) -> Vec<u32> {
        self.worst.iter().map(|cell| cell.number).collect()
    }
}

/// One measure's figures and histogram, for every state.
#[derive(Serialize)]
pub(super) struct Chart {
    name: &'static str,
    title: &'static str,
    /// What the bars count.
    counted: &'static str,
    limit: Option<String>,
    /// How far along the axis the limit is, in percent.
    limit_at: f64,
    /// The ends of the 3D view's colours, which all states share.
    range: [f64; 2],
    bins: Vec<Bin>,
    figures: Vec<Figures>,
}

#[derive(Serialize)]
struct Bin {
    from: String,
    above: bool,
    bars: Vec<Bar>,
}

#[derive(Serialize)]
struct Bar {
    count: String,
    short: String,
    /// In percent.
    height: f64,
}

#[derive(Serialize)]
struct Figures {
    mean: String,
    max: String,
    /// The centre of the worst cell.
    place: String,
    above: String,
}

fn short(count: usize) -> String {
    match count {
        0 => String::new(),
        1..1000 => count.to_string(),
        1000..995_000 => format!("{}k", number(count as f64 / 1e3, 2)),
        _ => format!("{}M", number(count as f64 / 1e6, 2)),
    }
}

pub(super) fn measures(states: &[&Summary], limits: &Limits) -> Vec<Chart> {
    Measure::ALL.iter().map(|&measure| chart(measure, states, limits.get(measure))).collect()
}

fn chart(measure: Measure, states: &[&Summary], limit: Option<f64>) -> Chart {
    let spreads: Vec<_> = states.iter().map(|state| state.quality.statistics(measure)).collect();
    let histograms: Vec<_> = spreads.iter().map(|spread| spread.histogram()).collect();
    let starts: Vec<f64> = histograms[0].iter().map(|bin| bin.0).collect();
    // Logarithmic, so that one bad face shows beside a million good ones.
    let size = |count: usize| (count as f64).ln_1p();
    let tallest = size(histograms.iter().flatten().map(|bin| bin.1).fold(1, usize::max));
    let bar = |count| Bar {
        count: thousands(count),
        short: short(count),
        height: (100.0 * size(count) / tallest).round(),
    };
    let bin = |(at, &from): (usize, &f64)| Bin {
        from: number(from, 3),
        above: limit.is_some_and(|limit| from >= limit),
        bars: histograms.iter().map(|bins| bar(bins[at].1)).collect(),
    };
    let place = |limit: f64| {
        let at = starts.partition_point(|&start| start <= limit).max(1) - 1;
        let end = starts.get(at + 1).copied().unwrap_or(2.0 * starts[at]);
        at as f64 + ((limit - starts[at]) / (end - starts[at])).clamp(0.0, 1.0)
    };
    let figures = states.iter().zip(&spreads).map(|(state, spread)| Figures {
        mean: figure(tidy(measure, spread.mean())),
        max: figure(tidy(measure, spread.max())),
        place: (state.worst.iter().find(|cell| cell.ranks[measure as usize] == 0))
            .map_or(String::new(), |cell| cell.position.clone()),
        above: thousands(state.above[measure as usize]),
    });
    // A mesh that is perfect but for rounding gets one colour.
    let high = spreads.iter().map(|spread| spread.max()).fold(starts[1], f64::max);
    let of_cells = spreads[0].count() == states[0].quality.statistics(Measure::Rating).count();
    Chart {
        name: measure.name(),
        title: title(measure),
        counted: if of_cells { "cells" } else { "faces" },
        limit: limit.map(|limit| number(limit, 6)),
        limit_at: limit.map_or(0.0, |limit| 100.0 * place(limit) / starts.len() as f64),
        range: [starts[0], limit.map_or(high, |limit| high.min(limit))],
        bins: starts.iter().enumerate().map(bin).collect(),
        figures: figures.collect(),
    }
}

//! What `adapt` has done: its cycles, and the levels and the indicator that it has left.

use crate::Mesh;
use crate::adapt::{Cycle, Estimate};
use crate::report::text::{number, thousands};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub(super) struct Adaptation {
    /// Such as "the hessian of p".
    indicator: String,
    cycles: Vec<Row>,
    levels: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    name: String,
    cells: String,
    /// Of the most cells in its table, in percent.
    share: usize,
    figures: [String; 2],
}

fn rows(all: Vec<(usize, usize, [String; 2])>) -> Vec<Row> {
    let most = all.iter().map(|row| row.1).fold(1, usize::max);
    let row = |(name, cells, figures): (usize, usize, _)| Row {
        name: name.to_string(),
        cells: thousands(cells),
        share: (100 * cells).div_ceil(most),
        figures,
    };
    all.into_iter().map(row).collect()
}

impl Adaptation {
    /// `values` has the indicator in each cell of the adapted mesh, unless some cell has none.
    pub fn of(mesh: &Mesh, cycles: &[Cycle], estimate: &Estimate, values: Option<&[f64]>) -> Self {
        let by: Vec<String> = estimate.by.iter().map(ToString::to_string).collect();
        let indicator =
            format!("the {:?} of ", estimate.indicator).to_lowercase() + &by.join(" and ");
        let cycle = |(at, cycle): (usize, &Cycle)| {
            (at + 1, cycle.cells, [cycle.split, cycle.merged].map(thousands))
        };
        // For each level: its cells, and the sum and the greatest of their values.
        let mut levels = BTreeMap::<usize, (usize, f64, f64)>::new();
        for (at, cell) in mesh.leaf_ids().into_iter().enumerate() {
            let value = values.map_or(0.0, |values| values[at]);
            let level = levels
                .entry(mesh.cells[cell].generation.div_ceil(mesh.dimension).into())
                .or_default();
            *level = (level.0 + 1, level.1 + value, level.2.max(value));
        }
        let figure = |value| values.map_or("undefined".into(), |_| number(value, 4));
        let level = |(level, (cells, sum, most)): (usize, (usize, f64, f64))| {
            (level, cells, [sum / cells as f64, most].map(figure))
        };
        Self {
            indicator: crate::report::escape(&indicator),
            cycles: rows(cycles.iter().enumerate().map(cycle).collect()),
            levels: rows(levels.into_iter().map(level).collect()),
        }
    }
}

//! A mesh's quality, alone or beside an earlier state.

use super::text::{number, position, table};
use crate::quality::{Measure, Quality, Statistics, Verdict};
use serde_json::{Value, json};
use std::iter::once;

const BAR: usize = 40;

pub(super) fn figure(value: f64) -> String {
    // Every measure is of order 1, so anything this small is rounding.
    number(if value < 1e-12 { 0.0 } else { value }, 4)
}

fn cell_count(quality: &Quality) -> usize {
    quality.statistics(Measure::Rating).count()
}

pub(crate) fn quality_json(quality: &Quality, limit: f64) -> Value {
    let mut report = json!({
        "cells": cell_count(quality),
        "limit": limit,
        "above_limit": quality.above_limit(),
    });
    for &measure in Measure::ALL {
        let spread = quality.statistics(measure);
        let bins = spread.histogram().into_iter();
        report[measure.name()] = json!({
            "min": spread.min(),
            "mean": spread.mean(),
            "max": spread.max(),
            "std": spread.deviation(),
            "worst_at": spread.worst_position(),
            "histogram": Value::from_iter(bins.map(|(from, n)| json!({ "from": from, "count": n }))),
        });
    }
    let worst = quality.worst_cells().iter();
    report["worst_cells"] = worst
        .map(
            |cell| json!({ "cell": cell.number, "rating": cell.rating, "position": cell.position }),
        )
        .collect();
    report
}

pub(crate) fn quality_text(quality: &Quality, limit: f64) -> String {
    let summary = Measure::ALL.iter().map(|&measure| {
        let spread = quality.statistics(measure);
        let [min, mean, max, deviation] =
            [spread.min(), spread.mean(), spread.max(), spread.deviation()].map(figure);
        let worst = spread.worst_position().map(position).unwrap_or_default();
        [measure.name().into(), min, mean, max, deviation, worst]
    });
    let heading = ["", "min", "mean", "max", "std", "worst at"].map(String::from);
    let mut parts = vec![
        format!("{} cells, {} rated above {limit}\n", cell_count(quality), quality.above_limit()),
        table(b"<>>>><", once(heading).chain(summary)),
    ];
    for measure in [Measure::NonOrthogonality, Measure::Skewness, Measure::Rating] {
        parts.push(format!("{}\n{}", measure.name(), histogram(quality.statistics(measure))));
    }
    let worst = quality.worst_cells().iter();
    let worst = worst.map(|c| [c.number.to_string(), figure(c.rating), position(c.position)]);
    parts.push(table(b">><", once(["worst cell", "rating", "at"].map(String::from)).chain(worst)));
    parts.join("\n")
}

/// Adds the keys of a gate to a report.
pub(crate) fn verdict_json(verdict: &Verdict, report: &mut Value) {
    (report["ok"], report["offenders"]) = ((verdict.count == 0).into(), verdict.count.into());
    for excess in &verdict.excesses {
        report["limits"][excess.measure.name()] =
            json!({ "limit": excess.limit, "cells": excess.cells });
    }
}

pub(crate) fn verdict_text(verdict: &Verdict) -> String {
    let rows = verdict.excesses.iter();
    let rows = rows.map(|e| [e.measure.name().into(), number(e.limit, 6), e.cells.to_string()]);
    let table = table(b"<>>", once(["", "limit", "cells above"].map(String::from)).chain(rows));
    match verdict.count {
        0 => format!("\n{table}\nlimits OK\n"),
        count => format!("\n{table}\nlimits EXCEEDED by {count} cells\n"),
    }
}

/// The bins up to the last that holds anything.
fn histogram(spread: &Statistics) -> String {
    let bins = spread.histogram();
    let tallest = bins.iter().map(|&(_, count)| count).fold(1, usize::max);
    let shown = bins.iter().rposition(|&(_, count)| count > 0).map_or(0, |last| last + 1);
    let row = |at: usize| {
        let (from, count) = bins[at];
        let to = bins.get(at + 1).map_or("or more".into(), |(to, _)| format!("to {to}"));
        [format!("  {from}"), to, count.to_string(), "#".repeat((count * BAR).div_ceil(tallest))]
    };
    table(b"><><", (0..shown).map(row))
}

/// Each measure's mean and maximum, before and after an edit.
pub(crate) fn comparison(before: &Quality, after: &Quality) -> String {
    let rows = Measure::ALL.iter().map(|&measure| {
        let (old, new) = (before.statistics(measure), after.statistics(measure));
        let [a, b, c, d] = [old.mean(), new.mean(), old.max(), new.max()].map(figure);
        [measure.name().into(), a, b, c, d]
    });
    let heading = ["quality", "mean before", "mean after", "max before", "max after"];
    table(b"<>>>>", once(heading.map(String::from)).chain(rows))
}

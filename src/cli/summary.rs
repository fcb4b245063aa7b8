//! What `refine`, `coarsen`, `adapt` and `improve` say of their work.

use super::Console;
use crate::adapt::{Cycle, Moved, Outcome, Refusal};
use crate::mesh::Communicator;
use crate::quality::{Measure, Quality};
use crate::{Result, report};
use serde_json::{Map, Value, json};
use std::path::Path;

/// What an edit has to report.
#[derive(Default)]
pub(super) struct Edited {
    pub outcome: Outcome,
    /// For `improve`: the limit, and the cells above it before and after.
    pub above_limit: Option<(f64, usize, usize)>,
    /// Whether cells have merged, on any rank.
    pub has_merged: bool,
    /// Whether the command goes in cycles, even if it has made none.
    pub has_cycles: bool,
    /// The thickness of the thinnest cell, before and after.
    pub thinnest: Option<[f64; 2]>,
}

/// The faces that are over the limit on one measure, and the worst of them.
pub(super) struct Excess {
    measure: Measure,
    faces: usize,
    value: f64,
    limit: f64,
    position: [f64; 3],
}

impl Excess {
    fn of(measure: Measure, outcome: &Outcome, comm: &dyn Communicator) -> Option<Self> {
        let own = outcome.over_limit().iter().filter(|face| face.measure == measure);
        let faces = Some(comm.count(own.clone().count())).filter(|&faces| faces > 0)?;
        let worst = own.max_by(|a, b| a.value.total_cmp(&b.value)).map_or([-1.0; 5], |face| {
            let [x, y, z] = face.position;
            [face.value, face.limit, x, y, z]
        });
        let all = comm.gather(worst.into());
        let &[value, limit, x, y, z] =
            all.as_chunks().0.iter().max_by(|a, b| a[0].total_cmp(&b[0]))?;
        Some(Self { measure, faces, value, limit, position: [x, y, z] })
    }

    fn warning(&self) -> String {
        let unit = if self.measure == Measure::NonOrthogonality { " degrees" } else { "" };
        format!(
            "{} faces are over the limit on {}: the worst has {}{unit}, for a limit of {}, at {}",
            self.faces,
            self.measure.name(),
            report::number(self.value, 4),
            report::number(self.limit, 4),
            report::position(self.position),
        )
    }
}

/// The counts are of all ranks.
#[derive(Default)]
pub(super) struct Summary {
    /// Before and after.
    pub cells: [usize; 2],
    /// In the file, which may have several elements for one cell.
    pub written: usize,
    pub quality: Option<(Quality, Quality)>,
    /// To read, adapt and write.
    pub seconds: [f64; 3],
    pub ranks: Option<Value>,
    pub refused: Vec<(Refusal, usize)>,
    pub short: usize,
    pub over_limit: Vec<Excess>,
    pub moved: Moved,
    pub above_limit: Option<(f64, usize, usize)>,
    pub cycles: Option<Vec<Cycle>>,
    pub thinnest: Option<[f64; 2]>,
    pub warnings: Vec<String>,
}

impl Summary {
    pub fn of(edited: Edited, comm: &dyn Communicator) -> Self {
        let Edited { outcome, above_limit, has_cycles, thinnest, .. } = edited;
        let count = |why: Refusal| {
            (why, comm.count(outcome.refused().iter().filter(|cell| cell.1 == why).count()))
        };
        let refused = Refusal::ALL.into_iter().map(count).filter(|kind| kind.1 > 0).collect();
        let (excess, moved) = (|measure| Excess::of(measure, &outcome, comm), outcome.moved());
        Self {
            refused,
            over_limit: [Measure::NonOrthogonality, Measure::Skewness]
                .into_iter()
                .filter_map(excess)
                .collect(),
            moved: Moved { nodes: comm.count(moved.nodes), largest: comm.max(moved.largest) },
            short: comm.count(outcome.short_of_surface().len()),
            above_limit,
            cycles: has_cycles.then(|| outcome.cycles().to_vec()),
            thinnest,
            warnings: outcome.warnings().to_vec(),
            ..Self::default()
        }
    }

    pub fn print(&self, output: &Path, console: &Console) -> Result<()> {
        self.warn(console);
        console.receipt(|| self.json(), || self.text(&ending(self.seconds, output)))
    }

    /// Each region's own, and the sums. `seconds` are those to read and to write them all.
    pub fn print_regions(
        regions: &[(&str, Self)],
        [read, write]: [f64; 2],
        output: &Path,
        console: &Console,
    ) -> Result<()> {
        regions.iter().for_each(|(name, summary)| summary.warn(&console.about(name)));
        let sum = |count: fn(&Self) -> usize| {
            regions.iter().map(|region| count(&region.1)).sum::<usize>()
        };
        let seconds = [read, regions.iter().map(|region| region.1.seconds[1]).sum(), write];
        let json = || {
            let (mut all, mut each) = (json!({}), Vec::new());
            for (name, summary) in regions {
                let mut own = summary.json();
                add(&mut all, &own, "");
                own["name"] = json!(name);
                each.push(own);
            }
            if let (Some(before), Some(after)) =
                (all["thinnest_cell"]["before"].as_f64(), all["thinnest_cell"]["after"].as_f64())
            {
                all["time_step_factor"] = json!(after / before);
            }
            all["seconds"] = json!({ "read": read, "adapt": seconds[1], "write": write });
            all["regions"] = each.into();
            all
        };
        let text = || {
            let one = |(name, summary): &(&str, Self)| {
                format!("region   {}\n{}\n", report::escape(name), summary.text(""))
            };
            let (before, after) = (sum(|own| own.cells[0]), sum(|own| own.cells[1]));
            let each: String = regions.iter().map(one).collect();
            format!("{each}cells    {before} -> {after} in all\n{}", ending(seconds, output))
        };
        console.receipt(json, text)
    }

    fn warn(&self, console: &Console) {
        self.warnings.iter().for_each(|warning| console.warn(warning));
        for (reason, count) in &self.refused {
            let fate = if self.above_limit.is_some() { "still bad" } else { "refused" };
            console.warn(&format!("{count} cells {fate} ({}): {reason}", reason.name()));
        }
        if let short @ 1.. = self.short {
            console.warn(&format!("{short} new nodes stop short of their surface, to keep cells valid and patches joined"));
        }
        self.over_limit.iter().for_each(|excess| console.warn(&excess.warning()));
    }

    fn json(&self) -> Value {
        let [read, adapt, write] = self.seconds;
        let refused: Map<_, _> =
            self.refused.iter().map(|&(why, n)| (why.name().into(), n.into())).collect();
        let over_limit: Map<_, _> = self
            .over_limit
            .iter()
            .map(|over| (over.measure.name().into(), over.faces.into()))
            .collect();
        let mut json = json!({
            "cells_before": self.cells[0],
            "cells_after": self.cells[1],
            "cells_written": self.written,
            "refused": refused,
            "over_limit": over_limit,
            "short_of_surface": self.short,
            "seconds": { "read": read, "adapt": adapt, "write": write },
        });
        if let Some((limit, before, after)) = self.above_limit {
            json["above_limit"] = json!({ "limit": limit, "before": before, "after": after });
            json["moved"] = json!({ "nodes": self.moved.nodes, "largest": self.moved.largest });
        }
        if let Some(cycles) = &self.cycles {
            let row = |c: &Cycle| json!({ "cells": c.cells, "split": c.split, "merged": c.merged });
            json["cycles"] = cycles.iter().map(row).collect();
        }
        if let Some([before, after]) = self.thinnest {
            json["thinnest_cell"] = json!({ "before": before, "after": after });
            json["time_step_factor"] = json!(after / before);
        }
        self.ranks.iter().for_each(|ranks| json["ranks"] = ranks.clone());
        json
    }

    fn text(&self, ending: &str) -> String {
        let [before, after] = self.cells;
        let refused: String =
            self.refused.iter().map(|(why, n)| format!(", {n} {}", why.name())).collect();
        let bad = self.above_limit.map_or(String::new(), |(limit, before, after)| {
            let (nodes, largest) = (self.moved.nodes, report::number(self.moved.largest, 4));
            format!(
                "bad      {before} -> {after} cells rated above {limit}\n\
                 moved    {nodes} nodes, by at most {largest}\n"
            )
        });
        let over = |over: &Excess| format!("{} faces over on {}", over.faces, over.measure.name());
        let over: Vec<String> = self.over_limit.iter().map(over).collect();
        let limits = if over.is_empty() { "no face over".into() } else { over.join(", ") };
        let ranks = self.ranks.as_ref().map_or(String::new(), |ranks| {
            let excess = 100.0 * (ranks["imbalance"].as_f64().unwrap_or(1.0) - 1.0);
            format!("ranks    {}, the fullest {excess:.0}% above the mean\n", ranks["count"])
        });
        let row = |(Cycle { cells, split, merged }, number): (&Cycle, usize)| {
            format!("cycle {number:<2} {cells} cells: {split} split, {merged} merged\n")
        };
        let cycles: String = self.cycles.iter().flatten().zip(1..).map(row).collect();
        let written = if self.written == after {
            String::new()
        } else {
            format!(", written as {} elements", self.written)
        };
        let step = self.thinnest.map_or(String::new(), time_step);
        format!(
            "{cycles}cells    {before} -> {after}{written}\n{ranks}{bad}{step}refused  {}\nlimits   {limits}\n\
             {ending}\n{}",
            refused.strip_prefix(", ").unwrap_or("none"),
            self.quality.as_ref().map(|(a, b)| report::comparison(a, b)).unwrap_or_default(),
        )
    }
}

fn ending([read, adapt, write]: [f64; 3], output: &Path) -> String {
    let output = report::escape(&output.to_string_lossy());
    format!(
        "seconds  {read:.2} to read, {adapt:.2} to adapt, {write:.2} to write\nwrote    {output}\n"
    )
}

/// Takes one region's figures into those of all. Counts add up, and other figures keep their worst.
fn add(all: &mut Value, own: &Value, key: &str) {
    match (all, own) {
        (Value::Object(all), Value::Object(own)) => {
            own.iter().for_each(|(name, own)| {
                add(
                    all.entry(name).or_insert(Value::Null),
                    own,
                    if key.is_empty() { name } else { key },
                )
            });
        }
        (Value::Array(all), Value::Array(own)) => {
            all.iter_mut().zip(own).for_each(|(all, own)| add(all, own, key))
        }
        (all @ Value::Null, _) => *all = own.clone(),
        (all, _) => {
            let [a, b] = [&*all, own].map(|number| number.as_f64().unwrap_or_default());
            match (all.as_u64().zip(own.as_u64()), key) {
                (Some((a, b)), _) => *all = json!(if key == "ranks" { a.max(b) } else { a + b }),
                (None, "thinnest_cell") => *all = json!(a.min(b)),
                (None, _) => *all = json!(a.max(b)),
            }
        }
    }
}

fn time_step([before, after]: [f64; 2]) -> String {
    let advice = match after / before {
        ..0.99 => {
            format!(": multiply the time step by {} or less", report::number(after / before, 3))
        }
        _ => String::new(),
    };
    format!("thinnest {} -> {}{advice}\n", report::number(before, 4), report::number(after, 4))
}

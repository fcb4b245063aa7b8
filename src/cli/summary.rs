//! What `refine`, `coarsen` and `improve` say of their work.

use super::Console;
use crate::adapt::{Outcome, Refusal};
use crate::mesh::Communicator;
use crate::quality::Quality;
use crate::{Result, report};
use serde_json::{Map, Value, json};
use std::path::Path;

/// What an edit has to report.
#[derive(Default)]
pub(super) struct Edited {
    pub outcome: Outcome,
    /// For `improve`: the limit, and the cells above it before and after.
    pub above_limit: Option<(f64, usize, usize)>,
}

/// The counts are of all ranks.
#[derive(Default)]
pub(super) struct Summary {
    /// Before and after.
    pub cells: [usize; 2],
    pub quality: Option<(Quality, Quality)>,
    /// To read, adapt and write.
    pub seconds: [f64; 3],
    pub ranks: Option<Value>,
    pub refused: Vec<(Refusal, usize)>,
    pub short: usize,
    pub above_limit: Option<(f64, usize, usize)>,
}

impl Summary {
    pub fn of(Edited { outcome, above_limit }: Edited, comm: &dyn Communicator) -> Self {
        let count = |why: Refusal| {
            (why, comm.count(outcome.refused().iter().filter(|cell| cell.1 == why).count()))
        };
        let refused = Refusal::ALL.into_iter().map(count).filter(|kind| kind.1 > 0).collect();
        Self {
            refused,
            short: comm.count(outcome.short_of_surface().len()),
            above_limit,
            ..Self::default()
        }
    }

    pub fn print(&self, output: &Path, console: &Console) -> Result<()> {
        for (reason, count) in &self.refused {
            let fate = if self.above_limit.is_some() { "still bad" } else { "refused" };
            console.warn(&format!("{count} cells {fate} ({}): {reason}", reason.name()));
        }
        if let short @ 1.. = self.short {
            console.warn(&format!("{short} new nodes stop short of their surface, to keep cells valid and patches joined"));
        }
        console.receipt(|| self.json(), || self.text(output))
    }

    fn json(&self) -> Value {
        let [read, adapt, write] = self.seconds;
        let refused: Map<_, _> =
            self.refused.iter().map(|&(why, n)| (why.name().into(), n.into())).collect();
        let mut json = json!({
            "cells_before": self.cells[0],
            "cells_after": self.cells[1],
            "refused": refused,
            "short_of_surface": self.short,
            "seconds": { "read": read, "adapt": adapt, "write": write },
        });
        if let Some((limit, before, after)) = self.above_limit {
            json["above_limit"] = json!({ "limit": limit, "before": before, "after": after });
        }
        self.ranks.iter().for_each(|ranks| json["ranks"] = ranks.clone());
        json
    }

    fn text(&self, output: &Path) -> String {
        let ([before, after], [read, adapt, write]) = (self.cells, self.seconds);
        let refused: String =
            self.refused.iter().map(|(why, n)| format!(", {n} {}", why.name())).collect();
        let bad = self.above_limit.map_or(String::new(), |(limit, before, after)| {
            format!("bad      {before} -> {after} cells rated above {limit}\n")
        });
        let ranks = self.ranks.as_ref().map_or(String::new(), |ranks| {
            let excess = 100.0 * (ranks["imbalance"].as_f64().unwrap_or(1.0) - 1.0);
            format!("ranks    {}, the fullest {excess:.0}% above the mean\n", ranks["count"])
        });
        format!(
            "cells    {before} -> {after}\n{ranks}{bad}refused  {}\n\
             seconds  {read:.2} to read, {adapt:.2} to adapt, {write:.2} to write\n\
             wrote    {}\n\n{}",
            refused.strip_prefix(", ").unwrap_or("none"),
            report::escape(&output.to_string_lossy()),
            self.quality.as_ref().map(|(a, b)| report::comparison(a, b)).unwrap_or_default(),
        )
    }
}

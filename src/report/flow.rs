//! A flow solver's results.

use super::text::{number, table};
use crate::Mesh;
use crate::flow::{Cycle, Progress, Solution, Stop, WallPoint};
use serde_json::{Value, json};

pub(crate) fn flow_json(solution: &Solution) -> Value {
    let cycles = solution.cycles();
    let cycle = |cycle: &Cycle| {
        json!({
            "cells": cycle.cells, "iterations": cycle.iterations, "cl": cycle.cl, "cd": cycle.cd,
            "seconds": { "adapt": cycle.adapt_seconds, "solve": cycle.solve_seconds },
        })
    };
    json!({
        "cl": solution.cl(),
        "cd": solution.cd(),
        "cells": solution.volumes().len(),
        "iterations": solution.iterations(),
        "residual_drop": solution.residual_drop(),
        "converged": *solution.stop() == Stop::Converged,
        "diverged": if let Stop::Diverged(reason) = solution.stop() { Some(reason) } else { None },
        "cycles": cycles.iter().map(cycle).collect::<Vec<_>>(),
    })
}

pub(crate) fn flow_text(solution: &Solution) -> String {
    let head = ["cycle", "cells", "steps", "cl", "cd", "adapt (s)", "solve (s)"].map(String::from);
    let row = |(at, cycle): (usize, &Cycle)| {
        let [at, cells, steps] = [at, cycle.cells, cycle.iterations].map(|n| n.to_string());
        let [adapt, solve] = [cycle.adapt_seconds, cycle.solve_seconds].map(|s| format!("{s:.2}"));
        [at, cells, steps, number(cycle.cl, 5), number(cycle.cd, 4), adapt, solve]
    };
    let rows = std::iter::once(head).chain(solution.cycles().iter().enumerate().map(row));
    let verdict = match solution.stop() {
        Stop::Converged => "converged",
        Stop::OutOfIterations => "not converged",
        Stop::Stalled => "stalled",
        Stop::Diverged(_) => "diverged",
    };
    let drop = solution.residual_drop();
    format!("{}\n{verdict}: the residual fell by {drop:.1} orders\n", table(b">>>>>>>", rows))
}

pub(crate) fn step_text(step: &Progress) -> String {
    let Progress { cycle, iteration, cells, residual_drop, cl, cd } = step;
    format!(
        "cycle {cycle}, {cells} cells, step {iteration}: residual down {residual_drop:.2} orders, \
         cl {cl:.5}, cd {cd:.5}"
    )
}

pub(crate) fn history_csv(steps: &[Progress]) -> String {
    let row = |Progress { cycle, iteration, cells, residual_drop, cl, cd }: &Progress| {
        format!("{cycle},{iteration},{cells},{residual_drop:?},{cl:?},{cd:?}\n")
    };
    "cycle,iteration,cells,residual_drop,cl,cd\n".to_owned()
        + &steps.iter().map(row).collect::<String>()
}

pub(crate) fn surface_csv(mesh: &Mesh, solution: &Solution) -> String {
    let row = |&WallPoint { patch, position: [x, y, z], area: [i, j, k], cp }: &WallPoint| {
        let patch = csv_text(mesh.patches()[patch].name());
        format!("{patch},{x:?},{y:?},{z:?},{cp:?},{i:?},{j:?},{k:?}\n")
    };
    "patch,x,y,z,cp,area_x,area_y,area_z\n".to_owned()
        + &solution.surface().iter().map(row).collect::<String>()
}

/// Quoted where needed. A leading apostrophe keeps a spreadsheet from taking it for a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_stays_one_field_of_text() {
        let fields = ["wing", "a,\"b\"", "=1+1"].map(super::csv_text);
        assert_eq!(fields, ["wing", "\"a,\"\"b\"\"\"", "'=1+1"]);
    }
}

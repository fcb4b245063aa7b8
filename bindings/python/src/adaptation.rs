//! `Mesh.adapt`: from its arguments to a signal, and one cycle or several.

use crate::changes::Changes;
use crate::edits::{Choice, repeated};
use crate::held::Held;
use crate::work::Reals;
use polycleave::Result;
use polycleave::adapt::{AdaptOptions, Estimate, Outcome, Repeat, Rule, Signal};
use pyo3::prelude::*;

/// Values, or a field's name and whether its gradient counts.
pub type Indicator = (Option<Reals>, Option<String>, bool);

/// Expressions, the kind of indicator, the norm, the cycles, and the cells that may be marked.
#[derive(FromPyObject)]
struct By(Vec<String>, String, Option<f64>, usize, Option<Choice>);

/// What steers an adaptation, besides an indicator or marks.
#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Steering {
    by: Option<By>,
    directional: bool,
    direction: Option<[f64; 3]>,
    directions: Option<Reals>,
    metric: Option<Reals>,
    time_step: bool,
}

pub fn rule((name, first, second): &(String, f64, f64)) -> Rule {
    match (name.as_str(), *first, *second) {
        ("thresholds", refine, coarsen) => Rule::Thresholds { refine, coarsen },
        ("fractions", refine, coarsen) => Rule::Fractions { refine, coarsen },
        ("budget", cells, _) => Rule::Budget { cells: cells as usize },
        _ => Rule::default(),
    }
}

/// `choices` are the cells to split, to merge and to protect.
pub fn adapt(
    mesh: &mut dyn Held,
    (values, field, gradient): Indicator,
    [refine, coarsen, protect]: [Option<Choice>; 3],
    steering: Steering,
    mut options: AdaptOptions,
) -> Result<(Changes, Outcome)> {
    let Steering { by, directional, direction, directions, metric, time_step } = steering;
    (options.directional, options.refine.direction) = (directional, direction);
    let before = (time_step || by.is_some()).then(|| mesh.thinnest_cell());
    let (mut changes, outcome) = if let Some(by) = by {
        by_estimate(mesh, by, protect, options)?
    } else {
        let (refine, coarsen) = (&Choice::keys(&refine, mesh)?, &Choice::keys(&coarsen, mesh)?);
        let signal = match (&values, &directions, &field, &metric) {
            (Some(values), Some(ways), ..) => {
                Signal::Directed { values: &values.0, directions: ways.points() }
            }
            (Some(values), ..) => Signal::Values(&values.0),
            (_, _, Some(field), _) if gradient => Signal::Gradient(field),
            (_, _, Some(field), _) => Signal::Jump(field),
            (.., Some(metric)) => Signal::Metric(metric.0.as_chunks().0),
            _ => Signal::Marks { refine, coarsen },
        };
        once(mesh, signal, &protect, options)?
    };
    changes.time_step_factor = before.map(|before| mesh.thinnest_cell() / before);
    Ok((changes, outcome))
}

fn once(
    mesh: &mut dyn Held,
    signal: Signal,
    protect: &Option<Choice>,
    mut options: AdaptOptions,
) -> Result<(Changes, Outcome)> {
    options.refine.protect = Choice::keys(protect, mesh)?;
    let (outcome, record) = mesh.adapt(signal, &options)?;
    Ok((Changes::of_one_cycle(&outcome, record, mesh.own_count()), outcome))
}

fn by_estimate(
    mesh: &mut dyn Held,
    By(texts, indicator, norm, cycles, only): By,
    protect: Option<Choice>,
    options: AdaptOptions,
) -> Result<(Changes, Outcome)> {
    let by = texts.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
    let mut estimate = Estimate::new(indicator.parse()?, by);
    estimate.norm = norm;
    let run = |mesh: &mut dyn Held, repeat: &Repeat| mesh.cycles(&estimate, repeat, &options);
    if cycles != 1 || only.is_some() || mesh.whole("a record").is_err() {
        let outcome = repeated(mesh, cycles, [only, protect], run)?;
        return Ok((Changes::of_cycles(&outcome), outcome));
    }
    let budget = if let Rule::Budget { cells } = options.rule { cells } else { usize::MAX };
    if mesh.own_count() > budget {
        // With no cycles, this only refuses a budget below the imported cells.
        repeated(mesh, 0, [None, None], run)?;
    }
    let (mut changes, outcome) = once(mesh, Signal::Estimate(&estimate), &protect, options)?;
    if mesh.own_count() > budget {
        changes.warnings.push(format!(
            "one cycle merges by one step, which leaves {} cells for a budget of {budget}",
            mesh.own_count()
        ));
    }
    Ok((changes, outcome))
}

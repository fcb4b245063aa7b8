//! The arguments of edits, as the engine takes them.

use crate::held::Held;
use crate::work::{owned, run};
use numpy::PyReadonlyArray1;
use polycleave::adapt::{self, Layers, Outcome, RefineOptions, Repeat, Step};
use polycleave::field::{Kind, Location};
use polycleave::select::Predicate;
use polycleave::{CellKey, Error, Result, io};
use pyo3::prelude::*;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

pub fn nth<K: Copy>(what: &str, keys: &[K], at: usize) -> Result<K> {
    let beyond = || Error::Argument(format!("there is no {what} {at}, of {}", keys.len()));
    keys.get(at).copied().ok_or_else(beyond)
}

pub fn pick(keys: &[CellKey], cells: &[u32]) -> Result<Vec<CellKey>> {
    cells.iter().map(|&cell| nth("cell", keys, cell as usize)).collect()
}

/// A condition, or cells by their numbers.
pub enum Choice {
    Condition(String),
    Cells(Vec<u32>),
}

impl<'py> FromPyObject<'_, 'py> for Choice {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let cells = |_| Ok(Self::Cells(owned(&value.extract::<PyReadonlyArray1<u32>>()?)));
        value.extract().map(Self::Condition).or_else(cells)
    }
}

impl Choice {
    pub fn keys(choice: &Option<Self>, mesh: &dyn Held) -> Result<Vec<CellKey>> {
        match choice {
            None => Ok(Vec::new()),
            Some(Self::Condition(text)) => mesh.select(&text.parse()?),
            Some(Self::Cells(cells)) => mesh.agreed(pick(&mesh.mesh().cells(), cells)),
        }
    }

    /// Numbered cells are marked in a field, so that their children inherit the mark.
    fn predicate(&self, mesh: &mut dyn Held, field: &str) -> Result<Predicate> {
        match self {
            Self::Condition(text) => text.parse(),
            Self::Cells(cells) => {
                mesh.agreed(pick(&mesh.mesh().cells(), cells))?;
                let mut marks = vec![0.0; mesh.mesh().cell_count()];
                cells.iter().for_each(|&cell| marks[cell as usize] = 1.0);
                mesh.set_field(field, Location::Cell, Kind::Label.into(), &marks)?;
                format!("field(\"{field}\") > 0").parse()
            }
        }
    }
}

pub fn repeated(
    mesh: &mut dyn Held,
    steps: usize,
    [only, protect]: [Option<Choice>; 2],
    edit: impl FnOnce(&mut dyn Held, &Repeat) -> Result<Outcome>,
) -> Result<Outcome> {
    const FIELDS: [&str; 2] = ["polycleave_where", "polycleave_protect"];
    let attempt = || {
        let mut repeat = Repeat::default();
        repeat.steps = steps;
        repeat.only = only.map(|choice| choice.predicate(mesh, FIELDS[0])).transpose()?;
        repeat.protect = protect.map(|choice| choice.predicate(mesh, FIELDS[1])).transpose()?;
        edit(mesh, &repeat)
    };
    let outcome = attempt();
    for field in FIELDS {
        mesh.remove_field(field);
    }
    outcome
}

/// Cuts the chosen cells whose direction is not zero.
pub fn refine_facing(
    mesh: &mut dyn Held,
    directions: &[[f64; 3]],
    [only, protect]: [Option<Choice>; 2],
    mut options: RefineOptions,
) -> Result<Outcome> {
    let (all, given) = (mesh.mesh().cells(), directions.len());
    let wrong = || Error::Argument(format!("there are {given} directions for {} cells", all.len()));
    mesh.agree([all.len(), mesh.own_count()].contains(&given).then_some(()).ok_or_else(wrong))?;
    let chosen = HashSet::<CellKey>::from_iter(Choice::keys(&only, mesh)?);
    let mut cells: Vec<_> = all.into_iter().zip(directions.iter().copied()).collect();
    cells.retain(|(cell, way)| *way != [0.0; 3] && (only.is_none() || chosen.contains(cell)));
    options.protect = Choice::keys(&protect, mesh)?;
    mesh.refine_facing(&cells, &options)
}

/// On non-orthogonality, on skewness, and on skewness at the boundary.
type Bounds = [Option<f64>; 3];

/// With whether they are for the elements of a file.
pub type Limits = (Bounds, bool);

pub fn limits_of(given: Option<Limits>) -> adapt::Limits {
    let mut limits = adapt::Limits::default();
    (
        [limits.max_non_orthogonality, limits.max_skewness, limits.max_boundary_skewness],
        limits.as_elements,
    ) = given.unwrap_or_default();
    limits
}

#[pyfunction]
pub fn read_quality_dict(py: Python, path: PathBuf) -> PyResult<(Bounds, Vec<String>)> {
    let io::QualityDict { limits, warnings, .. } = run(py, || io::read_quality_dict(path))?;
    Ok((
        [limits.max_non_orthogonality, limits.max_skewness, limits.max_boundary_skewness],
        warnings,
    ))
}

/// Single cuts, the most cells, the way of layers, grading, and movement.
#[derive(FromPyObject)]
pub struct Cutting(bool, Option<usize>, String, bool, bool);

impl Cutting {
    pub fn options(&self, limits: Option<Limits>) -> Result<RefineOptions> {
        let (Self(cuts, max_cells, layers, grade, move_nodes), mut options) =
            (self, RefineOptions::default());
        options.step = if *cuts { Step::Cut } else { Step::Level };
        (options.max_cells, options.grade, options.move_nodes) = (*max_cells, *grade, *move_nodes);
        options.limits = limits_of(limits);
        options.layers = match layers.as_str() {
            "both" => Layers::Both,
            "along" => Layers::Along,
            "across" => Layers::Across,
            other => {
                return Err(Error::Argument(format!(
                    "layers is both, along or across, not {other:?}"
                )));
            }
        };
        Ok(options)
    }
}

type Counts = BTreeMap<&'static str, usize>;

fn counts(names: impl Iterator<Item = &'static str>) -> Counts {
    let mut counts = Counts::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    counts
}

/// The first fields of Python's `Outcome`: the cells before and after, the refusals, and the nodes that
/// are short of their surfaces.
pub type Report = (usize, usize, Counts, usize);

/// Its other fields.
#[derive(Clone, Default, IntoPyObject)]
pub struct Details {
    over_limit: Counts,
    moved: Moved,
}

#[derive(Clone, Default, IntoPyObject)]
struct Moved {
    nodes: usize,
    largest: f64,
}

pub fn report(before: usize, mesh: &dyn Held, outcome: &Outcome) -> (Report, Details) {
    let refused = counts(outcome.refused().iter().map(|(_, why)| why.name()));
    let details = Details {
        over_limit: counts(outcome.over_limit().iter().map(|face| face.measure.name())),
        moved: Moved { nodes: outcome.moved().nodes, largest: outcome.moved().largest },
    };
    ((before, mesh.total_count(), refused, outcome.short_of_surface().len()), details)
}

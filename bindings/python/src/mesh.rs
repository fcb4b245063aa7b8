//! A mesh behind a lock, so that Python's threads take turns with it.

use crate::adaptation::{self, Indicator, Steering};
use crate::changes::{Changes, KINDS, layout, location};
use crate::edits::{Choice, Cutting, Details, Limits, Report};
use crate::edits::{limits_of, refine_facing, repeated, report};
use crate::view::View;
use crate::work::{InternalError, Reals, detached, owned};
use numpy::{PyArray1, PyReadonlyArray1};
use polycleave::adapt::{self, AdaptOptions, CoarsenOptions, Depth, ImproveOptions, Outcome};
use polycleave::cli::embedded;
use polycleave::field::Location;
use polycleave::select::Expression;
use polycleave::{Error, Result, io, quality, view};
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

struct State {
    mesh: polycleave::Mesh,
    /// The last view, from which the next is refreshed.
    view: Option<Arc<view::View>>,
    /// Of the last edit.
    details: Details,
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct Mesh(Mutex<State>);

impl From<polycleave::Mesh> for Mesh {
    fn from(mesh: polycleave::Mesh) -> Self {
        Self(Mutex::new(State { mesh, view: None, details: Details::default() }))
    }
}

impl Mesh {
    fn locked<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&ThreadPool, &mut State) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, |pool| {
            let broken = |_| InternalError::new_err("an earlier fault has left this mesh unusable");
            Ok(work(pool, &mut *self.0.lock().map_err(broken)?))
        })
    }

    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut polycleave::Mesh) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.locked(py, |pool, state| pool.install(|| work(&mut state.mesh)))
    }

    fn edit(
        &self,
        py: Python,
        edit: impl FnOnce(&mut polycleave::Mesh) -> Result<Outcome> + Send,
    ) -> PyResult<Report> {
        Ok(self.edit_to(py, edit, |outcome| outcome)?.1)
    }

    fn edit_to<T: Send>(
        &self,
        py: Python,
        edit: impl FnOnce(&mut polycleave::Mesh) -> Result<T> + Send,
        outcome: fn(&T) -> &Outcome,
    ) -> PyResult<(T, Report)> {
        self.locked(py, |pool, State { mesh, details, .. }| {
            let (before, result) = (mesh.cell_count(), pool.install(|| edit(mesh))?);
            let counts;
            (counts, *details) = report(before, mesh, outcome(&result));
            Ok((result, counts))
        })
    }
}

fn rated(limit: Option<f64>) -> Result<quality::Options> {
    let mut options = quality::Options::default();
    options.limit = limit.unwrap_or(options.limit);
    let refused = || Error::Argument("a limit is a number, 0 or more".into());
    (0.0..f64::INFINITY).contains(&options.limit).then_some(options).ok_or_else(refused)
}

#[pymethods]
impl Mesh {
    fn copy(&self, py: Python) -> PyResult<Self> {
        self.with(py, |mesh| Ok(mesh.clone().into()))
    }

    /// The number of cells, and the dimension.
    fn size(&self, py: Python) -> PyResult<(usize, usize)> {
        self.locked(py, |_, state| Ok((state.mesh.cell_count(), state.mesh.dimension())))
    }

    fn volume(&self, py: Python) -> PyResult<f64> {
        self.with(py, |mesh| Ok(mesh.volume()))
    }

    fn info(&self, py: Python) -> PyResult<String> {
        self.with(py, |mesh| Ok(embedded::info(mesh)))
    }

    fn check(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |mesh| Ok(quality::check(mesh).iter().map(ToString::to_string).collect()))
    }

    fn quality(
        &self,
        py: Python,
        limit: Option<f64>,
        html: Option<PathBuf>,
        force: bool,
    ) -> PyResult<String> {
        self.with(py, |mesh| {
            let options = rated(limit)?;
            html.map_or(Ok(()), |path| embedded::write_page(mesh, &options, &path, force))?;
            Ok(embedded::quality(mesh, &options))
        })
    }

    fn measure<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let values = self.with(py, |mesh| {
            if name == "level" {
                let level = |cell| Ok(mesh.generation(cell)? as f64 / mesh.dimension() as f64);
                return mesh.cells().into_iter().map(level).collect();
            }
            let names: Vec<_> =
                quality::Measure::ALL.iter().map(|measure| measure.name()).collect();
            let unknown =
                || Error::Argument(format!("{name:?} is not \"level\", nor among {names:?}"));
            let at = names.iter().position(|known| *known == name).ok_or_else(unknown)?;
            Ok(quality::cell_values(mesh, &quality::Measure::ALL[at..=at], &Default::default())
                .remove(0))
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn values<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.with(py, |mesh| text.parse::<Expression>()?.values(mesh))?))
    }

    /// For each cell, three numbers of the gradient and then six of the Hessian.
    fn derivatives<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let numbers = self.with(py, |mesh| {
            let all = adapt::derivatives(mesh, &text.parse()?)?;
            Ok(all.iter().flat_map(|cell| cell.gradient.into_iter().chain(cell.hessian)).collect())
        })?;
        Ok(PyArray1::from_vec(py, numbers))
    }

    fn thinnest_cell(&self, py: Python) -> PyResult<f64> {
        self.with(py, |mesh| Ok(adapt::thinnest_cell(mesh)))
    }

    fn select<'py>(
        &self,
        py: Python<'py>,
        condition: String,
    ) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let mask = self.with(py, |mesh| {
            let mut chosen =
                Choice::keys(&Some(Choice::Condition(condition)), mesh)?.into_iter().peekable();
            Ok(mesh.cells().iter().map(|cell| chosen.next_if_eq(cell).is_some()).collect())
        })?;
        Ok(PyArray1::from_vec(py, mask))
    }

    /// `flags` are `force`, `ascii`, `gzip`, `binary` and `no_gzip`, and `beside` the history and the solution.
    #[pyo3(signature = (path, format, flags, beside=(true, None), limits=None))]
    fn write(
        &self,
        py: Python,
        path: PathBuf,
        format: Option<&str>,
        flags: [bool; 5],
        beside: (bool, Option<PathBuf>),
        limits: Option<Limits>,
    ) -> PyResult<Vec<String>> {
        self.with(py, |mesh| {
            let mut options = io::WriteOptions::default();
            [options.force, options.ascii, options.gzip, options.binary, options.no_gzip] = flags;
            (options.no_history, options.solution) = (!beside.0, beside.1);
            options.limits = limits_of(limits);
            options.format = format.map(str::parse).transpose()?;
            io::write(mesh, path, &options)
        })
    }

    fn view(&self, py: Python) -> PyResult<View> {
        self.locked(py, |pool, State { mesh, view, .. }| {
            let current = match view.take() {
                Some(last) if last.is_current(mesh) => last,
                Some(last) => Arc::new(pool.install(|| last.refreshed(mesh))),
                None => Arc::new(pool.install(|| view::View::of(mesh))),
            };
            Ok(View::new(view.insert(current).clone(), mesh))
        })
    }

    /// Each field's name, location, patch and kind.
    #[expect(clippy::type_complexity)]
    fn fields(
        &self,
        py: Python,
    ) -> PyResult<Vec<(String, &'static str, Option<String>, &'static str)>> {
        self.locked(py, |_, State { mesh, .. }| {
            let describe = |field: &polycleave::field::Field| {
                let (location, patch) = match field.location() {
                    Location::Cell => ("cell", None),
                    Location::Node => ("point", None),
                    Location::Patch(patch) => ("face", Some(mesh.patches()[patch].name().into())),
                    _ => ("face", None),
                };
                let kind =
                    KINDS.iter().find(|kind| kind.1 == field.kind()).map_or("", |kind| kind.0);
                (field.name().into(), location, patch, kind)
            };
            Ok(mesh.fields().iter().map(describe).collect())
        })
    }

    fn field<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.with(py, |mesh| mesh.field_values(name))?))
    }

    fn components(&self, py: Python, name: &str) -> PyResult<usize> {
        self.with(py, |mesh| Ok(mesh.field(name)?.components()))
    }

    #[pyo3(signature = (name, place, sort, values, components=None))]
    fn set_field(
        &self,
        py: Python,
        name: &str,
        place: (String, Option<String>),
        sort: &str,
        values: PyReadonlyArray1<f64>,
        components: Option<usize>,
    ) -> PyResult<()> {
        let values = owned(&values);
        self.with(py, |mesh| {
            let patch = |name: String| {
                let found = mesh.patches().iter().position(|patch| patch.name() == name);
                found
                    .map(Location::Patch)
                    .ok_or(Error::Argument(format!("there is no patch {name}")))
            };
            let place = place.1.map_or_else(|| location(&place.0), patch)?;
            mesh.set_field(name, place, layout(sort, components)?, &values)
        })
    }

    fn declare_gas(
        &self,
        py: Python,
        density: &str,
        momentum: Vec<String>,
        energy: &str,
    ) -> PyResult<()> {
        let momentum: Vec<&str> = momentum.iter().map(String::as_str).collect();
        self.with(py, |mesh| mesh.declare_gas(density, &momentum, energy))
    }

    fn remove_field(&self, py: Python, name: &str) -> PyResult<bool> {
        self.with(py, |mesh| Ok(mesh.remove_field(name)))
    }

    fn integral(&self, py: Python, name: &str) -> PyResult<Vec<f64>> {
        self.with(py, |mesh| mesh.field_integral(name))
    }

    #[pyo3(signature = (patch, path, tolerance=None))]
    fn attach_surface(
        &self,
        py: Python,
        patch: &str,
        path: Option<PathBuf>,
        tolerance: Option<f64>,
    ) -> PyResult<()> {
        let mut options = io::SurfaceOptions::default();
        options.tolerance = tolerance;
        self.with(py, |mesh| io::attach_surface(mesh, patch, path.as_deref(), &options))
    }

    fn details_of_last_edit(&self, py: Python) -> PyResult<Details> {
        self.locked(py, |_, state| Ok(state.details.clone()))
    }

    /// `aim` is the buffer, and one direction for all cells or one for each.
    #[pyo3(signature = (steps, choices, cutting, limits=None, aim=None))]
    fn refine(
        &self,
        py: Python,
        steps: usize,
        choices: [Option<Choice>; 2],
        cutting: Cutting,
        limits: Option<Limits>,
        aim: Option<(usize, Option<[f64; 3]>, Option<Reals>)>,
    ) -> PyResult<Report> {
        let (buffer, direction, directions) = aim.unwrap_or_default();
        self.edit(py, |mesh| {
            let mut options = cutting.options(limits)?;
            (options.buffer, options.direction) = (buffer, direction);
            if let Some(Reals(directions)) = directions {
                return refine_facing(mesh, directions.as_chunks().0, choices, options);
            }
            repeated(mesh, steps, choices, |mesh, repeat| {
                adapt::refine_repeatedly(mesh, repeat, &options)
            })
        })
    }

    /// With no `steps`, all the way.
    #[pyo3(signature = (steps, cuts, only, limits=None))]
    fn coarsen(
        &self,
        py: Python,
        steps: Option<usize>,
        cuts: bool,
        only: Option<Choice>,
        limits: Option<Limits>,
    ) -> PyResult<Report> {
        let mut options = CoarsenOptions::default();
        options.limits = limits_of(limits);
        options.depth =
            steps.map_or(Depth::All, |_| if cuts { Depth::Cuts(1) } else { Depth::Levels(1) });
        self.edit(py, |mesh| {
            repeated(mesh, steps.unwrap_or(1), [only, None], |mesh, repeat| {
                adapt::coarsen_repeatedly(mesh, repeat, &options)
            })
        })
    }

    /// `bounds` are the cells to work on, the distance that a node may move, and the limits.
    #[pyo3(signature = (limit, split, max_cells, protect, bounds=None))]
    fn improve(
        &self,
        py: Python,
        limit: Option<f64>,
        split: bool,
        max_cells: Option<usize>,
        protect: Option<Choice>,
        bounds: Option<(Option<Choice>, Option<f64>, Option<Limits>)>,
    ) -> PyResult<Report> {
        let (only, max_move, limits) = bounds.unwrap_or_default();
        self.edit(py, |mesh| {
            let mut options = ImproveOptions::default();
            (options.quality, options.split) = (rated(limit)?, split);
            (options.max_cells, options.max_move) = (max_cells, max_move);
            options.limits = limits_of(limits);
            options.only = only.is_some().then(|| Choice::keys(&only, mesh)).transpose()?;
            options.protect = Choice::keys(&protect, mesh)?;
            adapt::improve(mesh, &options)
        })
    }

    /// `choices` are the cells to split, to merge and to protect; `levels` are the buffer, and the
    /// least and the most level.
    #[pyo3(signature = (indicator, rule, choices, levels, cutting, limits=None, steering=None))]
    #[expect(clippy::too_many_arguments, reason = "released arguments keep their places")]
    fn adapt(
        &self,
        py: Python,
        indicator: Indicator,
        rule: (String, f64, f64),
        choices: [Option<Choice>; 3],
        levels: (usize, usize, Option<usize>),
        cutting: Cutting,
        limits: Option<Limits>,
        steering: Option<Steering>,
    ) -> PyResult<(Changes, Report)> {
        let edit = |mesh: &mut polycleave::Mesh| {
            let mut options = AdaptOptions::default();
            (options.buffer, options.min_level, options.max_level) = levels;
            (options.rule, options.refine) = (adaptation::rule(&rule), cutting.options(limits)?);
            adaptation::adapt(mesh, indicator, choices, steering.unwrap_or_default(), options)
        };
        let ((changes, _), report) = self.edit_to(py, edit, |done| &done.1)?;
        Ok((changes, report))
    }
}

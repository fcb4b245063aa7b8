//! The methods of `_core.Mesh`.

use crate::adaptation::{self, Indicator, Steering};
use crate::changes::{Changes, KINDS, layout, location};
use crate::edits::{Choice, Cutting, Details, Limits, Report};
use crate::edits::{limits_of, refine_facing, repeated};
use crate::files::Writing;
use crate::held::Held;
use crate::lock::{Mesh, State};
use crate::view::{Array, View};
use crate::work::{Reals, owned};
use numpy::{PyArray1, PyReadonlyArray1};
use polycleave::adapt::{AdaptOptions, CoarsenOptions, Depth, ImproveOptions};
use polycleave::cli::embedded;
use polycleave::field::Location;
use polycleave::{Error, Result, quality, view};
use pyo3::prelude::*;
use std::path::PathBuf;

pub fn patch_number(mesh: &polycleave::Mesh, name: &str) -> Result<usize> {
    let found = mesh.patches().iter().position(|patch| patch.name() == name);
    found.ok_or_else(|| Error::Argument(format!("there is no patch {name}")))
}

/// A location, and for the faces of one patch its name.
type Place = (String, Option<String>);

fn located(mesh: &polycleave::Mesh, place: &Place) -> Result<Location> {
    let on_patch = |name: &String| patch_number(mesh, name).map(Location::Patch);
    place.1.as_ref().map_or_else(|| location(&place.0), on_patch)
}

/// Of skew, aspect ratio, misalignment and planarity.
type Weights = Option<[f64; 4]>;

fn rated(limit: Option<f64>, weights: Weights) -> Result<quality::Options> {
    let mut options = quality::Options::default();
    options.limit = limit.unwrap_or(options.limit);
    let is_sound = |number: &f64| (0.0..f64::INFINITY).contains(number);
    if !is_sound(&options.limit) {
        return Err(Error::Argument("a limit is a number, 0 or more".into()));
    } else if !weights.iter().flatten().all(is_sound) {
        return Err(Error::Argument("a weight is a number, 0 or more".into()));
    }
    if let Some([skew, aspect_ratio, misalignment, planarity]) = weights {
        (options.skew_weight, options.aspect_ratio_weight) = (skew, aspect_ratio);
        (options.misalignment_weight, options.planarity_weight) = (misalignment, planarity);
    }
    Ok(options)
}

#[pymethods]
impl Mesh {
    fn copy(&self, py: Python) -> PyResult<Self> {
        self.copied(py, "copy").map(Self::from)
    }

    /// The number of cells, and the dimension.
    fn size(&self, py: Python) -> PyResult<(usize, usize)> {
        self.locked(py, |_, State { held, .. }| {
            Ok(Ok((held.mesh().cell_count(), held.mesh().dimension())))
        })
    }

    fn volume(&self, py: Python) -> PyResult<f64> {
        self.local(py, |mesh| Ok(mesh.volume()))
    }

    fn info(&self, py: Python) -> PyResult<String> {
        self.local(py, |mesh| Ok(embedded::info(mesh)))
    }

    fn check(&self, py: Python) -> PyResult<Vec<String>> {
        let failures = self.whole(py, "check", |mesh| Ok(quality::check(mesh)))?;
        Ok(failures.iter().map(ToString::to_string).collect())
    }

    #[pyo3(signature = (limit, html, force, weights=None))]
    fn quality(
        &self,
        py: Python,
        limit: Option<f64>,
        html: Option<PathBuf>,
        force: bool,
        weights: Weights,
    ) -> PyResult<String> {
        self.together(py, |held| {
            let options = rated(limit, weights)?;
            if let Some(path) = html {
                embedded::write_page(held.whole("the HTML report")?, &options, &path, force)?;
            }
            Ok(embedded::quality(&held.quality(&options), &options))
        })
    }

    #[pyo3(signature = (name, weights=None))]
    fn measure<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        weights: Weights,
    ) -> PyResult<Array<'py, f64>> {
        let values = self.local(py, |mesh| {
            if name == "level" {
                let level = |cell| Ok(mesh.generation(cell)? as f64 / mesh.dimension() as f64);
                return mesh.cells().into_iter().map(level).collect();
            }
            let names: Vec<_> =
                quality::Measure::ALL.iter().map(|measure| measure.name()).collect();
            let unknown =
                || Error::Argument(format!("{name:?} is not \"level\", nor among {names:?}"));
            let at = names.iter().position(|known| *known == name).ok_or_else(unknown)?;
            let options = rated(None, weights)?;
            Ok(quality::cell_values(mesh, &quality::Measure::ALL[at..=at], &options).remove(0))
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn values<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Array<'py, f64>> {
        Ok(PyArray1::from_vec(py, self.together(py, |held| held.values(&text.parse()?))?))
    }

    /// For each cell, three numbers of the gradient and then six of the Hessian.
    fn derivatives<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Array<'py, f64>> {
        let numbers = self.together(py, |held| {
            let all = held.derivatives(&text.parse()?)?;
            Ok(all.iter().flat_map(|cell| cell.gradient.into_iter().chain(cell.hessian)).collect())
        })?;
        Ok(PyArray1::from_vec(py, numbers))
    }

    fn thinnest_cell(&self, py: Python) -> PyResult<f64> {
        self.together(py, |held| Ok(held.thinnest_cell()))
    }

    fn select<'py>(&self, py: Python<'py>, condition: &str) -> PyResult<Array<'py, bool>> {
        let mask = self.together(py, |held| {
            let mut chosen = held.select(&condition.parse()?)?.into_iter().peekable();
            Ok(held.mesh().cells().iter().map(|cell| chosen.next_if_eq(cell).is_some()).collect())
        })?;
        Ok(PyArray1::from_vec(py, mask))
    }

    /// [`Writing`] describes the arguments.
    #[pyo3(signature = (path, format, flags, beside=(true, None), limits=None, vtk=(false, false)))]
    #[expect(clippy::too_many_arguments, reason = "released arguments keep their places")]
    fn write(
        &self,
        py: Python,
        path: PathBuf,
        format: Option<String>,
        flags: [bool; 5],
        beside: (bool, Option<PathBuf>),
        limits: Option<Limits>,
        vtk: (bool, bool),
    ) -> PyResult<Vec<String>> {
        let writing = Writing(format, flags, beside, limits, vtk);
        self.together(py, |held| held.write(&path, &writing.options()?))
    }

    #[pyo3(signature = (for_cache=false))]
    fn view(&self, py: Python, for_cache: bool) -> PyResult<View> {
        self.locked(py, |pool, state| {
            let view = if for_cache {
                let mesh = state.held.whole("the order for the cache");
                mesh.map(|mesh| {
                    pool.install(|| view::View::ordered(mesh, view::Order::Cache).into())
                })
            } else {
                Ok(state.view(pool))
            };
            Ok(view.map(|view| View::new(view, state.held.mesh())))
        })
    }

    fn is_shown_by(&self, py: Python, view: &View) -> PyResult<bool> {
        self.local(py, |mesh| Ok(view.view.is_current(mesh)))
    }

    /// Each field's name, location, patch and kind.
    #[expect(clippy::type_complexity)]
    fn fields(
        &self,
        py: Python,
    ) -> PyResult<Vec<(String, &'static str, Option<String>, &'static str)>> {
        self.local(py, |mesh| {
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

    /// In the order of `view`, if one is given.
    #[pyo3(signature = (name, view=None))]
    fn field<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        view: Option<&View>,
    ) -> PyResult<Array<'py, f64>> {
        let values = self.local(py, |mesh| {
            view.map_or_else(|| mesh.field_values(name), |view| view.view.read(mesh, name))
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn components(&self, py: Python, name: &str) -> PyResult<usize> {
        self.local(py, |mesh| Ok(mesh.field(name)?.components()))
    }

    #[pyo3(signature = (name, place, sort, values, components=None, view=None))]
    #[expect(clippy::too_many_arguments, reason = "released arguments keep their places")]
    fn set_field(
        &self,
        py: Python,
        name: &str,
        place: Place,
        sort: &str,
        values: PyReadonlyArray1<f64>,
        components: Option<usize>,
        view: Option<&View>,
    ) -> PyResult<()> {
        let values = owned(&values);
        self.together(py, |held| {
            let layout = held.agreed(layout(sort, components))?;
            let place = located(held.mesh(), &place)?;
            match view {
                Some(View { view, .. }) => {
                    view.write(held.whole("a view's order")?, name, place, layout, &values)
                }
                None => held.set_field(name, place, layout, &values),
            }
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
        self.together(py, |held| held.declare_gas(density, &momentum, energy))
    }

    fn remove_field(&self, py: Python, name: &str) -> PyResult<bool> {
        self.calling(py, |held| Ok(held.remove_field(name)))
    }

    fn integral(&self, py: Python, name: &str) -> PyResult<Vec<f64>> {
        self.together(py, |held| held.integral(name))
    }

    #[pyo3(signature = (patch, path, tolerance=None))]
    fn attach_surface(
        &self,
        py: Python,
        patch: &str,
        path: Option<PathBuf>,
        tolerance: Option<f64>,
    ) -> PyResult<()> {
        self.together(py, |held| held.attach_file(patch, path.as_deref(), tolerance))
    }

    fn details_of_last_edit(&self, py: Python) -> PyResult<Details> {
        self.locked(py, |_, state| Ok(Ok(state.details.clone())))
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
            repeated(mesh, steps, choices, |mesh, repeat| mesh.refine(repeat, &options))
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
                mesh.coarsen(repeat, &options)
            })
        })
    }

    /// `bounds` are the cells to work on, the distance that a node may move, and the limits.
    #[pyo3(signature = (limit, split, max_cells, protect, bounds=None, weights=None))]
    #[expect(clippy::too_many_arguments, reason = "released arguments keep their places")]
    fn improve(
        &self,
        py: Python,
        limit: Option<f64>,
        split: bool,
        max_cells: Option<usize>,
        protect: Option<Choice>,
        bounds: Option<(Option<Choice>, Option<f64>, Option<Limits>)>,
        weights: Weights,
    ) -> PyResult<Report> {
        let (only, max_move, limits) = bounds.unwrap_or_default();
        self.edit(py, |mesh| {
            let mut options = ImproveOptions::default();
            (options.quality, options.split) = (rated(limit, weights)?, split);
            (options.max_cells, options.max_move) = (max_cells, max_move);
            options.limits = limits_of(limits);
            options.only = only.is_some().then(|| Choice::keys(&only, mesh)).transpose()?;
            options.protect = Choice::keys(&protect, mesh)?;
            mesh.improve(&options)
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
        let edit = |mesh: &mut dyn Held| {
            let mut options = AdaptOptions::default();
            (options.buffer, options.min_level, options.max_level) = levels;
            (options.rule, options.refine) = (adaptation::rule(&rule), cutting.options(limits)?);
            adaptation::adapt(mesh, indicator, choices, steering.unwrap_or_default(), options)
        };
        let ((changes, _), report) = self.edit_to(py, edit, |done| &done.1)?;
        Ok((changes, report))
    }
}

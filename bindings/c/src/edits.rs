//! Adapting, refining, coarsening and improving.

use crate::changes::Changes;
use crate::handles::make;
use crate::mesh::Mesh;
use crate::outcome::record;
use crate::pointers::{self, array, put, put_sized, text};
use crate::status::{argument, guard, set_warnings, Result, Status};
use polycleave::adapt::{self, AdaptOptions, CoarsenOptions, Depth, ImproveOptions, Repeat};
use polycleave::adapt::{Rule, Signal, Step};
use polycleave::select::Predicate;
use polycleave::{io, CellKey, Error};
use std::ffi::c_char;
use std::mem::offset_of;

/// Rules: `refine` and `coarsen` are the shares of the cells with the highest and lowest values.
pub const POLYCLEAVE_FRACTIONS: i32 = 0;
/// Cells above `refine` are split, and those below `coarsen` may merge.
pub const POLYCLEAVE_THRESHOLDS: i32 = 1;
/// The lowest threshold that keeps the mesh within `max_cells`.
pub const POLYCLEAVE_BUDGET: i32 = 2;

/// How to adapt. Fill it by polycleave_options_init first. Where a call takes one, NULL means the
/// defaults.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Options {
    /// Set by polycleave_options_init, so that later versions can add members.
    pub size: usize,
    /// The mesh does not grow past this. 0 for no limit.
    pub max_cells: usize,
    /// By default 0.1 and 0.3.
    pub refine: f64,
    pub coarsen: f64,
    /// By default POLYCLEAVE_FRACTIONS.
    pub rule: i32,
    /// Layers of neighbours that are made as fine as a marked cell.
    pub buffer: i32,
    pub min_level: i32,
    /// -1 for no limit.
    pub max_level: i32,
    /// Not 0 for steps that cut a cell in two, rather than halve its size.
    pub single_cuts: i32,
    /// Whether cuts spread to keep the mesh graded, and whether new nodes move. Both are 1 by default.
    pub grade: i32,
    pub move_nodes: i32,
    pub reserved: i32,
    /// Hard limits on the faces that an edit leaves; the angle is in degrees. With 0, the default,
    /// a limit follows from the imported cells.
    pub max_non_orthogonality: f64,
    pub max_skewness: f64,
    /// 0 for the same as `max_skewness`.
    pub max_boundary_skewness: f64,
    /// How far improving may move a node. -1 for no limit.
    pub max_move: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            max_cells: 0,
            refine: 0.1,
            coarsen: 0.3,
            rule: POLYCLEAVE_FRACTIONS,
            buffer: 0,
            min_level: 0,
            max_level: -1,
            single_cuts: 0,
            grade: 1,
            move_nodes: 1,
            reserved: 0,
            max_non_orthogonality: 0.0,
            max_skewness: 0.0,
            max_boundary_skewness: 0.0,
            max_move: -1.0,
        }
    }
}

fn count(name: &str, value: i32) -> Result<usize> {
    usize::try_from(value).or_else(|_| argument(format!("{name} cannot be {value}")))
}

/// The caller's options, with the defaults for the members that its header does not have.
unsafe fn filled(given: *const Options) -> Result<Options> {
    let mut options = Options::default();
    if !given.is_null() {
        let size = given.cast::<usize>().read_unaligned();
        if ![offset_of!(Options, max_non_orthogonality), size_of::<Options>()].contains(&size) {
            return argument("the options have not been through polycleave_options_init");
        }
        (&raw mut options).cast::<u8>().copy_from(given.cast(), size);
    }
    Ok(options)
}

pub(crate) unsafe fn options_of(given: *const Options) -> Result<AdaptOptions> {
    let given = filled(given)?;
    let (Options { refine, coarsen, max_cells, .. }, mut options) =
        (given, AdaptOptions::default());
    options.rule = match given.rule {
        POLYCLEAVE_FRACTIONS => Rule::Fractions { refine, coarsen },
        POLYCLEAVE_THRESHOLDS => Rule::Thresholds { refine, coarsen },
        POLYCLEAVE_BUDGET if max_cells > 0 => Rule::Budget { cells: max_cells },
        rule => return argument(format!("{rule} is no rule, or is a budget with no max_cells")),
    };
    (options.buffer, options.min_level) =
        (count("buffer", given.buffer)?, count("min_level", given.min_level)?);
    options.max_level = usize::try_from(given.max_level).ok();
    options.refine.step = if given.single_cuts != 0 { Step::Cut } else { Step::Level };
    options.refine.max_cells = Some(max_cells).filter(|&most| most > 0);
    let limit = |value: f64| Some(value).filter(|&value| value != 0.0);
    options.refine.limits.max_non_orthogonality = limit(given.max_non_orthogonality);
    options.refine.limits.max_skewness = limit(given.max_skewness);
    options.refine.limits.max_boundary_skewness = limit(given.max_boundary_skewness);
    (options.refine.grade, options.refine.move_nodes) = (given.grade != 0, given.move_nodes != 0);
    Ok(options)
}

/// Sets the defaults. `size` is `sizeof *options`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_options_init(options: *mut Options, size: usize) -> Status {
    guard(|| put_sized(options, size, Options { size, ..Options::default() }))
}

/// Sets the three limits from OpenFOAM's meshQualityDict, or from a snappyHexMeshDict.
/// polycleave_last_warnings() then names the entries that are not applied.
#[no_mangle]
pub unsafe extern "C" fn polycleave_options_read_quality_dict(
    options: *mut Options,
    path: *const c_char,
) -> Status {
    guard(|| {
        let mut given = filled(options)?;
        if given.size < offset_of!(Options, max_move) {
            return argument("the options are from a header that has no limits");
        }
        let dict = io::read_quality_dict(pointers::path(path)?)?;
        given.max_non_orthogonality = dict.limits.max_non_orthogonality.unwrap_or(0.0);
        given.max_skewness = dict.limits.max_skewness.unwrap_or(0.0);
        given.max_boundary_skewness = dict.limits.max_boundary_skewness.unwrap_or(0.0);
        set_warnings(&dict.warnings);
        put_sized(options, given.size, given)
    })
}

unsafe fn recorded(
    out: *mut *mut Changes,
    call: impl FnOnce() -> Result<adapt::Changes>,
) -> Status {
    let call = || call().inspect(|changes| record(changes.outcome()));
    if out.is_null() {
        guard(|| call().map(drop))
    } else {
        make(out, || call().map(Changes))
    }
}

/// Merges and splits cells by one step, by an indicator with a value for each, and takes the fields
/// along. `changes` may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt(
    mesh: *mut Mesh,
    indicator: *const f64,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (values, options) =
            (array("the indicator", indicator, cell_count)?, options_of(options)?);
        Mesh::with(mesh, |mesh| adapt::adapt(mesh, Signal::Values(values), &options))
    })
}

/// The same by a mark for each cell: positive to split it, negative to let it merge, or 0.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt_marked(
    mesh: *mut Mesh,
    marks: *const i32,
    cell_count: usize,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    recorded(changes, || {
        let (marks, options) = (array("marks", marks, cell_count)?, options_of(options)?);
        Mesh::with(mesh, |mesh| {
            let cells = mesh.cells();
            if cells.len() != marks.len() {
                return Err(Error::Argument(format!(
                    "there are {} marks for {} cells",
                    marks.len(),
                    cells.len()
                )));
            }
            let [refine, coarsen] = &[1, -1].map(|sign| -> Vec<CellKey> {
                cells
                    .iter()
                    .zip(marks)
                    .filter(|(_, mark)| mark.signum() == sign)
                    .map(|(&cell, _)| cell)
                    .collect()
            });
            adapt::adapt(mesh, Signal::Marks { refine, coarsen }, &options)
        })
    })
}

unsafe fn condition_of(condition: *const c_char) -> Result<Option<Predicate>> {
    (!condition.is_null()).then(|| Ok(text("the condition", condition)?.parse()?)).transpose()
}

pub(crate) unsafe fn repeat_of(condition: *const c_char, steps: i32) -> Result<Repeat> {
    let mut repeat = Repeat::default();
    repeat.steps = count("the number of steps", steps)?;
    repeat.only = condition_of(condition)?;
    Ok(repeat)
}

/// Refines, `steps` times, the cells for which a condition such as "x < 0.5" holds, or with NULL all.
/// `refused`, which may be NULL, gets the number of cells that could not be cut.
#[no_mangle]
pub unsafe extern "C" fn polycleave_refine(
    mesh: *mut Mesh,
    condition: *const c_char,
    steps: i32,
    options: *const Options,
    refused: *mut usize,
) -> Status {
    guard(|| {
        let (repeat, options) = (repeat_of(condition, steps)?, options_of(options)?.refine);
        let outcome = Mesh::with(mesh, |mesh| adapt::refine_repeatedly(mesh, &repeat, &options))?;
        record(&outcome);
        put(refused, outcome.refused().len());
        Ok(())
    })
}

pub(crate) unsafe fn coarsening(
    condition: *const c_char,
    levels: i32,
    given: *const Options,
) -> Result<(Repeat, CoarsenOptions)> {
    let mut options = CoarsenOptions::default();
    options.limits = options_of(given)?.refine.limits;
    options.depth = if levels == -1 { Depth::All } else { Depth::Levels(1) };
    Ok((repeat_of(condition, if levels == -1 { 1 } else { levels })?, options))
}

/// Undoes so many levels, or with -1 all, where the condition holds for a whole family.
#[no_mangle]
pub unsafe extern "C" fn polycleave_coarsen(
    mesh: *mut Mesh,
    condition: *const c_char,
    levels: i32,
) -> Status {
    polycleave_coarsen_with(mesh, condition, levels, std::ptr::null())
}

/// The same, under the limits in `options`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_coarsen_with(
    mesh: *mut Mesh,
    condition: *const c_char,
    levels: i32,
    options: *const Options,
) -> Status {
    guard(|| {
        let (repeat, options) = coarsening(condition, levels, options)?;
        record(&Mesh::with(mesh, |mesh| adapt::coarsen_repeatedly(mesh, &repeat, &options))?);
        Ok(())
    })
}

pub(crate) unsafe fn improving(
    condition: *const c_char,
    limit: f64,
    split: i32,
    given: *const Options,
) -> Result<(Option<Predicate>, ImproveOptions)> {
    let (mut options, refine) = (ImproveOptions::default(), options_of(given)?.refine);
    (options.quality.limit, options.split) = (limit, split != 0);
    (options.limits, options.max_cells) = (refine.limits, refine.max_cells);
    options.max_move = Some(filled(given)?.max_move).filter(|&most| most != -1.0);
    Ok((condition_of(condition)?, options))
}

/// Moves nodes, and splits cells unless `split` is 0, where the rating is above `limit`; 0.8 is usual.
/// `left`, which may be NULL, gets the number of cells that stay above it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_improve(
    mesh: *mut Mesh,
    limit: f64,
    split: i32,
    left: *mut usize,
) -> Status {
    polycleave_improve_with(mesh, std::ptr::null(), limit, split, std::ptr::null(), left)
}

/// The same for the cells where a condition holds, or with NULL all. It takes the limits, `max_move`
/// and `max_cells` from `options`; with a `max_cells` of 0 the mesh may grow by a tenth.
#[no_mangle]
pub unsafe extern "C" fn polycleave_improve_with(
    mesh: *mut Mesh,
    condition: *const c_char,
    limit: f64,
    split: i32,
    options: *const Options,
    left: *mut usize,
) -> Status {
    guard(|| {
        let (only, mut options) = improving(condition, limit, split, options)?;
        let outcome = Mesh::with(mesh, |mesh| {
            options.only = only.map(|condition| condition.cells(mesh)).transpose()?;
            adapt::improve(mesh, &options)
        })?;
        record(&outcome);
        put(left, outcome.refused().len());
        Ok(())
    })
}

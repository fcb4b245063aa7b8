//! The options of every edit.

use crate::pointers::{self, put_sized};
use crate::status::{argument, guard, set_warnings, Result, Status};
use polycleave::adapt::{AdaptOptions, Layers, RefineOptions, Rule, Step};
use polycleave::select::Predicate;
use polycleave::{io, quality, CellKey};
use std::ffi::c_char;
use std::mem::offset_of;

/// Rules: `refine` and `coarsen` are the shares of the cells with the highest and lowest values.
pub const POLYCLEAVE_FRACTIONS: i32 = 0;
/// Cells above `refine` are split, and those below `coarsen` may merge.
pub const POLYCLEAVE_THRESHOLDS: i32 = 1;
/// The lowest threshold that keeps the mesh within `max_cells`.
pub const POLYCLEAVE_BUDGET: i32 = 2;

/// Indicators, which judge a cell's error from an expression: its largest difference to a neighbour.
pub const POLYCLEAVE_JUMP: i32 = 0;
/// How much it rises across the cell.
pub const POLYCLEAVE_GRADIENT: i32 = 1;
/// How far it departs from a linear function in the cell.
pub const POLYCLEAVE_HESSIAN: i32 = 2;

/// Thin cells in layers are cut in every direction, as other cells are.
pub const POLYCLEAVE_LAYERS_BOTH: i32 = 0;
/// They get shorter along the wall only, so the layers keep their heights.
pub const POLYCLEAVE_LAYERS_ALONG: i32 = 1;
/// Only they are cut, and only in their thickness, which doubles the layers.
pub const POLYCLEAVE_LAYERS_ACROSS: i32 = 2;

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
    /// Layers of neighbours that are made as fine as a cell that adapting marks.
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
    /// Unless it is zero, each step is one cut that makes cells shorter in this direction.
    pub direction: [f64; 3],
    /// The norm of the error that polycleave_adapt_by lowers, from 1 for the mean to INFINITY for the
    /// largest. With 0, the default, it is INFINITY.
    pub norm: f64,
    /// For polycleave_adapt_by. By default POLYCLEAVE_JUMP.
    pub indicator: i32,
    /// Not 0 for adapting to give each cell the one cut that lowers its error most, or with no
    /// expression, the one across its longest way.
    pub directional: i32,
    /// As `buffer`, round the cells that polycleave_refine chooses.
    pub refine_buffer: i32,
    /// Not 0 for a mesh that will go to SU2 or Gmsh: the limits then hold for the elements of that file.
    pub as_elements: i32,
    /// A condition for the cells that are never cut or moved, or NULL.
    pub protect: *const c_char,
    /// The rating's weights of skew, aspect ratio, misalignment and planarity.
    pub rating_weights: [f64; 4],
    /// How thin cells in layers are cut. By default POLYCLEAVE_LAYERS_BOTH.
    pub layers: i64,
}

impl Default for Options {
    fn default() -> Self {
        let rating = quality::Options::default();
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
            direction: [0.0; 3],
            norm: 0.0,
            indicator: POLYCLEAVE_JUMP,
            directional: 0,
            refine_buffer: 0,
            as_elements: 0,
            protect: std::ptr::null(),
            rating_weights: [
                rating.skew_weight,
                rating.aspect_ratio_weight,
                rating.misalignment_weight,
                rating.planarity_weight,
            ],
            layers: POLYCLEAVE_LAYERS_BOTH.into(),
        }
    }
}

pub(crate) fn count(name: &str, value: i32) -> Result<usize> {
    usize::try_from(value).or_else(|_| argument(format!("{name} cannot be {value}")))
}

/// The caller's options, with the defaults for the members that its header does not have.
pub(crate) unsafe fn filled(given: *const Options) -> Result<Options> {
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
    options.refine.limits.as_elements = given.as_elements != 0;
    (options.refine.grade, options.refine.move_nodes) = (given.grade != 0, given.move_nodes != 0);
    options.refine.direction = Some(given.direction).filter(|&way| way != [0.0; 3]);
    options.directional = given.directional != 0;
    options.refine.layers = match i32::try_from(given.layers) {
        Ok(POLYCLEAVE_LAYERS_BOTH) => Layers::Both,
        Ok(POLYCLEAVE_LAYERS_ALONG) => Layers::Along,
        Ok(POLYCLEAVE_LAYERS_ACROSS) => Layers::Across,
        _ => return argument(format!("{} is no way to cut layers", given.layers)),
    };
    Ok(options)
}

pub(crate) unsafe fn protection(given: *const Options) -> Result<Option<Predicate>> {
    let condition = pointers::optional_text("the condition to protect by", filled(given)?.protect)?;
    Ok(condition.map(str::parse).transpose()?)
}

/// Options whose protected cells have yet to be chosen.
pub(crate) struct Adapting(AdaptOptions, Option<Predicate>);

impl Adapting {
    pub(crate) unsafe fn of(given: *const Options) -> Result<Self> {
        Ok(Self(options_of(given)?, protection(given)?))
    }

    pub(crate) fn choosing(
        self,
        select: impl FnOnce(&Predicate) -> polycleave::Result<Vec<CellKey>>,
    ) -> polycleave::Result<AdaptOptions> {
        let Self(mut options, protect) = self;
        options.refine.protect = protect.as_ref().map_or(Ok(Vec::new()), select)?;
        Ok(options)
    }
}

pub(crate) unsafe fn rating(given: *const Options) -> Result<quality::Options> {
    let (weights, mut options) = (filled(given)?.rating_weights, quality::Options::default());
    if !weights.iter().all(|weight| (0.0..f64::INFINITY).contains(weight)) {
        return argument("a rating's weight is a number, 0 or more");
    }
    [
        options.skew_weight,
        options.aspect_ratio_weight,
        options.misalignment_weight,
        options.planarity_weight,
    ] = weights;
    Ok(options)
}

/// The buffer is a member of its own, as programs pass the options of their adaptation here too.
pub(crate) unsafe fn refine_options(given: *const Options) -> Result<RefineOptions> {
    let mut options = options_of(given)?.refine;
    options.buffer = count("refine_buffer", filled(given)?.refine_buffer)?;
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

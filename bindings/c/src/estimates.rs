//! Expressions: their values and derivatives, and adapting by them.

use crate::changes::Changes;
use crate::edits::{condition_of, repeat_of};
use crate::handles::make;
use crate::mesh::Mesh;
use crate::options::{filled, options_of, protection, Options};
use crate::options::{POLYCLEAVE_GRADIENT, POLYCLEAVE_HESSIAN, POLYCLEAVE_JUMP};
use crate::outcome::{record, record_cycles};
use crate::pointers::{fill, offer, text};
use crate::status::{argument, guard, Result, Status};
use polycleave::adapt::{self, AdaptOptions, Cycle, Estimate, Indicator, Repeat, Rule, Signal};
use polycleave::select::{Expression, Predicate};
use std::ffi::c_char;

/// Semicolons part them, but for those in a quoted name.
fn expressions(text: &str) -> polycleave::Result<Vec<Expression>> {
    let mut is_quoted = false;
    let parts = text.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ';' && !is_quoted
    });
    parts.map(|part| part.trim().parse()).collect()
}

pub(crate) unsafe fn estimating(
    by: *const c_char,
    [condition, protect]: [*const c_char; 2],
    cycles: i32,
    options: *const Options,
) -> Result<(Estimate, Repeat, AdaptOptions)> {
    let given = filled(options)?;
    let indicator = match given.indicator {
        POLYCLEAVE_JUMP => Indicator::Jump,
        POLYCLEAVE_GRADIENT => Indicator::Gradient,
        POLYCLEAVE_HESSIAN => Indicator::Hessian,
        code => return argument(format!("{code} is no indicator")),
    };
    let mut estimate = Estimate::new(indicator, expressions(text("the expression", by)?)?);
    estimate.norm = Some(given.norm).filter(|&norm| norm != 0.0);
    let mut repeat = repeat_of(condition, cycles)?;
    repeat.protect = condition_of(protect)?.or(protection(options)?);
    Ok((estimate, repeat, options_of(options)?))
}

/// An edit's result, and the factor by which it has changed the thinnest cell.
fn measured<T: Send>(
    mesh: *mut Mesh,
    edit: impl FnOnce(&mut polycleave::Mesh) -> polycleave::Result<T> + Send,
) -> Result<(T, f64)> {
    Mesh::with(mesh, |mesh| {
        let before = adapt::thinnest_cell(mesh);
        Ok((edit(mesh)?, adapt::thinnest_cell(mesh) / before))
    })
}

fn one_cycle(
    mesh: &mut polycleave::Mesh,
    (estimate, mut repeat, mut options): (Estimate, Repeat, AdaptOptions),
) -> polycleave::Result<(adapt::Changes, Cycle)> {
    if matches!(options.rule, Rule::Budget { cells } if cells < mesh.cell_count()) {
        // With no cycles, this only refuses a budget below the imported cells.
        repeat.steps = 0;
        adapt::adapt_repeatedly(mesh, &estimate, &repeat, &options)?;
    }
    options.refine.protect = repeat.protect.map_or(Ok(Vec::new()), |kept| kept.cells(mesh))?;
    let (changes, mut cycle) =
        (adapt::adapt(mesh, Signal::Estimate(&estimate), &options)?, Cycle::default());
    cycle.cells = mesh.cell_count();
    for change in changes.cells() {
        cycle.split += usize::from(change.new.len() > change.old.len());
        cycle.merged += usize::from(change.new.len() < change.old.len());
    }
    Ok((changes, cycle))
}

/// Adapts, `cycles` times, by the error that is estimated from a field or a formula, such as
/// "tanh(50*(y - 0.5))", or from several with semicolons between them. Only cells for which `condition`
/// holds are marked, and those for which `protect` does are left as they are. Either may be NULL.
///
/// `changes` must be NULL, unless there is one cycle and no `condition`. With `changes`, a mesh that is
/// over its budget merges by one step only. polycleave_last_warnings() then names any expression that
/// gave nothing to go by, such as a constant.
#[no_mangle]
pub unsafe extern "C" fn polycleave_adapt_by(
    mesh: *mut Mesh,
    by: *const c_char,
    condition: *const c_char,
    protect: *const c_char,
    cycles: i32,
    options: *const Options,
    changes: *mut *mut Changes,
) -> Status {
    let arguments = || estimating(by, [condition, protect], cycles, options);
    if changes.is_null() {
        return guard(|| {
            let (estimate, repeat, options) = arguments()?;
            let (outcome, factor) =
                measured(mesh, |mesh| adapt::adapt_repeatedly(mesh, &estimate, &repeat, &options))?;
            record(&outcome);
            record_cycles(outcome.cycles(), factor, outcome.warnings());
            Ok(())
        });
    }
    make(changes, || {
        if cycles != 1 || !condition.is_null() {
            return argument(
                "only one cycle with no condition has a record of changes: \
                 pass NULL for it, and let the mesh carry your arrays as fields",
            );
        }
        let arguments = arguments()?;
        let ((changes, cycle), factor) = measured(mesh, |mesh| one_cycle(mesh, arguments))?;
        record(changes.outcome());
        record_cycles(&[cycle], factor, changes.outcome().warnings());
        Ok(Changes(changes))
    })
}

/// Gives an expression's value in each cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_values(
    mesh: *const Mesh,
    expression: *const c_char,
    values: *mut f64,
    cell_count: usize,
) -> Status {
    guard(|| {
        let expression: Expression = text("the expression", expression)?.parse()?;
        fill(&Mesh::with(mesh, |mesh| expression.values(mesh))?, values, cell_count)
    })
}

/// Gives an expression's derivatives at each cell's centre, exactly for a quadratic: 3 numbers of the
/// gradient, and the Hessian's xx, xy, xz, yy, yz and zz. Either array may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_derivatives(
    mesh: *const Mesh,
    expression: *const c_char,
    gradients: *mut f64,
    hessians: *mut f64,
    cell_count: usize,
) -> Status {
    guard(|| {
        let expression: Expression = text("the expression", expression)?.parse()?;
        let all = Mesh::with(mesh, |mesh| adapt::derivatives(mesh, &expression))?;
        put_derivatives(&all, gradients, hessians, cell_count)
    })
}

pub(crate) unsafe fn put_derivatives(
    all: &[adapt::Derivatives],
    gradients: *mut f64,
    hessians: *mut f64,
    cell_count: usize,
) -> Result<()> {
    if all.len() != cell_count {
        return argument(format!("there are {} cells, not {cell_count}", all.len()));
    }
    offer(&all.iter().flat_map(|cell| cell.gradient).collect::<Vec<_>>(), gradients)?;
    offer(&all.iter().flat_map(|cell| cell.hessian).collect::<Vec<_>>(), hessians)
}

/// Gives 1 for each cell where a condition such as "x < 0.5" holds, and 0 for the others.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_select(
    mesh: *const Mesh,
    condition: *const c_char,
    marks: *mut i32,
    cell_count: usize,
) -> Status {
    guard(|| {
        let condition: Predicate = text("the condition", condition)?.parse()?;
        fill(
            &Mesh::with(mesh, |mesh| Ok(marks_of(mesh, condition.cells(mesh)?)))?,
            marks,
            cell_count,
        )
    })
}

pub(crate) fn marks_of(mesh: &polycleave::Mesh, chosen: Vec<polycleave::CellKey>) -> Vec<i32> {
    let mut chosen = chosen.into_iter().peekable();
    mesh.cells().iter().map(|cell| chosen.next_if_eq(cell).is_some().into()).collect()
}

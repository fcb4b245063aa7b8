//! Meshes that are distributed over MPI ranks.

use crate::communicator::{agreed, or_abort, Communicator};
use crate::fields::{gas_names, given_field};
use crate::files::{read_options, write_options};
use crate::handles::{get, make, Handle};
use crate::last_view::LastView;
use crate::measures::measure_of;
use crate::mesh::Mesh;
use crate::pointers::{self, array, fill, put, text};
use crate::status::{argument, guard, set_warnings, Failure, Result, Status};
use crate::view::View;
use polycleave::{parallel, quality, Error};
use std::ffi::c_char;
use std::sync::{Mutex, PoisonError};

/// One rank's part of a distributed mesh. The calls on it are only in a library that was built with MPI,
/// or with the feature `parallel`, which has all but those that take an MPI communicator.
///
/// Unless a call is marked as local, all ranks must make it together, from a thread that may call MPI.
/// If it fails on one, it fails on all with the same error. The one exception is a wrong handle of a
/// part or a communicator, which has no way to tell the others.
pub struct Part(Mutex<parallel::Part>, pub(crate) LastView);

// The lock lets one thread at a time use the communicator, and which may is the caller's to know.
unsafe impl Send for Part {}
unsafe impl Sync for Part {}

impl Handle for Part {
    const NAME: &'static str = "part";
}

impl Part {
    pub(crate) fn new(work: impl FnOnce() -> polycleave::Result<parallel::Part>) -> Result<Self> {
        Ok(Self(Mutex::new(or_abort(work)?), LastView::default()))
    }

    pub(crate) fn with<T>(
        handle: *const Self,
        work: impl FnOnce(&mut parallel::Part) -> Result<T>,
    ) -> Result<T> {
        let held = get(handle)?;
        let part = &mut *held.0.lock().unwrap_or_else(PoisonError::into_inner);
        or_abort(|| work(part))
    }

    /// Runs `work` only if every rank's `arguments` are sound.
    pub(crate) fn together<A, T>(
        handle: *const Self,
        arguments: Result<A>,
        work: impl FnOnce(&mut parallel::Part, A) -> polycleave::Result<T>,
    ) -> Result<T> {
        Self::with(handle, |part| {
            let arguments =
                part.agree(arguments.map_err(|Failure(_, cause)| Error::Argument(cause)))?;
            Ok(work(part, arguments)?)
        })
    }
}

pub(crate) fn copy_of(mesh: *const Mesh) -> Result<Option<polycleave::Mesh>> {
    (!mesh.is_null()).then(|| Mesh::with(mesh, |mesh| Ok(mesh.clone()))).transpose()
}

unsafe fn start<A>(
    communicator: *const Communicator,
    arguments: impl FnOnce() -> Result<A>,
    part: *mut *mut Part,
    work: impl FnOnce(Communicator, A) -> polycleave::Result<parallel::Part>,
) -> Status {
    make(part, || {
        let ranks = Communicator::checked(communicator)?;
        let arguments = agreed(&ranks, arguments())?;
        Part::new(|| work(ranks, arguments))
    })
}

/// As polycleave_part_read, with messages that the caller carries.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_read_on(
    communicator: *const Communicator,
    path: *const c_char,
    part: *mut *mut Part,
) -> Status {
    polycleave_part_read_at_on(communicator, path, std::ptr::null(), std::ptr::null(), 0, part)
}

/// As polycleave_part_read_at, with messages that the caller carries.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_read_at_on(
    communicator: *const Communicator,
    path: *const c_char,
    region: *const c_char,
    time: *const f64,
    flags: i32,
    part: *mut *mut Part,
) -> Status {
    let arguments = || Ok((pointers::path(path)?, read_options(region, time, flags)?));
    start(communicator, arguments, part, |ranks, (path, options)| {
        let (part, report) = parallel::Part::read_on(ranks, path, &options)?;
        set_warnings(&report.warnings);
        Ok(part)
    })
}

/// As polycleave_part_scatter, with messages that the caller carries.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_scatter_on(
    communicator: *const Communicator,
    mesh: *const Mesh,
    part: *mut *mut Part,
) -> Status {
    start(communicator, || copy_of(mesh), part, parallel::Part::scatter_on)
}

/// As polycleave_part_join, with messages that the caller carries.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_join_on(
    communicator: *const Communicator,
    mesh: *const Mesh,
    numbers: *const i64,
    point_count: usize,
    part: *mut *mut Part,
) -> Status {
    let own = || Ok((copy_of(mesh)?, array("numbers", numbers.cast::<u64>(), point_count)?));
    start(communicator, own, part, |ranks, (mesh, numbers)| {
        parallel::Part::join_on(ranks, mesh.zip(Some(numbers)))
    })
}

/// Writes the processor folders of an OpenFOAM case, a .pvtu file, or a .ppcm checkpoint.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_write(
    part: *const Part,
    path: *const c_char,
    flags: i32,
) -> Status {
    let arguments = pointers::path(path).and_then(|path| Ok((path, write_options(flags)?)));
    guard(|| {
        Part::together(part, arguments, |part, (path, options)| part.write(path, &options))
            .map(|said| set_warnings(&said))
    })
}

/// Local: takes a view of the own cells, and after them the ghosts. `own_count` may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_view(
    part: *const Part,
    view: *mut *mut View,
    own_count: *mut usize,
) -> Status {
    make(view, || {
        let held = get(part)?;
        Part::with(part, |part| {
            put(own_count, part.own_cell_count());
            Ok(View::new(held.1.next(part.mesh()), part.mesh())?)
        })
    })
}

/// Local: gives each cell's global id and its owner's rank. Either array may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_cells(
    part: *const Part,
    ids: *mut i64,
    ranks: *mut i32,
    cell_count: usize,
) -> Status {
    guard(|| {
        Part::with(part, |part| {
            let cells = part.mesh().cells();
            if cells.len() != cell_count {
                return argument(format!("there are {} cells, not {cell_count}", cells.len()));
            }
            for (at, cell) in cells.into_iter().enumerate() {
                put(
                    if ids.is_null() { ids } else { ids.add(at) },
                    part.mesh().cell_global_id(cell)? as i64,
                );
                put(if ranks.is_null() { ranks } else { ranks.add(at) }, part.owner(cell)? as i32);
            }
            Ok(())
        })
    })
}

/// As polycleave_field_set. Ghosts get their owners' values, and those of ghost cells may be left off.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_field_set(
    part: *mut Part,
    name: *const c_char,
    location: i32,
    kind: i32,
    values: *const f64,
    count: usize,
) -> Status {
    guard(|| {
        let field = given_field(name, location, kind, values, count);
        Part::together(part, field, |part, (name, location, kind, values)| {
            part.set_field(name, location, kind, values)
        })
    })
}

/// As polycleave_declare_gas.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_declare_gas(
    part: *mut Part,
    density: *const c_char,
    momentum: *const c_char,
    momentum_y: *const c_char,
    momentum_z: *const c_char,
    energy: *const c_char,
) -> Status {
    guard(|| {
        let names = gas_names(density, [momentum, momentum_y, momentum_z], energy);
        Part::together(part, names, |part, (density, momentum, energy)| {
            part.declare_gas(density, &momentum, energy)
        })
    })
}

/// Local: gives how many numbers make one value of a field.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_field_components(
    part: *const Part,
    name: *const c_char,
    components: *mut usize,
) -> Status {
    guard(|| {
        let name = text("the field's name", name)?;
        Part::with(part, |part| Ok(part.mesh().field(name)?.components()))
            .map(|n| put(components, n))
    })
}

/// Local: copies a field out, ghosts included.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_field_get(
    part: *const Part,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        Part::with(part, |part| {
            fill(&part.mesh().field_values(text("the field's name", name)?)?, values, count)
        })
    })
}

/// Gives a field's integral over the whole mesh. `count` is its number of components.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_field_integral(
    part: *const Part,
    name: *const c_char,
    sums: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        fill(
            &Part::together(part, text("the field's name", name), |part, name| {
                part.field_integral(name)
            })?,
            sums,
            count,
        )
    })
}

/// Gives the ghosts in an array of `count` numbers, so many `components` to a cell, their owners' values.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_exchange(
    part: *const Part,
    values: *mut f64,
    count: usize,
    components: usize,
) -> Status {
    let checked = array("values", values, count).map(|given| given.as_ptr().cast_mut());
    let values = |first: *mut f64| {
        std::slice::from_raw_parts_mut(if count == 0 { first } else { values }, count)
    };
    guard(|| Part::together(part, checked, |part, first| part.exchange(values(first), components)))
}

/// If one rank has over 5% more cells than the mean, moves whole trees with their fields. Gives the
/// number of cells on all ranks, unless `cell_count` is NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_rebalance(
    part: *mut Part,
    cell_count: *mut usize,
) -> Status {
    guard(|| {
        Part::with(part, |part| {
            part.rebalance();
            put(cell_count, part.cell_count());
            Ok(())
        })
    })
}

/// Gives the whole mesh's least, mean and greatest value of a measure of polycleave_mesh_measure.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_quality(
    part: *const Part,
    name: *const c_char,
    three: *mut f64,
) -> Status {
    let figures = |part: &mut parallel::Part, measure: quality::Measure| {
        let quality = part.quality(&Default::default());
        let spread = quality.statistics(measure);
        Ok([spread.min(), spread.mean(), spread.max()])
    };
    guard(|| fill(&Part::together(part, measure_of(name), figures)?, three, 3))
}

/// As polycleave_mesh_thinnest_cell, of the whole mesh.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_thinnest_cell(
    part: *const Part,
    thickness: *mut f64,
) -> Status {
    let place = array("the thickness", thickness, 1).map(drop);
    guard(|| {
        fill(&[Part::together(part, place, |part, ()| Ok(part.thinnest_cell()))?], thickness, 1)
    })
}

//! The coarser meshes in a mesh's history, and moving values between them.

use crate::either::reading;
use crate::handles::{get, make, Handle};
use crate::pointers::{array, fill, nth, put, put_sized};
use crate::status::{argument, guard, Status};
use crate::view::{put_cyclic, twins_of, Arrays, View};
use polycleave::view;
use std::ffi::c_void;
use std::ptr::null;

/// The coarser meshes for multigrid, finest first. The last is the imported mesh.
pub struct Levels(Vec<(view::Level, Vec<i32>)>);

impl Handle for Levels {
    const NAME: &'static str = "set of levels";
}

/// Makes the levels under a current view of a mesh or a part, and gives their number. A mesh that was
/// never refined has none.
#[no_mangle]
pub unsafe extern "C" fn polycleave_levels_new(
    mesh: *const c_void,
    view: *const View,
    levels: *mut *mut Levels,
    count: *mut usize,
) -> Status {
    make(levels, || {
        let held = get(view)?;
        let found = reading(mesh, |mesh, _| held.view.levels(mesh))?;
        put(count, found.len());
        let with_twins = |level: view::Level| {
            let twins = twins_of(level.cyclics(), level.neighbour().len(), level.owner().len());
            (level, twins)
        };
        Ok(Levels(found.into_iter().map(with_twins).collect()))
    })
}

/// Points `arrays` at those of one level, which has no points. `size` is `sizeof *arrays`. `parents` gets,
/// for each cell of the next finer mesh, the cell of this one that holds it. It may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_levels_arrays(
    levels: *const Levels,
    level: usize,
    arrays: *mut Arrays,
    size: usize,
    parents: *mut *const i32,
) -> Status {
    guard(|| {
        let held = get(levels)?;
        let (level, twins) = nth("level", &held.0, level)?;
        let found = Arrays {
            point_count: 0,
            face_count: level.owner().len(),
            internal_face_count: level.neighbour().len(),
            cell_count: level.volumes().len(),
            patch_count: level.patches().len(),
            points: null(),
            face_starts: null(),
            face_points: null(),
            owner: level.owner().as_ptr().cast(),
            neighbour: level.neighbour().as_ptr().cast(),
            twins: twins.as_ptr(),
            areas: level.areas().as_ptr().cast(),
            face_centres: level.face_centres().as_ptr().cast(),
            centres: level.centres().as_ptr().cast(),
            volumes: level.volumes().as_ptr(),
            positions: level.centres().as_ptr().cast(),
        };
        put(parents, level.parents().as_ptr().cast());
        put_sized(arrays, size, found)
    })
}

/// Gives the faces of one patch on one level.
#[no_mangle]
pub unsafe extern "C" fn polycleave_levels_patch(
    levels: *const Levels,
    level: usize,
    patch: usize,
    first_face: *mut usize,
    face_count: *mut usize,
) -> Status {
    guard(|| {
        let held = get(levels)?;
        let faces = nth("patch", nth("level", &held.0, level)?.0.patches(), patch)?;
        put(first_face, faces.start);
        put(face_count, faces.len());
        Ok(())
    })
}

/// As polycleave_view_cyclic, on one level.
#[no_mangle]
pub unsafe extern "C" fn polycleave_levels_cyclic(
    levels: *const Levels,
    level: usize,
    face: i32,
    centre: *mut f64,
    rotation: *mut f64,
) -> Status {
    guard(|| put_cyclic(nth("level", &get(levels)?.0, level)?.0.cyclics(), face, centre, rotation))
}

/// Transfers to a level from the next finer mesh: means by volume, which keep the integral.
pub const POLYCLEAVE_RESTRICT: i32 = 0;
/// Sums, for residuals.
pub const POLYCLEAVE_RESTRICT_SUM: i32 = 1;
/// Sums of fluxes on faces, which have one component.
pub const POLYCLEAVE_RESTRICT_FLUX: i32 = 2;
/// The other way: each finer cell takes its parent's value.
pub const POLYCLEAVE_PROLONG: i32 = 3;

/// Moves values between a level and the next finer mesh, which for level 0 is the view. The counts are of
/// numbers.
#[no_mangle]
pub unsafe extern "C" fn polycleave_levels_transfer(
    levels: *const Levels,
    level: usize,
    transfer: i32,
    components: usize,
    values: *const f64,
    count: usize,
    result: *mut f64,
    result_count: usize,
) -> Status {
    guard(|| {
        let (held, values) = (get(levels)?, array("values", values, count)?);
        let level = &nth("level", &held.0, level)?.0;
        let moved = match transfer {
            POLYCLEAVE_RESTRICT => level.restrict(values, components),
            POLYCLEAVE_RESTRICT_SUM => level.restrict_sum(values, components),
            POLYCLEAVE_RESTRICT_FLUX if components == 1 => level.restrict_flux(values),
            POLYCLEAVE_PROLONG => level.prolong(values, components),
            _ => return argument(format!("{transfer} is no transfer of {components} components")),
        };
        fill(&moved?, result, result_count)
    })
}

//! Expressions, walls, surfaces and balance on a distributed mesh.

use crate::estimates::{marks_of, put_derivatives};
use crate::handles::{get, make};
use crate::part::Part;
use crate::pointers::{fill, optional_path, patch_numbers, put, text};
use crate::search::WallDistance;
use crate::status::{guard, Result, Status};
use crate::surface::Surface;
use polycleave::io;
use std::ffi::c_char;
use std::str::FromStr;

unsafe fn parsed<T: FromStr<Err = polycleave::Error>>(expression: *const c_char) -> Result<T> {
    Ok(text("the expression", expression)?.parse()?)
}

/// As polycleave_mesh_values, for the own cells and then the ghosts.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_values(
    part: *const Part,
    expression: *const c_char,
    values: *mut f64,
    cell_count: usize,
) -> Status {
    guard(|| {
        fill(
            &Part::together(part, parsed(expression), |part, of| part.values(&of))?,
            values,
            cell_count,
        )
    })
}

/// As polycleave_mesh_derivatives, for the own cells and then the ghosts.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_derivatives(
    part: *const Part,
    expression: *const c_char,
    gradients: *mut f64,
    hessians: *mut f64,
    cell_count: usize,
) -> Status {
    guard(|| {
        let all = Part::together(part, parsed(expression), |part, of| part.derivatives(&of))?;
        put_derivatives(&all, gradients, hessians, cell_count)
    })
}

/// As polycleave_mesh_select, for the own cells and then the ghosts, which get 0.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_select(
    part: *const Part,
    condition: *const c_char,
    marks: *mut i32,
    cell_count: usize,
) -> Status {
    guard(|| {
        let found = Part::together(part, parsed(condition), |part, condition| {
            Ok(marks_of(part.mesh(), part.select(&condition)?))
        })?;
        fill(&found, marks, cell_count)
    })
}

/// As polycleave_wall_distance_new, with the faces of all ranks.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_wall_distance_new(
    part: *const Part,
    patches: *const i32,
    patch_count: usize,
    walls: *mut *mut WallDistance,
) -> Status {
    make(walls, || {
        let patches = patch_numbers(patches, patch_count);
        Part::together(part, patches, |part, patches| part.wall_distance(&patches))
            .map(WallDistance)
    })
}

/// As polycleave_mesh_attach_surface_within.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_attach_surface(
    part: *mut Part,
    patch: *const c_char,
    path: *const c_char,
    tolerance: f64,
) -> Status {
    let mut options = io::SurfaceOptions::default();
    options.tolerance = Some(tolerance).filter(|&given| given != -1.0);
    let arguments = || Ok((text("the patch's name", patch)?, optional_path(path)?));
    guard(|| {
        Part::together(part, arguments(), |part, (patch, path)| {
            part.attach_surface_file(patch, path.as_deref(), &options)
        })
    })
}

/// As polycleave_mesh_set_surface. Every rank passes the whole surface.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_set_surface(
    part: *mut Part,
    patch: *const c_char,
    surface: *const Surface,
) -> Status {
    let arguments = || Ok((text("the patch's name", patch)?, get(surface)?.0.clone()));
    guard(|| {
        Part::together(part, arguments(), |part, (patch, shape)| part.attach_surface(patch, shape))
    })
}

/// As polycleave_field_remove.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_field_remove(
    part: *mut Part,
    name: *const c_char,
) -> Status {
    guard(|| {
        Part::together(part, text("the field's name", name), |part, name| {
            part.agree(part.mesh().field(name).map(drop))?;
            part.remove_field(name);
            Ok(())
        })
    })
}

/// Gives the number of cells on all ranks, and the most on one rank over the mean. Either may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_balance(
    part: *const Part,
    cell_count: *mut usize,
    imbalance: *mut f64,
) -> Status {
    guard(|| {
        Part::with(part, |part| {
            put(cell_count, part.cell_count());
            put(imbalance, part.imbalance());
            Ok(())
        })
    })
}

/// Local: gives the messages that this rank has sent, their bytes, and the calls that all ranks have made
/// together. Any of the three may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_part_traffic(
    part: *const Part,
    messages: *mut usize,
    bytes: *mut usize,
    collectives: *mut usize,
) -> Status {
    guard(|| {
        let sent = Part::with(part, |part| Ok(part.traffic()))?;
        put(messages, sent.messages as usize);
        put(bytes, sent.bytes as usize);
        put(collectives, sent.collectives as usize);
        Ok(())
    })
}

//! Fields that the mesh carries.

use crate::mesh::Mesh;
use crate::pointers::{array, fill, text};
use crate::status::{argument, guard, Result, Status};
use polycleave::field::{Kind, Location};
use std::ffi::c_char;

/// Locations: what an array has one value for.
pub const POLYCLEAVE_CELLS: i32 = 0;
pub const POLYCLEAVE_FACES: i32 = 1;
pub const POLYCLEAVE_POINTS: i32 = 2;

/// Kinds of value, of 1, 3, 6 and 9 numbers. A vector has z in 2D too.
pub const POLYCLEAVE_SCALAR: i32 = 10;
pub const POLYCLEAVE_VECTOR: i32 = 11;
pub const POLYCLEAVE_SYMMETRIC_TENSOR: i32 = 12;
pub const POLYCLEAVE_TENSOR: i32 = 13;
/// A whole number, which is never averaged.
pub const POLYCLEAVE_LABEL: i32 = 14;
/// An amount through a face, along its area vector.
pub const POLYCLEAVE_FLUX: i32 = 15;

pub(crate) fn location_of(code: i32) -> Result<Location> {
    Ok(match code {
        POLYCLEAVE_CELLS => Location::Cell,
        POLYCLEAVE_FACES => Location::Face,
        POLYCLEAVE_POINTS => Location::Node,
        _ => return argument(format!("{code} is no location")),
    })
}

pub(crate) fn kind_of(code: i32) -> Result<Kind> {
    Ok(match code {
        POLYCLEAVE_SCALAR => Kind::Scalar,
        POLYCLEAVE_VECTOR => Kind::Vector,
        POLYCLEAVE_SYMMETRIC_TENSOR => Kind::SymmetricTensor,
        POLYCLEAVE_TENSOR => Kind::Tensor,
        POLYCLEAVE_LABEL => Kind::Label,
        POLYCLEAVE_FLUX => Kind::Flux,
        _ => return argument(format!("{code} is no kind of value")),
    })
}

/// Adds or replaces a field, which then follows every edit. `count` numbers are in a view's order.
#[no_mangle]
pub unsafe extern "C" fn polycleave_field_set(
    mesh: *mut Mesh,
    name: *const c_char,
    location: i32,
    kind: i32,
    values: *const f64,
    count: usize,
) -> Status {
    guard(|| {
        let (name, values) = (text("the field's name", name)?, array("values", values, count)?);
        let (location, kind) = (location_of(location)?, kind_of(kind)?);
        Mesh::with(mesh, |mesh| mesh.set_field(name, location, kind, values))
    })
}

/// Copies a field out. `count` must be exactly its number of numbers.
#[no_mangle]
pub unsafe extern "C" fn polycleave_field_get(
    mesh: *const Mesh,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let name = text("the field's name", name)?;
        fill(&Mesh::with(mesh, |mesh| mesh.field_values(name))?, values, count)
    })
}

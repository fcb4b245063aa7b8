//! Fields that the mesh carries.

use crate::mesh::Mesh;
use crate::pointers::{array, fill, put, text};
use crate::status::{argument, guard, Result, Status};
use polycleave::field::{Kind, Layout, Location};
use polycleave::ZoneKind;
use std::ffi::c_char;

/// Locations: what an array has one value for.
pub const POLYCLEAVE_CELLS: i32 = 0;
pub const POLYCLEAVE_FACES: i32 = 1;
pub const POLYCLEAVE_POINTS: i32 = 2;
/// The faces of one patch, for a field: add the patch's number.
pub const POLYCLEAVE_PATCH_FACES: i32 = 1000;

/// Kinds of value, of 1, 3, 6 and 9 numbers. A vector has z in 2D too.
pub const POLYCLEAVE_SCALAR: i32 = 10;
pub const POLYCLEAVE_VECTOR: i32 = 11;
pub const POLYCLEAVE_SYMMETRIC_TENSOR: i32 = 12;
pub const POLYCLEAVE_TENSOR: i32 = 13;
/// A whole number, which is never averaged.
pub const POLYCLEAVE_LABEL: i32 = 14;
/// An amount through a face, along its area vector.
pub const POLYCLEAVE_FLUX: i32 = 15;
/// Add the number of components to these three: POLYCLEAVE_ARRAY + 7 is seven scalars.
pub const POLYCLEAVE_ARRAY: i32 = 1000000;
/// Density, momentum in x, y and z, and total energy, all per volume, and then any further scalars:
/// POLYCLEAVE_GAS + 5 or more. Edits keep the density and the internal energy positive.
pub const POLYCLEAVE_GAS: i32 = 2000000;
/// The same with momentum in x and y only: POLYCLEAVE_GAS_2D + 4 or more.
pub const POLYCLEAVE_GAS_2D: i32 = 3000000;

pub(crate) fn location_of(code: i32) -> Result<Location> {
    Ok(match code {
        POLYCLEAVE_CELLS => Location::Cell,
        POLYCLEAVE_FACES => Location::Face,
        POLYCLEAVE_POINTS => Location::Node,
        POLYCLEAVE_PATCH_FACES.. => Location::Patch((code - POLYCLEAVE_PATCH_FACES) as usize),
        _ => return argument(format!("{code} is no location")),
    })
}

const KINDS: [(i32, Kind); 9] = [
    (POLYCLEAVE_SCALAR, Kind::Scalar),
    (POLYCLEAVE_VECTOR, Kind::Vector),
    (POLYCLEAVE_SYMMETRIC_TENSOR, Kind::SymmetricTensor),
    (POLYCLEAVE_TENSOR, Kind::Tensor),
    (POLYCLEAVE_LABEL, Kind::Label),
    (POLYCLEAVE_FLUX, Kind::Flux),
    (POLYCLEAVE_ARRAY, Kind::Array),
    (POLYCLEAVE_GAS, Kind::Gas),
    (POLYCLEAVE_GAS_2D, Kind::Gas2d),
];

pub(crate) fn kind_of(code: i32) -> Result<Layout> {
    let count = if code < POLYCLEAVE_ARRAY { 0 } else { code % POLYCLEAVE_ARRAY };
    let Some(&(_, kind)) = KINDS.iter().find(|known| known.0 == code - count) else {
        return argument(format!("{code} is no kind of value"));
    };
    Ok(if code < POLYCLEAVE_ARRAY { kind.into() } else { kind.with_components(count as usize) })
}

pub(crate) fn code_of(field: &polycleave::field::Field) -> i32 {
    let code = KINDS.iter().find(|known| known.1 == field.kind()).map_or(POLYCLEAVE_ARRAY, |k| k.0);
    code + if code < POLYCLEAVE_ARRAY { 0 } else { field.components() as i32 }
}

pub(crate) fn location_of_zone(kind: ZoneKind) -> i32 {
    match kind {
        ZoneKind::Cell => POLYCLEAVE_CELLS,
        ZoneKind::Face => POLYCLEAVE_FACES,
        _ => POLYCLEAVE_POINTS,
    }
}

/// The arguments of every call that sets a field.
pub(crate) unsafe fn given_field<'a>(
    name: *const c_char,
    location: i32,
    kind: i32,
    values: *const f64,
    count: usize,
) -> Result<(&'a str, Location, Layout, &'a [f64])> {
    let (name, values) = (text("the field's name", name)?, array("values", values, count)?);
    Ok((name, location_of(location)?, kind_of(kind)?, values))
}

/// The names of a gas state's density, momentum and energy. Those of momentum may be null.
pub(crate) unsafe fn gas_names<'a>(
    density: *const c_char,
    momentum: [*const c_char; 3],
    energy: *const c_char,
) -> Result<(&'a str, Vec<&'a str>, &'a str)> {
    let given = momentum.into_iter().filter(|name| !name.is_null());
    let momentum = given.map(|name| text("the momentum's name", name)).collect::<Result<_>>()?;
    Ok((text("the density's name", density)?, momentum, text("the energy's name", energy)?))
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
        let (name, location, kind, values) = given_field(name, location, kind, values, count)?;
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

/// Gives how many numbers make one value of a field.
#[no_mangle]
pub unsafe extern "C" fn polycleave_field_components(
    mesh: *const Mesh,
    name: *const c_char,
    components: *mut usize,
) -> Status {
    guard(|| {
        let name = text("the field's name", name)?;
        Mesh::with(mesh, |mesh| Ok(mesh.field(name)?.components())).map(|n| put(components, n))
    })
}

/// Says that these fields together are the state of a gas, so that edits keep it positive, as they do
/// one field of POLYCLEAVE_GAS. `momentum` is a vector, and the next two are NULL; or it is the x
/// part, with the y part and in 3D the z part after it.
#[no_mangle]
pub unsafe extern "C" fn polycleave_declare_gas(
    mesh: *mut Mesh,
    density: *const c_char,
    momentum: *const c_char,
    momentum_y: *const c_char,
    momentum_z: *const c_char,
    energy: *const c_char,
) -> Status {
    guard(|| {
        let (density, momentum, energy) =
            gas_names(density, [momentum, momentum_y, momentum_z], energy)?;
        Mesh::with(mesh, |mesh| mesh.declare_gas(density, &momentum, energy))
    })
}

/// Drops a field. It is an error if there is none.
#[no_mangle]
pub unsafe extern "C" fn polycleave_field_remove(mesh: *mut Mesh, name: *const c_char) -> Status {
    guard(|| {
        let name = text("the field's name", name)?;
        Mesh::with(mesh, |mesh| mesh.field(name).map(drop).map(|()| mesh.remove_field(name)))
            .map(drop)
    })
}

/// Gives a field's sum, weighted by volume or area. For a flux it is the net outflow. `count` is its number
/// of components.
#[no_mangle]
pub unsafe extern "C" fn polycleave_field_integral(
    mesh: *const Mesh,
    name: *const c_char,
    sums: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let name = text("the field's name", name)?;
        fill(&Mesh::with(mesh, |mesh| mesh.field_integral(name))?, sums, count)
    })
}

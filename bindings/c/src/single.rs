//! Edits of one cell, face or point, and moving all points.

use crate::handles::get;
use crate::mesh::Mesh;
use crate::pointers::{nth, offer, optional_point, put, tuples};
use crate::status::{argument, guard, Result, Status};
use polycleave::adapt::{self, Along};
use polycleave::view::View;
use polycleave::{motion, CellKey, Error};

fn viewed<T: Send>(
    mesh: *mut Mesh,
    work: impl FnOnce(&mut polycleave::Mesh, &View) -> polycleave::Result<T> + Send,
) -> Result<T> {
    let held = get(mesh)?;
    Mesh::with(mesh, |mesh| {
        let view = held.1.current(mesh);
        work(mesh, &view)
    })
}

fn number(mesh: &polycleave::Mesh, cell: CellKey) -> i32 {
    mesh.cells().iter().position(|&other| other == cell).map_or(-1, |at| at as i32)
}

/// Cuts one cell in two, by the plane through `point` with this `normal`. With no point the plane goes
/// through the cell's centre, and with neither the best cut is chosen. `children` gets the two new numbers,
/// unless it is NULL. Finding numbers takes time in proportion to the mesh, so cut many cells at once by
/// polycleave_refine_facing.
#[no_mangle]
pub unsafe extern "C" fn polycleave_split(
    mesh: *mut Mesh,
    cell: i32,
    normal: *const f64,
    point: *const f64,
    children: *mut i32,
) -> Status {
    guard(|| {
        let along =
            match (optional_point("the normal", normal)?, optional_point("the point", point)?) {
                (Some(normal), Some(point)) => Along::Plane { point, normal },
                (Some(normal), None) => Along::Normal(normal),
                (None, None) => Along::Best,
                (None, Some(_)) => return argument("a point needs a normal"),
            };
        let made = Mesh::with(mesh, |mesh| {
            let cell = *nth("cell", &mesh.cells(), cell as usize)?;
            Ok(adapt::split(mesh, cell, along)?.map(|child| number(mesh, child)))
        })?;
        offer(&made, children)
    })
}

/// Undoes the cut that made a cell, and all cuts of its siblings. `merged` gets the parent's number,
/// unless it is NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_merge(mesh: *mut Mesh, cell: i32, merged: *mut i32) -> Status {
    guard(|| {
        let imported = || Error::Argument(format!("cell {cell} is imported, so it has no parent"));
        let parent = Mesh::with(mesh, |mesh| {
            let parent = mesh.parent(*nth("cell", &mesh.cells(), cell as usize)?)?;
            let parent = parent.ok_or_else(imported)?;
            adapt::merge(mesh, parent).map(|()| number(mesh, parent))
        })?;
        put(merged, parent);
        Ok(())
    })
}

/// Moves a face's points onto the plane through its centre.
#[no_mangle]
pub extern "C" fn polycleave_flatten_face(mesh: *mut Mesh, face: i32) -> Status {
    guard(|| {
        viewed(mesh, |mesh, view| {
            adapt::flatten_face(mesh, *nth("face", view.face_keys(), face as usize)?)
        })
    })
}

/// Turns an internal face until its normal follows the line between its two cells.
#[no_mangle]
pub extern "C" fn polycleave_rotate_face(mesh: *mut Mesh, face: i32) -> Status {
    guard(|| {
        viewed(mesh, |mesh, view| {
            adapt::rotate_face(mesh, *nth("face", view.face_keys(), face as usize)?)
        })
    })
}

/// Projects a point onto the plane of each of its faces in turn.
#[no_mangle]
pub extern "C" fn polycleave_project_point(mesh: *mut Mesh, point: i32) -> Status {
    guard(|| {
        viewed(mesh, |mesh, view| {
            adapt::project_node(mesh, *nth("point", view.node_keys(), point as usize)?)
        })
    })
}

/// Moves each point by its velocity, of 3 numbers, times `dt`. `swept`, which may be NULL, gets the volume
/// that each face sweeps along its normal. A cell's change of volume is the sum of those, outward.
#[no_mangle]
pub unsafe extern "C" fn polycleave_advance(
    mesh: *mut Mesh,
    velocities: *const f64,
    point_count: usize,
    dt: f64,
    swept: *mut f64,
    face_count: usize,
) -> Status {
    guard(|| {
        let velocities = tuples::<3>("velocities", velocities, point_count)?.as_flattened();
        if swept.is_null() {
            return Mesh::with(mesh, |mesh| motion::advance(mesh, velocities, dt).map(drop));
        }
        let volumes = viewed(mesh, |mesh, view| match view.face_count() {
            faces if faces != face_count => {
                Err(Error::Argument(format!("there are {faces} faces, not {face_count}")))
            }
            _ => motion::advance(mesh, velocities, dt),
        })?;
        offer(&volumes, swept)
    })
}

//! What a mesh or a part holds. Names last until the calling thread is given another.

use crate::either::reading;
use crate::fields::{code_of, location_of, location_of_zone, POLYCLEAVE_CELLS, POLYCLEAVE_FACES};
use crate::fields::{POLYCLEAVE_PATCH_FACES, POLYCLEAVE_POINTS};
use crate::pointers::{fill, nth, put, put_name, put_sized, text};
use crate::status::{guard, Status};
use polycleave::field::Location;
use polycleave::{Boundary, CellKey, Error};
use std::ffi::{c_char, c_void};

/// What a mesh holds. For a part, the cells and the volume include the ghosts.
#[repr(C)]
pub struct Summary {
    pub cell_count: usize,
    pub patch_count: usize,
    pub zone_count: usize,
    pub field_count: usize,
    /// The memory that it takes.
    pub heap_bytes: usize,
    /// In 2D, the area.
    pub volume: f64,
    /// 2 for polygons, and for a mesh that is one cell thick.
    pub dimension: i32,
    /// Not 0 for a dual mesh, whose values lie at a view's `positions`.
    pub node_centred: i32,
}

/// Describes a mesh or a part. `size` is `sizeof *summary`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_describe(
    mesh: *const c_void,
    summary: *mut Summary,
    size: usize,
) -> Status {
    guard(|| {
        let found = reading(mesh, |mesh, _| {
            Ok(Summary {
                cell_count: mesh.cell_count(),
                patch_count: mesh.patches().len(),
                zone_count: mesh.zones().len(),
                field_count: mesh.fields().len(),
                heap_bytes: mesh.heap_bytes(),
                volume: mesh.volume(),
                dimension: mesh.dimension() as i32,
                node_centred: mesh.is_node_centred().into(),
            })
        })?;
        put_sized(summary, size, found)
    })
}

/// Gives the name, location and kind of one of the fields of a mesh or a part, as polycleave_field_set
/// takes them. The name lasts until this thread is given another. Any of the results may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_describe_field(
    mesh: *const c_void,
    index: usize,
    name: *mut *const c_char,
    location: *mut i32,
    kind: *mut i32,
) -> Status {
    guard(|| {
        let (called, place, code) = reading(mesh, |mesh, _| {
            let field = nth("field", mesh.fields(), index)?;
            Ok((field.name().to_owned(), field.location(), code_of(field)))
        })?;
        put_name(name, &called);
        put(kind, code);
        let place = match place {
            Location::Cell => POLYCLEAVE_CELLS,
            Location::Node => POLYCLEAVE_POINTS,
            Location::Patch(patch) => POLYCLEAVE_PATCH_FACES + patch as i32,
            _ => POLYCLEAVE_FACES,
        };
        put(location, place);
        Ok(())
    })
}

/// The same for a zone. polycleave_mesh_select gives a cell zone's members, by the condition zone("NAME").
#[no_mangle]
pub unsafe extern "C" fn polycleave_describe_zone(
    mesh: *const c_void,
    index: usize,
    name: *mut *const c_char,
    location: *mut i32,
) -> Status {
    guard(|| {
        let (called, kind) = reading(mesh, |mesh, _| {
            nth("zone", mesh.zones(), index).map(|zone| (zone.name().to_owned(), zone.kind()))
        })?;
        put_name(name, &called);
        put(location, location_of_zone(kind));
        Ok(())
    })
}

/// Gives what a patch is to a solver, in the words of polycleave_mesh_set_boundary or as "periodic". It is
/// empty if that is not known, and lasts until this thread is given another name.
#[no_mangle]
pub unsafe extern "C" fn polycleave_describe_boundary(
    mesh: *const c_void,
    patch: usize,
    kind: *mut *const c_char,
) -> Status {
    guard(|| {
        let found = reading(mesh, |mesh, _| Ok(nth("patch", mesh.patches(), patch)?.boundary()))?;
        put_name(kind, found.map_or("", Boundary::name));
        Ok(())
    })
}

/// Gives the numbers of the patches of a mesh or a part that have this name, or else are in this group, or
/// else match this regular expression. `patches` has room for `room` of them, and `count` gets how many
/// there are, which may be more.
#[no_mangle]
pub unsafe extern "C" fn polycleave_patches_named(
    mesh: *const c_void,
    name: *const c_char,
    patches: *mut i32,
    room: usize,
    count: *mut usize,
) -> Status {
    guard(|| {
        let name = text("the name", name)?;
        let found = reading(mesh, |mesh, _| Ok(mesh.patches_named(name)))?;
        let given: Vec<i32> = found.iter().take(room).map(|&patch| patch as i32).collect();
        put(count, found.len());
        fill(&given, patches, given.len())
    })
}

/// Gives an id for each cell, face or point of a mesh or a part. It outlasts edits elsewhere, and files,
/// and is the same on all ranks. Those that refinement has made are negative.
#[no_mangle]
pub unsafe extern "C" fn polycleave_global_ids(
    mesh: *const c_void,
    location: i32,
    ids: *mut i64,
    count: usize,
) -> Status {
    guard(|| {
        let location = location_of(location)?;
        let found: Vec<u64> = reading(mesh, |mesh, last| {
            let view = last.current(mesh);
            match location {
                Location::Cell => {
                    view.cell_keys().iter().map(|&c| mesh.cell_global_id(c)).collect()
                }
                Location::Face => {
                    view.face_keys().iter().map(|&f| mesh.face_global_id(f)).collect()
                }
                Location::Node => {
                    view.node_keys().iter().map(|&n| mesh.node_global_id(n)).collect()
                }
                _ => Err(Error::Argument("ids are of cells, faces or points".into())),
            }
        })?;
        fill(&found, ids.cast(), count)
    })
}

/// Gives the global id of the cell that each cell was cut from. An imported cell gets its own.
#[no_mangle]
pub unsafe extern "C" fn polycleave_parent_ids(
    mesh: *const c_void,
    ids: *mut i64,
    cell_count: usize,
) -> Status {
    guard(|| {
        let found: Vec<u64> = reading(mesh, |mesh, _| {
            let parent = |cell: CellKey| mesh.cell_global_id(mesh.parent(cell)?.unwrap_or(cell));
            mesh.cells().into_iter().map(parent).collect()
        })?;
        fill(&found, ids.cast(), cell_count)
    })
}

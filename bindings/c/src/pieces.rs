//! Parting a mesh into pieces and joining them again, in one process.

use crate::files::{read_options, write_options};
use crate::handles::make;
use crate::mesh::Mesh;
use crate::pointers;
use crate::status::{guard, set_warnings, Status};
use polycleave::parallel;
use std::ffi::c_char;

/// Writes a mesh in so many pieces, as polycleave_part_write would on as many ranks. Like the calls on a
/// part, this and the next are only in a library that was built for them.
#[no_mangle]
pub unsafe extern "C" fn polycleave_decompose(
    mesh: *const Mesh,
    pieces: usize,
    path: *const c_char,
    flags: i32,
) -> Status {
    guard(|| {
        let (path, options) = (pointers::path(path)?, write_options(flags)?);
        let copy = Mesh::with(mesh, |mesh| Ok(mesh.clone()))?;
        set_warnings(&parallel::decompose(copy, pieces, path, &options)?);
        Ok(())
    })
}

/// Reads a decomposed case or a checkpoint as one mesh. The arguments are those of polycleave_mesh_read_at.
#[no_mangle]
pub unsafe extern "C" fn polycleave_reconstruct(
    path: *const c_char,
    region: *const c_char,
    time: *const f64,
    flags: i32,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let options = read_options(region, time, flags)?;
        let (mesh, report) = parallel::reconstruct(pointers::path(path)?, &options)?;
        set_warnings(&report.warnings);
        Ok(Mesh::new(mesh))
    })
}

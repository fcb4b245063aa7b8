//! Reading and writing meshes.

use crate::handles::{get, make, Handle};
use crate::mesh::Mesh;
use crate::options::{options_of, Options};
use crate::pointers::{self, array, optional_path, optional_text, put, put_name};
use crate::status::{argument, guard, set_warnings, Result, Status};
use crate::threads::run;
use polycleave::io;
use std::ffi::c_char;
use std::sync::{Mutex, PoisonError};

/// Replace what is there.
pub const POLYCLEAVE_WRITE_FORCE: i32 = 1;
pub const POLYCLEAVE_WRITE_ASCII: i32 = 2;
pub const POLYCLEAVE_WRITE_GZIP: i32 = 4;
/// Write no history beside the mesh.
pub const POLYCLEAVE_WRITE_NO_HISTORY: i32 = 8;
/// These overrule an OpenFOAM case's writeFormat and writeCompression, as ASCII and GZIP do.
pub const POLYCLEAVE_WRITE_BINARY: i32 = 16;
pub const POLYCLEAVE_WRITE_NO_GZIP: i32 = 32;
/// In a VTK file, give prisms the order of nodes that VTK 9.3 and meshio expect.
pub const POLYCLEAVE_WRITE_OLD_PRISMS: i32 = 64;
/// Write a mesh that is one cell thick to a VTK file as polygons.
pub const POLYCLEAVE_WRITE_FLAT: i32 = 128;

/// Take the cells as the imported ones, even if a history lies beside them.
pub const POLYCLEAVE_READ_IGNORE_HISTORY: i32 = 1;
pub const POLYCLEAVE_READ_IGNORE_FIELDS: i32 = 2;
/// Leave out, with a warning, a field of a case that is unreadable or does not fit the mesh.
pub const POLYCLEAVE_READ_SKIP_BAD_FIELDS: i32 = 4;
/// Join boundary points that coincide, and then the cells whose faces do.
pub const POLYCLEAVE_READ_MERGE_POINTS: i32 = 8;

pub(crate) unsafe fn read_options(
    region: *const c_char,
    time: *const f64,
    flags: i32,
) -> Result<io::ReadOptions> {
    if !(0..16).contains(&flags) {
        return argument(format!("{flags} is no sum of POLYCLEAVE_READ_ flags"));
    }
    let mut options = io::ReadOptions::default();
    options.ignore_history = flags & POLYCLEAVE_READ_IGNORE_HISTORY != 0;
    options.ignore_fields = flags & POLYCLEAVE_READ_IGNORE_FIELDS != 0;
    options.skip_bad_fields = flags & POLYCLEAVE_READ_SKIP_BAD_FIELDS != 0;
    options.merge_points = flags & POLYCLEAVE_READ_MERGE_POINTS != 0;
    options.region = optional_text("the region's name", region)?.map(String::from);
    options.time = (!time.is_null()).then(|| time.read_unaligned());
    Ok(options)
}

pub(crate) fn write_options(flags: i32) -> Result<io::WriteOptions> {
    if !(0..256).contains(&flags) {
        return argument(format!("{flags} is no sum of POLYCLEAVE_WRITE_ flags"));
    }
    let mut options = io::WriteOptions::default();
    [options.force, options.ascii, options.gzip] =
        [POLYCLEAVE_WRITE_FORCE, POLYCLEAVE_WRITE_ASCII, POLYCLEAVE_WRITE_GZIP]
            .map(|flag| flags & flag != 0);
    options.binary = flags & POLYCLEAVE_WRITE_BINARY != 0;
    options.no_gzip = flags & POLYCLEAVE_WRITE_NO_GZIP != 0;
    options.no_history = flags & POLYCLEAVE_WRITE_NO_HISTORY != 0;
    options.old_prisms = flags & POLYCLEAVE_WRITE_OLD_PRISMS != 0;
    options.flat = flags & POLYCLEAVE_WRITE_FLAT != 0;
    Ok(options)
}

/// Reads a mesh file of any format, or an OpenFOAM case.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read(path: *const c_char, mesh: *mut *mut Mesh) -> Status {
    polycleave_mesh_read_with(path, std::ptr::null(), 0, mesh)
}

/// The same, with the columns of the SU2 restart file `solution` as fields on the points, unless that
/// is NULL or empty. `flags` is 0, or a sum of POLYCLEAVE_READ_ values.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read_with(
    path: *const c_char,
    solution: *const c_char,
    flags: i32,
    mesh: *mut *mut Mesh,
) -> Status {
    polycleave_mesh_read_at(path, std::ptr::null(), std::ptr::null(), solution, -1.0, flags, mesh)
}

/// The same, for one `region` and one `time` of an OpenFOAM case. With NULL they are the default region
/// and the latest time. Writing the mesh to a case replaces its region, and keeps the others.
/// POLYCLEAVE_READ_MERGE_POINTS joins points within `merge_tolerance`, or with -1 within a thousandth of
/// their shortest edges.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read_at(
    path: *const c_char,
    region: *const c_char,
    time: *const f64,
    solution: *const c_char,
    merge_tolerance: f64,
    flags: i32,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let (path, mut options) = (pointers::path(path)?, read_options(region, time, flags)?);
        options.solution = optional_path(solution)?;
        options.merge_tolerance = Some(merge_tolerance).filter(|&given| given != -1.0);
        let (mesh, report) = run(|| io::read_with(path, &options))?;
        set_warnings(&report.warnings);
        Ok(Mesh::new(mesh))
    })
}

/// Writes in the format of the extension, or with none as an OpenFOAM case. `flags` is 0, or a sum
/// of POLYCLEAVE_WRITE_ values.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_write(
    mesh: *const Mesh,
    path: *const c_char,
    flags: i32,
) -> Status {
    polycleave_mesh_write_with(mesh, path, std::ptr::null(), std::ptr::null(), flags)
}

/// The same, with the fields on the points as the SU2 restart file `solution`, unless that is NULL or
/// empty. The files appear together or not at all. The limits of `edit` hold for the elements that close
/// hanging nodes.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_write_with(
    mesh: *const Mesh,
    path: *const c_char,
    solution: *const c_char,
    edit: *const Options,
    flags: i32,
) -> Status {
    polycleave_mesh_write_as(mesh, path, std::ptr::null(), solution, edit, flags)
}

/// The same in a `format` as the command's --format names it, whatever the extension, unless that is NULL
/// or empty.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_write_as(
    mesh: *const Mesh,
    path: *const c_char,
    format: *const c_char,
    solution: *const c_char,
    edit: *const Options,
    flags: i32,
) -> Status {
    guard(|| {
        let (mut options, path) = (write_options(flags)?, pointers::path(path)?);
        options.limits = options_of(edit)?.refine.limits;
        options.solution = optional_path(solution)?;
        options.format = optional_text("the format", format)?.map(str::parse).transpose()?;
        set_warnings(&Mesh::with(mesh, |mesh| io::write(mesh, path, &options))?);
        Ok(())
    })
}

/// Fails if writing there with these flags is bound to fail. Call it before long work.
#[no_mangle]
pub unsafe extern "C" fn polycleave_check_output(path: *const c_char, flags: i32) -> Status {
    guard(|| Ok(io::check_output(pointers::path(path)?, &write_options(flags)?).map(drop)?))
}

/// Gives the number of an OpenFOAM case's regions, and the name of the one at `index`, which is empty if
/// there is none. The name lasts until this thread is given another.
#[no_mangle]
pub unsafe extern "C" fn polycleave_case_region(
    path: *const c_char,
    index: usize,
    count: *mut usize,
    name: *mut *const c_char,
) -> Status {
    guard(|| {
        let regions = io::regions(pointers::path(path)?);
        put(count, regions.len());
        put_name(name, regions.get(index).map_or("", String::as_str));
        Ok(())
    })
}

/// Writes several regions of one OpenFOAM case, together or not at all.
#[no_mangle]
pub unsafe extern "C" fn polycleave_case_write_regions(
    meshes: *const *const Mesh,
    count: usize,
    path: *const c_char,
    flags: i32,
) -> Status {
    guard(|| {
        let (path, options) = (pointers::path(path)?, write_options(flags)?);
        // Copies, as holding several locks could wait for ever on another thread, or on a mesh named twice.
        let copy = |&mesh| Mesh::with(mesh, |mesh| Ok(mesh.clone()));
        let copies =
            array("meshes", meshes, count)?.iter().map(copy).collect::<Result<Vec<_>>>()?;
        let regions: Vec<_> = copies.iter().collect();
        run(|| io::write_regions(&regions, path, &options)).map(|said| set_warnings(&said))
    })
}

/// A time series for ParaView: NAME.pvd, with NAME_0000.vtu and so on beside it.
pub struct Series(Mutex<io::Series>);

impl Handle for Series {
    const NAME: &'static str = "series";
}

/// Starts a series. Nothing is written before its first step.
#[no_mangle]
pub unsafe extern "C" fn polycleave_series_new(
    path: *const c_char,
    flags: i32,
    series: *mut *mut Series,
) -> Status {
    make(series, || {
        Ok(Series(io::Series::new(pointers::path(path)?, &write_options(flags)?)?.into()))
    })
}

/// Writes the mesh and its fields as the next step. The series can be opened after every step.
#[no_mangle]
pub extern "C" fn polycleave_series_append(
    series: *mut Series,
    time: f64,
    mesh: *const Mesh,
) -> Status {
    guard(|| {
        let held = get(series)?;
        let series = &mut *held.0.lock().unwrap_or_else(PoisonError::into_inner);
        Mesh::with(mesh, |mesh| series.append(time, mesh)).map(|said| set_warnings(&said))
    })
}

//! Making, reading, writing and judging meshes.

use crate::handles::{get, make, Handle};
use crate::last_view::LastView;
use crate::options::{options_of, Options};
use crate::pointers::{self, array, fill, indices, put, text};
use crate::status::{argument, guard, set_warnings, Failure, Result, Status};
use crate::status::{POLYCLEAVE_ERROR_INTERNAL, POLYCLEAVE_ERROR_MESH};
use crate::threads::run;
use polycleave::build::{self, Rows};
use polycleave::{adapt, io, quality};
use std::ffi::c_char;
use std::sync::Mutex;

/// A mesh, with its history and its fields.
pub struct Mesh(Mutex<polycleave::Mesh>, pub(crate) LastView);

impl Handle for Mesh {
    const NAME: &'static str = "mesh";
}

impl Mesh {
    pub(crate) fn new(mesh: polycleave::Mesh) -> Self {
        Self(Mutex::new(mesh), LastView::default())
    }

    /// The lock is taken outside the pool, whose threads pick up other jobs while they wait.
    pub(crate) fn with<T: Send>(
        handle: *const Self,
        work: impl FnOnce(&mut polycleave::Mesh) -> polycleave::Result<T> + Send,
    ) -> Result<T> {
        let broken = |_| {
            Failure(
                POLYCLEAVE_ERROR_INTERNAL,
                "an earlier fault has left this mesh unusable".into(),
            )
        };
        let held = get(handle)?;
        let mesh = &mut *held.0.lock().map_err(broken)?;
        run(|| work(mesh))
    }
}

/// A named part of the boundary, which takes the next `face_count` boundary faces.
#[repr(C)]
pub struct Patch {
    pub name: *const c_char,
    /// As in OpenFOAM: "patch", "wall", "symmetry" and so on. Those of type "cyclic" pair up in order.
    pub kind: *const c_char,
    pub face_count: usize,
}

/// Replace what is there.
pub const POLYCLEAVE_WRITE_FORCE: i32 = 1;
pub const POLYCLEAVE_WRITE_ASCII: i32 = 2;
pub const POLYCLEAVE_WRITE_GZIP: i32 = 4;
/// Write no history beside the mesh.
pub const POLYCLEAVE_WRITE_NO_HISTORY: i32 = 8;
/// These overrule an OpenFOAM case's writeFormat and writeCompression, as ASCII and GZIP do.
pub const POLYCLEAVE_WRITE_BINARY: i32 = 16;
pub const POLYCLEAVE_WRITE_NO_GZIP: i32 = 32;

/// Take the cells as the imported ones, even if a history lies beside them.
pub const POLYCLEAVE_READ_IGNORE_HISTORY: i32 = 1;

pub(crate) fn write_options(flags: i32) -> Result<io::WriteOptions> {
    if !(0..64).contains(&flags) {
        return argument(format!("{flags} is no sum of POLYCLEAVE_WRITE_ flags"));
    }
    let mut options = io::WriteOptions::default();
    [options.force, options.ascii, options.gzip] =
        [POLYCLEAVE_WRITE_FORCE, POLYCLEAVE_WRITE_ASCII, POLYCLEAVE_WRITE_GZIP]
            .map(|flag| flags & flag != 0);
    options.binary = flags & POLYCLEAVE_WRITE_BINARY != 0;
    options.no_gzip = flags & POLYCLEAVE_WRITE_NO_GZIP != 0;
    options.no_history = flags & POLYCLEAVE_WRITE_NO_HISTORY != 0;
    Ok(options)
}

/// Fortran has no NULL for a string, so an empty one means none too.
unsafe fn optional_path(path: *const c_char) -> Result<Option<std::path::PathBuf>> {
    if path.is_null() || *path == 0 {
        return Ok(None);
    }
    pointers::path(path).map(Some)
}

pub(crate) unsafe fn measure_of(name: *const c_char) -> Result<quality::Measure> {
    let name = text("the measure's name", name)?;
    let found = quality::Measure::ALL.iter().find(|measure| measure.name() == name);
    found.map_or_else(|| argument(format!("there is no measure {name:?}")), |&measure| Ok(measure))
}

unsafe fn positions(dimension: i32, first: *const f64, count: usize) -> Result<Vec<[f64; 3]>> {
    let width @ (2 | 3) = dimension as usize else {
        return argument(format!("points have 2 or 3 coordinates, not {dimension}"));
    };
    let points = array("points", first, count.saturating_mul(width))?.chunks(width);
    Ok(points.map(|point| [point[0], point[1], point.get(2).copied().unwrap_or(0.0)]).collect())
}

unsafe fn rows<'a>(
    name: &str,
    starts: *const i32,
    items: *const i32,
    count: usize,
    least: i32,
) -> Result<Rows<'a>> {
    if count == 0 {
        return Ok(Rows::default());
    }
    let starts = indices(&format!("{name}_starts"), starts, count.saturating_add(1), 0)?;
    if starts[0] != 0 || !starts.is_sorted() {
        return argument(format!("{name}_starts must rise from 0"));
    }
    Ok(Rows::new(
        starts,
        indices(&format!("{name}_points"), items, starts[count] as usize, least)?,
    )?)
}

unsafe fn runs<'a>(first: *const Patch, count: usize) -> Result<Vec<(&'a str, &'a str, usize)>> {
    let run = |p: &Patch| {
        Ok((text("a patch's name", p.name)?, text("a patch's kind", p.kind)?, p.face_count))
    };
    array("patches", first, count)?.iter().map(run).collect()
}

/// Makes a mesh of cells. Each point has `dimension` coordinates, 2 or 3.
///
/// Cell i has `cell_points[cell_starts[i]]` up to `cell_points[cell_starts[i + 1]]`. In 2D they are a
/// polygon. In 3D, 4, 5, 6 or 8 make a tetrahedron, pyramid, prism or hexahedron: the base, then what
/// lies above it. Any polyhedron lists its faces, with -1 between them. The faces of `patches` are
/// given in the same way, one patch after another; other boundary faces go to "defaultFaces".
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_from_cells(
    dimension: i32,
    points: *const f64,
    point_count: usize,
    cell_starts: *const i32,
    cell_points: *const i32,
    cell_count: usize,
    face_starts: *const i32,
    face_points: *const i32,
    patches: *const Patch,
    patch_count: usize,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let (points, patches) =
            (positions(dimension, points, point_count)?, runs(patches, patch_count)?);
        let named = patches.iter().fold(0usize, |sum, patch| sum.saturating_add(patch.2));
        let cells = rows("cell", cell_starts, cell_points, cell_count, -1)?;
        let faces = rows("face", face_starts, face_points, named, 0)?;
        run(|| build::from_cells(&points, cells, faces, &patches)).map(Mesh::new)
    })
}

/// Makes a mesh from a finite-volume solver's faces: the internal ones, then those of each patch.
///
/// A face's points run anticlockwise as seen from outside its owner. In 2D a face has two, with its
/// owner on its left. Cells keep their numbers, but a view may list the faces in another order.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_from_faces(
    dimension: i32,
    points: *const f64,
    point_count: usize,
    face_starts: *const i32,
    face_points: *const i32,
    owner: *const i32,
    face_count: usize,
    neighbour: *const i32,
    internal_face_count: usize,
    patches: *const Patch,
    patch_count: usize,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let (points, patches) =
            (positions(dimension, points, point_count)?, runs(patches, patch_count)?);
        let faces = rows("face", face_starts, face_points, face_count, 0)?;
        let owner = indices("owner", owner, face_count, 0)?;
        let neighbour = indices("neighbour", neighbour, internal_face_count, 0)?;
        run(|| build::from_faces(&points, faces, owner, neighbour, &patches)).map(Mesh::new)
    })
}

/// Reads a mesh file of any format, or an OpenFOAM case.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read(path: *const c_char, mesh: *mut *mut Mesh) -> Status {
    polycleave_mesh_read_with(path, std::ptr::null(), 0, mesh)
}

/// The same, with the columns of the SU2 restart file `solution` as fields on the points, unless that
/// is NULL or empty. `flags` is 0 or POLYCLEAVE_READ_IGNORE_HISTORY.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read_with(
    path: *const c_char,
    solution: *const c_char,
    flags: i32,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        if flags & !POLYCLEAVE_READ_IGNORE_HISTORY != 0 {
            return argument(format!("{flags} is no sum of POLYCLEAVE_READ_ flags"));
        }
        let (path, mut options) = (pointers::path(path)?, io::ReadOptions::default());
        (options.ignore_history, options.solution) = (flags != 0, optional_path(solution)?);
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
    guard(|| {
        let (mut options, path) = (write_options(flags)?, pointers::path(path)?);
        options.limits = options_of(edit)?.refine.limits;
        options.solution = optional_path(solution)?;
        set_warnings(&Mesh::with(mesh, |mesh| io::write(mesh, path, &options))?);
        Ok(())
    })
}

#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_cell_count(
    mesh: *const Mesh,
    count: *mut usize,
) -> Status {
    guard(|| Mesh::with(mesh, |mesh| Ok(mesh.cell_count())).map(|cells| put(count, cells)))
}

/// Gives the least thickness of any cell: for a box, its shortest edge. At the same speed and Courant
/// number, the time step changes by the same factor as this does. Visits every cell.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_thinnest_cell(
    mesh: *const Mesh,
    thickness: *mut f64,
) -> Status {
    guard(|| fill(&[Mesh::with(mesh, |mesh| Ok(adapt::thinnest_cell(mesh)))?], thickness, 1))
}

/// Applies checkMesh's tests. POLYCLEAVE_ERROR_MESH comes with a line for each that fails.
#[no_mangle]
pub extern "C" fn polycleave_mesh_check(mesh: *const Mesh) -> Status {
    guard(|| {
        let failures = Mesh::with(mesh, |mesh| Ok(quality::check(mesh)))?;
        let lines: Vec<String> = failures.iter().map(ToString::to_string).collect();
        if lines.is_empty() {
            Ok(())
        } else {
            Err(Failure(POLYCLEAVE_ERROR_MESH, lines.join("\n")))
        }
    })
}

/// Gives each cell's "non_orthogonality", "skewness", "cell_aspect_ratio", "face_aspect_ratio",
/// "planarity" or "rating".
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_measure(
    mesh: *const Mesh,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let measure = measure_of(name)?;
        let columns = Mesh::with(mesh, |mesh| {
            Ok(quality::cell_values(mesh, &[measure], &Default::default()))
        })?;
        fill(&columns[0], values, count)
    })
}

/// Puts a patch's new nodes on the surface in an STL, OBJ or point file, or with a NULL path on one
/// that is fitted through its nodes. `patch` may be a group or a regular expression.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_attach_surface(
    mesh: *mut Mesh,
    patch: *const c_char,
    path: *const c_char,
) -> Status {
    polycleave_mesh_attach_surface_within(mesh, patch, path, -1.0)
}

/// The same, where the patch's nodes may be up to `tolerance` from the surface. With -1 that is about a
/// third of a face.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_attach_surface_within(
    mesh: *mut Mesh,
    patch: *const c_char,
    path: *const c_char,
    tolerance: f64,
) -> Status {
    guard(|| {
        let (patch, mut options) =
            (text("the patch's name", patch)?, io::SurfaceOptions::default());
        options.tolerance = Some(tolerance).filter(|&given| given != -1.0);
        let path = (!path.is_null()).then(|| pointers::path(path)).transpose()?;
        Mesh::with(mesh, |mesh| io::attach_surface(mesh, patch, path.as_deref(), &options))
    })
}

/// Reads one region of an OpenFOAM case at its latest time. Writing the mesh to a case replaces that
/// region, and keeps the others.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_read_region(
    path: *const c_char,
    region: *const c_char,
    mesh: *mut *mut Mesh,
) -> Status {
    make(mesh, || {
        let (path, mut options) = (pointers::path(path)?, io::ReadOptions::default());
        options.region = Some(text("the region's name", region)?.into());
        let (mesh, report) = run(|| io::read_with(path, &options))?;
        set_warnings(&report.warnings);
        Ok(Mesh::new(mesh))
    })
}

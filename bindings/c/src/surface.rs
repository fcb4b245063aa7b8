//! Surfaces that a patch's new nodes are put on.

use crate::either::reading;
use crate::handles::{get, make, Handle};
use crate::mesh::Mesh;
use crate::pointers::{self, array, nth, offer, optional_text, put_name, text, tuples};
use crate::status::{argument, guard, Result, Status};
use crate::threads::run;
use polycleave::{io, surface};
use rayon::prelude::*;
use std::ffi::{c_char, c_void};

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

/// A curve, a spline patch or a set of triangles.
pub struct Surface(pub(crate) surface::Surface);

impl Handle for Surface {
    const NAME: &'static str = "surface";
}

/// Reads an STL, OBJ or point file. If it has solids or groups named `part`, only those are taken.
/// `part` may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_read(
    path: *const c_char,
    part: *const c_char,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let (path, part) = (pointers::path(path)?, optional_text("the part's name", part)?);
        run(|| io::read_surface(path, part)).map(Surface)
    })
}

/// Makes the cubic spline through points of 2 numbers each, for a 2D mesh.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_curve(
    points: *const f64,
    point_count: usize,
    closed: i32,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let points = tuples("points", points, point_count)?;
        run(|| surface::Surface::curve(points, closed != 0)).map(Surface)
    })
}

/// Makes the bicubic spline through a grid of points of 3 numbers each, given row by row.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_patch(
    points: *const f64,
    rows: usize,
    columns: usize,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let points = tuples::<3>("points", points, rows.saturating_mul(columns))?;
        let rows: Vec<_> = points.chunks(columns.max(1)).map(<[_]>::to_vec).collect();
        run(|| surface::Surface::patch(&rows)).map(Surface)
    })
}

/// Makes a surface of flat triangles, by 9 numbers each: their three corners.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_triangles(
    corners: *const f64,
    triangle_count: usize,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let triangles = array("corners", corners.cast(), triangle_count)?;
        run(|| surface::Surface::triangles(triangles)).map(Surface)
    })
}

/// Makes one surface of several of the same kind. They may meet at an angle.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_join(
    parts: *const *const Surface,
    count: usize,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let copies = array("parts", parts, count)?.iter().map(|&part| Ok(get(part)?.0.clone()));
        let copies = copies.collect::<Result<Vec<_>>>()?;
        run(|| surface::Surface::join(&copies)).map(Surface)
    })
}

/// Gives the surface of a patch of a mesh or a part. It is an error if the patch has none.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_of(
    mesh: *const c_void,
    patch: usize,
    surface: *mut *mut Surface,
) -> Status {
    make(surface, || {
        let found = reading(mesh, |mesh, _| {
            nth("patch", mesh.patches(), patch).map(|_| mesh.surface_of(patch).cloned())
        })?;
        found.map_or_else(|| argument(format!("patch {patch} has no surface")), |s| Ok(Surface(s)))
    })
}

/// Gives "curve", "spline", "triangles" or "fit", which lasts until this thread is given another name.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_kind(
    surface: *const Surface,
    kind: *mut *const c_char,
) -> Status {
    guard(|| get(surface).map(|surface| put_name(kind, surface.0.kind())))
}

/// Gives, for each point, the nearest one on the surface (3 numbers), the unit normal there (3), its
/// parameters u and v (2), and the curve, patch or triangle that it is on. Any of these may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_surface_nearest(
    surface: *const Surface,
    points: *const f64,
    point_count: usize,
    positions: *mut f64,
    normals: *mut f64,
    uv: *mut f64,
    pieces: *mut i32,
) -> Status {
    guard(|| {
        let (surface, points) = (get(surface)?, tuples("points", points, point_count)?);
        let found: Vec<_> = run(|| Ok(points.par_iter().map(|&p| surface.0.nearest(p)).collect()))?;
        offer(&found.iter().flat_map(|at| at.position).collect::<Vec<_>>(), positions)?;
        offer(&found.iter().flat_map(|at| at.normal).collect::<Vec<_>>(), normals)?;
        offer(&found.iter().flat_map(|at| at.uv).collect::<Vec<_>>(), uv)?;
        offer(&found.iter().map(|at| at.piece as i32).collect::<Vec<_>>(), pieces)
    })
}

/// Puts one patch's new nodes on a surface.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_set_surface(
    mesh: *mut Mesh,
    patch: *const c_char,
    surface: *const Surface,
) -> Status {
    guard(|| {
        let (patch, surface) = (text("the patch's name", patch)?, get(surface)?);
        Mesh::with(mesh, |mesh| mesh.attach_surface(patch, surface.0.clone()))
    })
}

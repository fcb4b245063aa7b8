//! The mesh's handle, and making a mesh from a solver's arrays.

use crate::handles::{get, make, Handle};
use crate::last_view::LastView;
use crate::pointers::{array, indices, nth, put, text};
use crate::status::{argument, guard, Failure, Result, Status, POLYCLEAVE_ERROR_INTERNAL};
use crate::threads::run;
use polycleave::build::{self, Rows};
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

#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_cell_count(
    mesh: *const Mesh,
    count: *mut usize,
) -> Status {
    guard(|| Mesh::with(mesh, |mesh| Ok(mesh.cell_count())).map(|cells| put(count, cells)))
}

/// Makes a copy, with the history and the fields.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_copy(mesh: *const Mesh, copy: *mut *mut Mesh) -> Status {
    make(copy, || Mesh::with(mesh, |mesh| Ok(Mesh::new(mesh.clone()))))
}

/// Names a set of imported cells. Their children will belong to it too.
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_add_zone(
    mesh: *mut Mesh,
    name: *const c_char,
    cells: *const i32,
    count: usize,
) -> Status {
    guard(|| {
        let (name, cells) = (text("the zone's name", name)?, indices("cells", cells, count, 0)?);
        Mesh::with(mesh, |mesh| {
            let all = mesh.cells();
            let keys = cells.iter().map(|&cell| nth("cell", &all, cell as usize).copied());
            mesh.add_cell_zone(name, &keys.collect::<polycleave::Result<Vec<_>>>()?)
        })
    })
}

/// Says what a patch is to a solver: "inflow", "outflow", "pressure", "wall", "movingWall", "dryWall",
/// "dryMovingWall", "freeSurface", "symmetry" or "farField".
#[no_mangle]
pub unsafe extern "C" fn polycleave_mesh_set_boundary(
    mesh: *mut Mesh,
    patch: *const c_char,
    word: *const c_char,
) -> Status {
    guard(|| {
        let (patch, kind) = (text("the patch's name", patch)?, text("the kind", word)?.parse()?);
        Mesh::with(mesh, |mesh| mesh.set_boundary(patch, kind))
    })
}

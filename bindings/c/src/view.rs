//! The mesh as arrays.

use crate::either::reading;
use crate::fields::given_field;
use crate::handles::{get, make, Handle};
use crate::mesh::Mesh;
use crate::pointers::{fill, offer, put, put_sized, text};
use crate::status::{argument, c_text, guard, Result, Status};
use polycleave::view;
use std::ffi::{c_char, c_void, CString};
use std::sync::{Arc, OnceLock};

/// A snapshot of a mesh as arrays. Later edits, and freeing the mesh, leave it as it is.
pub struct View {
    pub(crate) view: Arc<view::View>,
    names: Vec<[CString; 2]>,
    /// For each boundary face, its cyclic twin or -1.
    twins: Vec<i32>,
    /// Two tables that the library's view does not keep.
    pub(crate) cells: OnceLock<(Vec<u32>, Vec<u32>)>,
    pub(crate) edge_starts: OnceLock<Vec<u32>>,
}

impl Handle for View {
    const NAME: &'static str = "view";
}

/// A view's arrays, which last until it is freed. Vectors have three numbers, in 2D too.
///
/// Internal faces come first, with the lower cell as owner, and then each patch. In 2D, faces are
/// edges and volumes are areas.
#[repr(C)]
pub struct Arrays {
    pub point_count: usize,
    pub face_count: usize,
    pub internal_face_count: usize,
    pub cell_count: usize,
    pub patch_count: usize,
    pub points: *const f64,
    /// Face f has `face_points[face_starts[f]]` up to `face_points[face_starts[f + 1]]`.
    pub face_starts: *const i32,
    pub face_points: *const i32,
    pub owner: *const i32,
    pub neighbour: *const i32,
    /// For each boundary face, from the first, the face that is its cyclic twin, or -1.
    pub twins: *const i32,
    /// Each face's area vector, out of its owner.
    pub areas: *const f64,
    pub face_centres: *const f64,
    pub centres: *const f64,
    pub volumes: *const f64,
    /// Where each cell's value lies: its centre, unless the mesh is node-centred.
    pub positions: *const f64,
}

/// For each boundary face, its cyclic twin or -1.
pub(crate) fn twins_of(links: &[view::Cyclic], internal: usize, faces: usize) -> Vec<i32> {
    let mut twins = vec![-1; faces - internal];
    links.iter().for_each(|link| twins[link.face() as usize - internal] = link.twin() as i32);
    twins
}

pub(crate) unsafe fn put_cyclic(
    links: &[view::Cyclic],
    face: i32,
    centre: *mut f64,
    rotation: *mut f64,
) -> Result<()> {
    let Ok(at) = links.binary_search_by_key(&(face as u32), view::Cyclic::face) else {
        return argument(format!("face {face} is not on a cyclic patch"));
    };
    offer(&links[at].centre(), centre)?;
    offer(links[at].rotation().as_flattened(), rotation)
}

impl View {
    pub(crate) fn new(view: Arc<view::View>, mesh: &polycleave::Mesh) -> polycleave::Result<Self> {
        if i32::try_from(view.face_points().items().len()).is_err() {
            return Err(polycleave::Error::Argument("the mesh is too large for int32_t".into()));
        }
        let twins = twins_of(view.cyclics(), view.neighbour().len(), view.face_count());
        let names = mesh.patches().iter().map(|patch| [patch.name(), patch.kind()].map(c_text));
        Ok(Self {
            view,
            names: names.collect(),
            twins,
            cells: OnceLock::new(),
            edge_starts: OnceLock::new(),
        })
    }
}

/// Takes a view of the mesh as it is now. That is far quicker if the last one has not been freed yet.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_new(mesh: *const Mesh, view: *mut *mut View) -> Status {
    make(view, || {
        let held = get(mesh)?;
        Mesh::with(mesh, |mesh| View::new(held.1.next(mesh), mesh))
    })
}

/// Points `arrays` at the view's own. `size` is `sizeof *arrays`.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_arrays(
    view: *const View,
    arrays: *mut Arrays,
    size: usize,
) -> Status {
    guard(|| {
        let View { view, twins, .. } = &*get(view)?;
        let found = Arrays {
            point_count: view.points().len(),
            face_count: view.face_count(),
            internal_face_count: view.neighbour().len(),
            cell_count: view.cell_count(),
            patch_count: view.patches().len(),
            points: view.points().as_ptr().cast(),
            face_starts: view.face_points().starts().as_ptr().cast(),
            face_points: view.face_points().items().as_ptr().cast(),
            owner: view.owner().as_ptr().cast(),
            neighbour: view.neighbour().as_ptr().cast(),
            twins: twins.as_ptr(),
            areas: view.areas().as_ptr().cast(),
            face_centres: view.face_centres().as_ptr().cast(),
            centres: view.centres().as_ptr().cast(),
            volumes: view.volumes().as_ptr(),
            positions: view.positions().as_ptr().cast(),
        };
        put_sized(arrays, size, found)
    })
}

/// Gives one patch's name, kind and faces. Any of the results may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_patch(
    view: *const View,
    patch: usize,
    name: *mut *const c_char,
    kind: *mut *const c_char,
    first_face: *mut usize,
    face_count: *mut usize,
) -> Status {
    guard(|| {
        let View { view, names, .. } = &*get(view)?;
        let Some((texts, faces)) = names.get(patch).zip(view.patches().get(patch)) else {
            return argument(format!("there is no patch {patch}, of {}", names.len()));
        };
        put(name, texts[0].as_ptr());
        put(kind, texts[1].as_ptr());
        put(first_face, faces.start);
        put(face_count, faces.len());
        Ok(())
    })
}

/// Gives, for a face of a cyclic patch, the centre of the cell beyond it as seen from this side (3
/// numbers), and the matrix that turns that cell's vectors to this side (9, by rows). Either may be NULL.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_cyclic(
    view: *const View,
    face: i32,
    centre: *mut f64,
    rotation: *mut f64,
) -> Status {
    guard(|| put_cyclic(get(view)?.view.cyclics(), face, centre, rotation))
}

/// Takes a view whose cells are numbered so that neighbours lie near each other in memory. Other calls
/// number cells as polycleave_view_new does, so move fields by polycleave_view_field_get and _set.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_for_cache(
    mesh: *const Mesh,
    view: *mut *mut View,
) -> Status {
    make(view, || {
        Mesh::with(mesh, |mesh| {
            View::new(view::View::ordered(mesh, view::Order::Cache).into(), mesh)
        })
    })
}

/// Gives 1 if the view is of this mesh or part as it is now, and otherwise 0.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_is_current(
    view: *const View,
    mesh: *const c_void,
    answer: *mut i32,
) -> Status {
    guard(|| {
        let view = get(view)?;
        reading(mesh, |mesh, _| Ok(view.view.is_current(mesh))).map(|is| put(answer, is.into()))
    })
}

/// As polycleave_field_get, in the order of this view, which must be current.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_field_get(
    view: *const View,
    mesh: *const Mesh,
    name: *const c_char,
    values: *mut f64,
    count: usize,
) -> Status {
    guard(|| {
        let (view, name) = (get(view)?, text("the field's name", name)?);
        fill(&Mesh::with(mesh, |mesh| view.view.read(mesh, name))?, values, count)
    })
}

/// As polycleave_field_set, in the order of this view, which must be current.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_field_set(
    view: *const View,
    mesh: *mut Mesh,
    name: *const c_char,
    location: i32,
    kind: i32,
    values: *const f64,
    count: usize,
) -> Status {
    guard(|| {
        let view = get(view)?;
        let (name, at, kind, values) = given_field(name, location, kind, values, count)?;
        Mesh::with(mesh, |mesh| view.view.write(mesh, name, at, kind, values))
    })
}

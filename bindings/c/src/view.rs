//! The mesh as arrays.

use crate::handles::{get, make, Handle};
use crate::last_view::LastView;
use crate::mesh::Mesh;
use crate::pointers::{put, put_sized};
use crate::status::{argument, c_text, guard, Status};
use polycleave::view;
use std::ffi::{c_char, CString};
use std::sync::Arc;

/// A snapshot of a mesh as arrays. Later edits, and freeing the mesh, leave it as it is.
pub struct View {
    pub(crate) view: Arc<view::View>,
    names: Vec<[CString; 2]>,
    /// For each boundary face, its cyclic twin or -1.
    twins: Vec<i32>,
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
}

impl View {
    pub(crate) fn after(last: &LastView, mesh: &polycleave::Mesh) -> polycleave::Result<Self> {
        let view = last.next(mesh);
        if i32::try_from(view.face_points().items().len()).is_err() {
            return Err(polycleave::Error::Argument("the mesh is too large for int32_t".into()));
        }
        let mut twins = vec![-1; view.boundary_faces().len()];
        for link in view.cyclics() {
            twins[link.face() as usize - view.neighbour().len()] = link.twin() as i32;
        }
        let names = mesh.patches().iter().map(|patch| [patch.name(), patch.kind()].map(c_text));
        Ok(Self { view, names: names.collect(), twins })
    }
}

/// Takes a view of the mesh as it is now. That is far quicker if the last one has not been freed yet.
#[no_mangle]
pub unsafe extern "C" fn polycleave_view_new(mesh: *const Mesh, view: *mut *mut View) -> Status {
    make(view, || {
        let held = get(mesh)?;
        Mesh::with(mesh, |mesh| View::after(&held.1, mesh))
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

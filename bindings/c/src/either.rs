//! Calls that only read, and so take a mesh or a part alike.

use crate::handles::get;
use crate::last_view::LastView;
use crate::mesh::Mesh;
use crate::status::Result;
use std::ffi::c_void;

/// For a part, `work` gets its own cells and its ghosts.
pub(crate) fn reading<T: Send>(
    handle: *const c_void,
    work: impl FnOnce(&polycleave::Mesh, &LastView) -> polycleave::Result<T> + Send,
) -> Result<T> {
    #[cfg(feature = "parallel")]
    if let Ok(held) = get::<crate::part::Part>(handle.cast()) {
        return crate::part::Part::with(handle.cast(), |part| Ok(work(part.mesh(), &held.1)?));
    }
    let held = get::<Mesh>(handle.cast())?;
    Mesh::with(handle.cast(), |mesh| work(mesh, &held.1))
}

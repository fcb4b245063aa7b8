//! Giving patches the surface in a file, or a fitted one.

use super::file::read_surface;
use crate::io::file_error;
use crate::mesh::{Communicator, Serial};
use crate::{Error, Mesh, Result};
use std::path::Path;

/// How [`attach_surface`] judges a surface.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SurfaceOptions {
    /// How far from the surface a patch's nodes may be. By default it is about a third of a face.
    pub tolerance: Option<f64>,
}

/// Gives the surface in `file`, or with none a fit, to the [patches](Mesh::patches_named) of a name,
/// group or pattern. Each takes the part of the file that has its name, or else the whole. A group or
/// pattern passes over the patches that have no faces or must keep their shape.
///
/// # Errors
/// As [`read_surface`] and [`Mesh::attach_surface`]. The mesh is then unchanged.
pub fn attach_surface(
    mesh: &mut Mesh,
    patches: &str,
    file: Option<&Path>,
    options: &SurfaceOptions,
) -> Result<()> {
    attach_surfaces(mesh, &Serial, (patches, file), options, false)
}

/// `lent` surfaces go when the last cut is undone.
pub(crate) fn attach_surfaces(
    mesh: &mut Mesh,
    comm: &dyn Communicator,
    (patches, file): (&str, Option<&Path>),
    options: &SurfaceOptions,
    lent: bool,
) -> Result<()> {
    if options.tolerance.is_some_and(|distance| distance.is_nan() || distance < 0.0) {
        return Err(Error::Argument("a surface's tolerance is a distance, 0 or more".into()));
    }
    let mut chosen = mesh.patches_named(patches);
    let first = chosen.first().map_or(patches, |&at| mesh.patches[at].name()).to_owned();
    chosen.retain(|&at| {
        mesh.check_shapeable(at).is_ok() && comm.any(!mesh.patch_faces(at).is_empty())
    });
    let mut names: Vec<String> =
        chosen.into_iter().map(|at| mesh.patches[at].name.clone()).collect();
    // Attaching says what is wrong with it.
    names.extend(names.is_empty().then_some(first));
    let before = (mesh.surfaces.clone(), mesh.boundary_faces.clone());
    let attached = names.iter().try_for_each(|name| {
        mesh.shapeable_patch(name)?;
        let Some(file) = file else { return mesh.attach(comm, name, None, lent) };
        let surface = comm.agreed(read_surface(file, Some(name)))?;
        let attached = mesh.attach(comm, name, Some((surface, options.tolerance)), lent);
        attached.map_err(|error| if lent { file_error(file, error) } else { error })
    });
    attached.inspect_err(|_| (mesh.surfaces, mesh.boundary_faces) = before)
}

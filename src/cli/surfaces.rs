//! `--surface`, for the commands that make or move boundary nodes.

use super::Console;
use crate::mesh::Communicator;
use crate::{Error, Mesh, Result, io};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Surfaces {
    /// Put PATCH's new nodes on the surface in FILE (STL, OBJ or x y points), or with `fit` on a
    /// smooth one through its own nodes. PATCH may be a group or a regular expression; may be repeated
    #[arg(long = "surface", value_name = "PATCH=FILE|fit", value_parser = request)]
    requests: Vec<Request>,
    /// How far from its surface a patch's nodes may be [default: about a third of a face]
    #[arg(long, value_name = "DISTANCE", requires = "requests", value_parser = super::numbers::distance)]
    #[arg(allow_negative_numbers = true)]
    surface_tolerance: Option<f64>,
}

#[derive(Clone)]
struct Request {
    patch: String,
    /// None for a fit.
    file: Option<PathBuf>,
}

fn request(text: &str) -> std::result::Result<Request, &'static str> {
    let parts = text.split_once('=').filter(|(patch, file)| !patch.is_empty() && !file.is_empty());
    let (patch, file) = parts.ok_or("expected PATCH=FILE or PATCH=fit")?;
    Ok(Request { patch: patch.into(), file: (file != "fit").then(|| file.into()) })
}

impl Surfaces {
    /// Fails if one of them names no patch of any of the meshes.
    pub fn check(&self, meshes: &[&Mesh]) -> Result<()> {
        for (at, Request { patch, .. }) in self.requests.iter().enumerate() {
            if meshes.iter().all(|mesh| mesh.patches_named(patch).is_empty()) {
                meshes[0].shapeable_patch(patch)?;
            } else if self.requests[..at].iter().any(|earlier| earlier.patch == *patch) {
                return Err(Error::Argument(format!("--surface names patch {patch} twice")));
            }
        }
        Ok(())
    }

    /// Attaches those that this mesh has patches for, until a `coarsen` returns to the imported mesh.
    pub fn attach(
        &self,
        mesh: &mut Mesh,
        comm: &dyn Communicator,
        console: &Console,
    ) -> Result<()> {
        let options = io::SurfaceOptions { tolerance: self.surface_tolerance };
        for Request { patch, file } in &self.requests {
            if !mesh.patches_named(patch).is_empty() {
                let attach =
                    || io::attach_surfaces(mesh, comm, (patch, file.as_deref()), &options, true);
                console.during("attaching surfaces", attach)?;
            }
        }
        Ok(())
    }
}

//! `--surface`, for the commands that make or move boundary nodes.

use super::Console;
use crate::mesh::Communicator;
use crate::{Error, Mesh, Result, io};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Surfaces {
    /// Put PATCH's new nodes on the surface in FILE (STL, OBJ or x y points), or with `fit` on a
    /// smooth one through its own nodes; may be repeated
    #[arg(long = "surface", value_name = "PATCH=FILE|fit", value_parser = request)]
    requests: Vec<Request>,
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
    /// Attaches them until a `coarsen` returns to the imported mesh.
    pub fn attach(
        &self,
        mesh: &mut Mesh,
        comm: &dyn Communicator,
        console: &Console,
    ) -> Result<()> {
        for (at, Request { patch, .. }) in self.requests.iter().enumerate() {
            mesh.shapeable_patch(patch)?;
            if self.requests[..at].iter().any(|earlier| earlier.patch == *patch) {
                return Err(Error::Argument(format!("--surface names patch {patch} twice")));
            }
        }
        self.requests.iter().try_for_each(|Request { patch, file }| {
            console.during("attaching surfaces", || match file {
                None => mesh.attach(comm, patch, None, true),
                Some(file) => {
                    let surface = comm.agreed(io::read_surface(file, Some(patch)))?;
                    mesh.attach(comm, patch, Some(surface), true)
                        .map_err(|error| io::file_error(file, error))
                }
            })
        })
    }
}

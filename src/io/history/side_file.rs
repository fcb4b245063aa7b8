//! Finding a mesh file's history, and reading the two as one mesh.

use super::{Fingerprint, fields, groups};
use crate::io::output::{exists, followed};
use crate::io::{Input, ReadReport, located, pcm};
use crate::{Error, Mesh, Result};
use std::path::{Path, PathBuf};

/// The history of a link lies beside the file that it leads to.
pub(in crate::io) fn path_beside(mesh: &Path) -> PathBuf {
    let mut name = followed(mesh).into_os_string();
    name.push(".polycleaveHistory");
    name.into()
}

/// The true mesh with the fields of `written`, which was read from `path`, if a history that fits
/// lies beside that. Otherwise `written` itself.
pub(in crate::io) fn restored(path: &Path, written: Mesh, report: &mut ReadReport) -> Mesh {
    let path = path_beside(path);
    if !exists(&path) {
        return written;
    }
    let mut warnings = Vec::new();
    match restore(&path, &written, &mut warnings) {
        Ok(mesh) => {
            report.warnings.append(&mut warnings);
            mesh
        }
        Err(error) => {
            report.warnings.push(format!(
                "{}; the mesh is read without its history, so it cannot be coarsened",
                located(&path, error)
            ));
            report.history_lost = true;
            written
        }
    }
}

fn restore(path: &Path, written: &Mesh, warnings: &mut Vec<String>) -> Result<Mesh> {
    let decode = || pcm::decode_true_mesh::<Fingerprint>(&Input::load(path)?, warnings);
    let (decoded, now) = rayon::join(decode, || Fingerprint::of_mesh(written));
    let (mut mesh, then) = decoded?;
    then.check(&now).map_err(Error::Invalid)?;
    if then.patches.len() != mesh.patches().len()
        || mesh.extrusion.is_some() != written.extrusion.is_some()
    {
        return Err(Error::Invalid("the fingerprint is that of another mesh".into()));
    }
    groups::adopt_patches(&mut mesh, &then, written, &now);
    groups::warn_of_new_zones(&mesh, written, warnings);
    fields::carry(written, &mut mesh, warnings)?;
    Ok(mesh)
}

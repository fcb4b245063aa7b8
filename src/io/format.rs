//! The formats that can be written, and their names.

use super::file_error;
use crate::{Error, Result};
use std::{fmt, path::Path, str::FromStr};

/// A format that a mesh can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An OpenFOAM case: a folder, whose name has no extension.
    OpenFoam,
    /// Our own format, which holds everything.
    Pcm,
    /// A Fluent mesh, with polyhedra.
    Fluent,
    /// CGNS in HDF5, with polyhedra.
    Cgns,
    /// Gmsh, version 4.1. Polyhedra are split into standard shapes.
    Gmsh,
    /// Gmsh, version 2.2. Polyhedra are split into standard shapes.
    Gmsh22,
    /// SU2. Polyhedra are split into standard shapes.
    Su2,
    /// A VTK unstructured grid.
    Vtu,
    /// A VTK unstructured grid in the legacy format.
    Vtk,
    /// A [`Series`](super::Series) of one step, at time 0.
    Pvd,
}

/// Each format's name, then the other words and extensions that mean it.
const NAMES: &[(Format, &[&str])] = &[
    (Format::OpenFoam, &["openfoam", "foam"]),
    (Format::Pcm, &["pcm"]),
    (Format::Fluent, &["fluent", "cas"]),
    (Format::Cgns, &["cgns"]),
    (Format::Gmsh, &["gmsh", "msh", "gmsh41"]),
    (Format::Gmsh22, &["gmsh22"]),
    (Format::Su2, &["su2"]),
    (Format::Vtu, &["vtu"]),
    (Format::Vtk, &["vtk"]),
    (Format::Pvd, &["pvd"]),
];

fn choices() -> String {
    NAMES.iter().map(|(_, names)| names[0]).collect::<Vec<_>>().join(", ")
}

impl Format {
    /// Whether the format's solvers take a 2D mesh as polygons, and not as a slab.
    pub(super) fn prefers_flat(self) -> bool {
        !matches!(self.to_string().as_str(), "openfoam" | "pcm" | "vtu" | "vtk" | "pvd")
    }

    /// Whether it has no polyhedra, and so no hanging nodes.
    pub(crate) fn has_only_elements(self) -> bool {
        matches!(self, Self::Su2 | Self::Gmsh | Self::Gmsh22)
    }

    /// Whether it is one file, whose history goes into another beside it.
    pub(super) fn has_history_file(self) -> bool {
        !matches!(self, Self::OpenFoam | Self::Pcm | Self::Pvd)
    }

    /// The format that a name asks for. A folder that exists, or is written with a closing slash,
    /// is a case whatever dots its name has.
    pub(crate) fn of_output(path: &Path) -> Result<Self> {
        let inner = if has_extension(path, "gz") { path.with_extension("") } else { path.into() };
        let extension = inner.extension().unwrap_or_default().to_string_lossy();
        let slashed = path.to_string_lossy().ends_with(std::path::is_separator);
        match extension.parse() {
            Ok(format) if !slashed => Ok(format),
            _ if slashed || path.is_dir() || path.extension().is_none() => Ok(Self::OpenFoam),
            // As in `run1.5` or `Re2.5e6`.
            _ if inner == path && extension.starts_with(|c: char| c.is_ascii_digit()) => {
                Ok(Self::OpenFoam)
            }
            _ => {
                let shown = if extension.is_empty() { "gz" } else { &extension };
                let cause = format!(
                    "cannot write .{shown} files: use another extension, none for an OpenFOAM \
                     case, or the option `format` ({})",
                    choices()
                );
                Err(file_error(path, cause))
            }
        }
    }
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        let known = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        let found = NAMES.iter().find(|(_, names)| known(names)).map(|&(format, _)| format);
        found.ok_or_else(|| Error::Argument(format!("unknown format '{word}': use {}", choices())))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = NAMES.iter().find(|(format, _)| format == self);
        out.write_str(found.expect("every format has a name").1[0])
    }
}

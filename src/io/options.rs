//! The options of reading and writing, and the report of a reader.

use super::Format;
use std::path::PathBuf;

/// How to read a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Take the cells of the file or case as the imported ones, even if a history lies beside them.
    pub ignore_history: bool,
    /// The time of an OpenFOAM case to read, if not the latest.
    pub time: Option<f64>,
    /// The region of an OpenFOAM case to read, as [`regions`](super::regions) names them. With none it
    /// is the mesh in `constant/polyMesh`, or else the case's only region.
    pub region: Option<String>,
    /// Read the mesh without its fields.
    pub ignore_fields: bool,
    /// Leave out, with a warning, a field of a case that is unreadable or does not fit the mesh.
    pub skip_bad_fields: bool,
    /// An SU2 restart file for this mesh, binary or CSV. Its columns become fields on the nodes.
    pub solution: Option<PathBuf>,
    /// Join boundary points that coincide, and then the cells whose faces do.
    pub merge_points: bool,
    /// How far apart those points may be. With none it is a thousandth of their shortest edges.
    pub merge_tolerance: Option<f64>,
}

/// What a reader has to say about a file that it could open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadReport {
    /// What was mended or left behind, a sentence each.
    pub warnings: Vec<String>,
    /// The mesh came with a history that no longer fits it, so it cannot be coarsened.
    pub history_lost: bool,
}

/// How to write a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Replace what is there. Of an OpenFOAM case, only the mesh and its fields are replaced.
    pub force: bool,
    /// Write text. Numbers still read back exactly.
    pub ascii: bool,
    /// Compress, as a name that ends in `.gz` also asks. A single file keeps the name it was given.
    pub gzip: bool,
    /// Write an OpenFOAM case in binary. With neither this nor `ascii`, its `writeFormat` decides.
    pub binary: bool,
    /// Do not compress an OpenFOAM case. With neither this nor `gzip`, its `writeCompression` decides.
    pub no_gzip: bool,
    /// In a VTK file, give prisms the order of nodes that VTK 9.3 and meshio expect, not that of VTK 9.7.
    pub old_prisms: bool,
    /// Write a mesh that is one cell thick to a VTK file as polygons, as the solvers' formats always get it.
    pub flat: bool,
    /// Overrides the extension.
    pub format: Option<Format>,
    /// For a format with no polyhedra: how bad the faces of the elements that close hanging nodes may be.
    pub limits: crate::adapt::Limits,
    /// Write no history beside the mesh. A `.pcm` file always holds its own.
    pub no_history: bool,
    /// Where [`write`](super::write()) also puts an SU2 restart file, of the columns that were read
    /// from one, or else of all fields on nodes. It is text if named `.csv`, or with `ascii`.
    pub solution: Option<PathBuf>,
}

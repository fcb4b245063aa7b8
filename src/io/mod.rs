//! Reading and writing mesh files.
//!
//! Input is recognised by its content, gzipped or not. Output goes by its extension, and appears
//! whole or not at all.

mod baffles;
mod blocks;
mod cgns;
mod changes;
mod components;
mod elements;
mod errors;
mod fluent;
mod foam;
mod format;
mod gmsh;
mod hdf;
mod history;
mod input;
mod merge;
mod options;
mod output;
mod pcm;
mod plan;
mod plot3d;
mod read;
mod room;
mod scanner;
mod solution;
mod standard;
mod su2;
mod surface;
mod unv;
mod vtk;
mod vtu;
mod write;

pub(crate) use errors::{file_error, located};
pub use foam::{QualityDict, read_quality_dict, regions, write_regions};
pub use format::Format;
use input::Input;
pub use options::{ReadOptions, ReadReport, WriteOptions};
#[cfg(feature = "cli")]
pub(crate) use output::resolved;
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use output::{check_file, write_file};
pub use read::{read, read_with};
#[cfg(all(feature = "cli", unix))]
pub(crate) use room::{INTERRUPT, Interrupt};
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use surface::attach_surfaces;
pub use surface::{SurfaceOptions, attach_surface, read_surface};
pub use vtu::{Series, write_vtu};
#[cfg(feature = "cli")]
pub(crate) use write::companions;
#[cfg(feature = "cli")]
pub(crate) use write::{Written, element_count, write_counting};
pub use write::{check_output, write};
#[cfg(feature = "cli")]
pub(crate) use {foam::write_cell_set, vtu::write_vtu_part};

#[cfg(feature = "parallel")]
pub(crate) use {
    changes::Changes,
    foam::pieces,
    format::has_extension,
    pcm::{Numbers, Surfaces, from_bytes, to_bytes},
    vtu::write_vtu_piece,
};

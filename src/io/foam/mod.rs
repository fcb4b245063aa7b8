//! OpenFOAM cases: the mesh, the fields of one time and the dictionaries, in text or binary.

mod carry;
mod case;
mod copying;
mod cyclics;
mod dictionary;
mod entries;
mod face_rows;
mod fields;
mod groups;
mod history;
mod includes;
mod install;
mod lists;
mod locate;
mod mapped;
mod numbered;
mod overlay;
mod parser;
#[cfg(feature = "parallel")]
pub(crate) mod pieces;
mod processors;
mod quality_dict;
mod raw;
mod read;
#[cfg(feature = "cli")]
mod set;
mod settings;
#[cfg(test)]
mod tests;
mod text;
mod times;
mod words;
mod write;

pub(super) use case::{check_output, is_case};
pub use locate::regions;
pub(super) use mapped::is_part_of_mesh;
pub(super) use parser::recognises;
pub use quality_dict::{QualityDict, read_quality_dict};
pub(super) use read::read;
#[cfg(feature = "cli")]
pub(crate) use set::write_cell_set;
pub(super) use write::write;
pub use write::write_regions;

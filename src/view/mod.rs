//! The mesh as dense, ordered arrays.

mod numbering;

pub(crate) use numbering::Numbering;

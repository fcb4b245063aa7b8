//! VTK's legacy files: keywords in text, and numbers in text or big-endian binary.

mod arrays;
mod lattice;
mod read;
mod write;

pub(crate) use read::{read, recognises};
pub(crate) use write::write;

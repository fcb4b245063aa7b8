//! The new files, before they are put in a case.

use super::super::fields::Item;
use super::super::text::header;
use crate::field::Field;
use std::collections::BTreeSet;
use std::path::PathBuf;

pub(in crate::io::foam) enum Content {
    Made(Vec<u8>),
    Copied(PathBuf),
    Nothing,
}

/// All paths are within the case.
#[derive(Default)]
pub(in crate::io::foam) struct Rewritten {
    /// Each takes the place of whatever the output has there, in this order.
    pub files: Vec<(PathBuf, Content)>,
    /// The input's files and folders that must not be copied as they are.
    pub taken: BTreeSet<PathBuf>,
    /// New values for the fields that show `cellLevel` and `pointLevel`.
    pub fields: Vec<Field>,
}

pub(super) fn head(class: &str, object: &str, ascii: bool) -> Vec<u8> {
    let arch = "    arch        \"LSB;label=32;scalar=64\";\n";
    header(class, object, if ascii { "ascii" } else { "binary" }, arch).into()
}

/// A file that is one list.
pub(super) fn list_file(names: [&str; 2], item: Item, values: &[f64], ascii: bool) -> Vec<u8> {
    let mut out = head(names[0], names[1], ascii);
    item.write_bare(&mut out, values, ascii).expect("these labels are of 32 bits");
    out.push(b'\n');
    out
}
